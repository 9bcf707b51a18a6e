use super::support::*;

async fn security(team: &Team, name: &str, class: &str, units: &str) -> String {
    team.owner
        .post(&team.at("/security-types"), json!({ "name": name, "class": class, "authorizedUnits": units }))
        .await
        .created()
        .id()
}

fn holding(member: &str, security: &str, units: &str, paid: &str, currency: &str) -> Value {
    json!({
        "memberId": member,
        "securityTypeId": security,
        "units": units,
        "amountPaid": paid,
        "currency": currency,
        "date": "2024-01-01",
    })
}

#[tokio::test]
async fn the_dashboard_equals_a_worked_example() {
    let team = Server::start().await.team().await;
    let ann = team.join_holding("ann", &["viewSelf"]).await;
    let fund = team.add(json!({ "fullName": "Fund" })).await;
    let common = security(&team, "Common", "Common", "1000").await;
    let seed = security(&team, "Seed", "Preferred", "300.5").await;
    let series_a = security(&team, "A", "preferred", "200").await;
    for one in [
        holding(&team.owner.member, &common, "600", "0.10", "USD"),
        holding(&ann.member, &common, "99.75", "0.20", "usd"),
        holding(&fund, &seed, "150.25", "9007199254740993.01", "EUR"),
        holding(&fund, &series_a, "50", "1", "EUR"),
    ] {
        team.owner.post(&team.at("/holdings"), one).await.created();
    }
    team.owner.delete(&team.member(&fund)).await.ok();

    // Of 900 issued units the owner has 600, the fund 200.25 and Ann 99.75.
    let dashboard = team.owner.get(&team.at("/dashboard")).await.ok();
    let stake = |name, units, percent| json!({ "name": name, "units": units, "percent": percent });
    let expected = json!({
        "authorized": "1500.5",
        "issued": "900",
        "paidIn": [{ "currency": "EUR", "amount": "9007199254740994.01" }, { "currency": "USD", "amount": "0.30" }],
        "byHolder": [stake("owner", "600", "66.67"), stake("Fund", "200.25", "22.25"), stake("ann", "99.75", "11.08")],
        "byClass": [stake("Common", "699.75", "77.75"), stake("Preferred", "200.25", "22.25")],
    });
    assert_eq!(dashboard["capital"], expected);
    assert_eq!(
        dashboard["team"],
        json!({ "total": 2, "active": 2, "pending": 0, "listed": 0, "suspended": 0, "outsideSchedule": 0 })
    );
    assert_eq!(each(&ann.get(&team.at("/portfolio")).await.list(), "units"), ["99.75"]);
}

#[tokio::test]
async fn issued_units_stay_within_the_authorized_ones() {
    let server = Server::start().await;
    let team = server.team().await;
    let me = &team.owner.member;
    let common = security(&team, "Common", "Common", "10").await;
    let issued = team.at(&format!(
        "/holdings/{}",
        team.owner.post(&team.at("/holdings"), holding(me, &common, "10", "0", "USD")).await.created().id()
    ));
    let of_type = team.at(&format!("/security-types/{common}"));
    team.owner
        .put(&issued, holding(me, &common, "10.0000000001", "0", "USD"))
        .await
        .refused(422, "AUTHORIZED_UNITS_EXCEEDED");
    team.owner
        .put(&of_type, json!({ "name": "Common", "class": "Common", "authorizedUnits": 9 }))
        .await
        .refused(422, "AUTHORIZED_UNITS_EXCEEDED");
    assert!(server.try_sql("UPDATE holdings SET units = 11").await.is_err());
    team.owner.delete(&of_type).await.refused(400, "VALIDATION_FAILED");
    for units in ["0", "-1", "1e3", "NaN", "1,000", ""] {
        team.owner.put(&issued, holding(me, &common, units, "0", "USD")).await.invalid("units");
    }
    team.owner.put(&issued, holding(&team.id, &common, "1", "0", "USD")).await.invalid("memberId");
    team.owner.delete(&issued).await.ok();
    team.owner.delete(&of_type).await.ok();
}

#[tokio::test]
async fn without_view_cap_table_no_figure_arrives_anywhere() {
    let team = Server::start().await.team().await;
    let blind = team.join_holding("blind", &["viewOrganization", "viewMembers", "editMembers", "viewSelf"]).await;
    let common = security(&team, "Common", "Common", "7654321.5").await;
    team.owner
        .post(&team.at("/holdings"), holding(&team.owner.member, &common, "1234567.5", "424242.42", "USD"))
        .await
        .created();

    let page = |rest: &str| format!("/organization/{}{rest}", team.id);
    let api = |rest: &str| format!("/api/v1{}", team.at(rest));
    let profile = format!("/member/{}", team.owner.member);
    for path in [
        page(""),
        page("/activity"),
        page(&profile),
        api("/dashboard"),
        api("/audit?limit=100"),
        api("/audit?action=holding"),
        api("/audit/export"),
    ] {
        let has_figure = |reply: Reply| {
            ["7654321.5", "1234567.5", "424242.42"].iter().any(|figure| reply.text.replace(',', "").contains(figure))
        };
        assert!(has_figure(team.owner.page(&path).await), "{path} shows the owner none");
        assert!(!has_figure(blind.page(&path).await.is(200)), "{path}");
    }
}

#[tokio::test]
async fn a_holding_that_is_dated_later_counts_in_no_total_or_share() {
    let team = Server::start().await.team().await;
    let common = security(&team, "Common", "Common", "1000").await;
    let fund = team.add(json!({ "fullName": "Fund" })).await;
    let mut later = holding(&fund, &common, "500", "5", "USD");
    later["date"] = json!("2099-01-01");
    let own = || holding(&team.owner.member, &common, "150", "1", "USD");
    for one in [own(), own(), holding(&fund, &common, "100", "1", "USD"), later] {
        team.owner.post(&team.at("/holdings"), one).await.created();
    }
    let summary = team.owner.get(&team.at("/dashboard")).await.ok()["capital"].take();
    assert_eq!(
        [&summary["issued"], &summary["paidIn"][0]["amount"], &summary["byClass"][0]["units"]],
        ["400", "3", "400"]
    );
    let stakes = team.owner.get(&team.at("/holdings/by-holder")).await.list();
    assert_eq!([each(&stakes, "units"), each(&stakes, "percent")], [["300", "100"], ["75.00", "25.00"]]);
    let reserved = team.owner.get(&team.at("/security-types")).await.list().remove(0);
    assert_eq!([&reserved["issuedUnits"], &reserved["laterUnits"]], ["900", "500"]);
}

#[tokio::test]
async fn a_holding_that_moves_is_in_the_trail_of_both_members() {
    let team = Server::start().await.team().await;
    let common = security(&team, "Common", "Common", "1000").await;
    let [from, to] = [team.add(json!({ "fullName": "From" })).await, team.add(json!({ "fullName": "To" })).await];
    let held = team.owner.post(&team.at("/holdings"), holding(&from, &common, "5", "1", "USD")).await.created().id();
    team.owner.put(&team.at(&format!("/holdings/{held}")), holding(&to, &common, "5", "1", "USD")).await.ok();
    for (member, action) in [(from, "holding.moved"), (to, "holding.updated")] {
        assert_eq!(team.owner.get(&team.at(&format!("/audit?member={member}"))).await.list()[0]["action"], action);
    }
}
