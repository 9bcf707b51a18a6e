//! Figures that pages show beside their main content.

use super::support::*;

#[tokio::test]
async fn the_most_active_members_are_counted_from_what_the_reader_may_see() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = team.join_holding("ann", &["editMembers", "editCapTable"]).await;
    for name in ["A", "B", "C", "D", "E", "F"] {
        ann.post(&team.at("/legends"), json!({ "name": name, "text": "x" })).await.created();
    }
    let ranking = async |reader: &Actor| {
        let ranked = reader.get(&team.at("/audit/most-active")).await.list();
        Vec::from_iter(ranked.iter().map(|one| format!("{} {}", text(&one["fullName"]), one["changes"])))
    };
    assert_eq!(ranking(&team.owner).await, ["ann 7", "owner 6"]);
    assert_eq!(ranking(&ann).await, ["owner 6", "ann 1"]);
    let age = "ALTER TABLE audit_days DISABLE TRIGGER only_triggers_count; UPDATE audit_days SET day = day - 31";
    server.sql(age).await;
    assert_eq!(ranking(&team.owner).await, [""; 0]);
}

#[tokio::test]
async fn the_overview_gives_the_average_team_of_each_plan() {
    let server = Server::start().await;
    let team = server.team().await;
    let admin = server.platform_admin().await;
    team.add(json!({ "fullName": "Ann" })).await;
    for name in ["B", "C"] {
        server.team_of(admin.clone(), json!({ "name": name })).await;
    }
    let plans = admin.get("/admin/overview").await.ok()["plans"].take();
    let average =
        |plan: &str| &plans.as_array().unwrap().iter().find(|one| one["name"] == plan).unwrap()["averageMembers"];
    assert_eq!([average("unlimited"), average("free")], [&json!("1.3"), &Value::Null]);
}

#[tokio::test]
async fn a_profile_shows_holdings_only_with_the_cap_table() {
    let server = Server::start().await;
    assert!(crate::server::demo::seed(&server.app).await.unwrap());
    let owner = server.stranger().log_in("owner@sample.example", crate::server::demo::PASSWORD).await;
    let owner = server.stranger().taking(owner);
    let team = Team { id: owner.get("/organizations").await.list()[0].id(), owner };
    let ivan = team.owner.get(&team.at("/members?q=ivan")).await.list()[0].id();
    assert_eq!(each(&team.owner.get(&format!("{}/holdings", team.member(&ivan))).await.list(), "units"), ["450000"]);
    team.owner.get(&format!("{}/holdings", team.member(&team.id))).await.refused(404, "NOT_FOUND");

    let profile = format!("/organization/{}/member/{ivan}", team.id);
    assert!(team.owner.page(&profile).await.text.contains("450,000.00 USD"));
    assert!(!team.join_holding("blind", &["viewMembers"]).await.page(&profile).await.is(200).text.contains("450,000"));
}
