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
    let (ann, fund) = (team.join_holding("ann", &["viewSelf"]).await, team.add(json!({ "fullName": "Fund" })).await);
    let (common, seed, series_a) = (
        security(&team, "Common", "Common", "1000").await,
        security(&team, "Seed", "Preferred", "300.5").await,
        security(&team, "A", "preferred", "200").await,
    );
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
    let (me, common) = (&team.owner.member, security(&team, "Common", "Common", "10").await);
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
