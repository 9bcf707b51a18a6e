//! Some owner can always get in.

use super::support::*;

const OFFICE: &str = "203.0.113.0/24";

#[tokio::test]
async fn no_way_of_stepping_down_leaves_only_an_owner_who_is_shut_out() {
    let server = Server::start().await;
    let team = server.team().await;
    let heir = team.join("heir", &[]).await;
    let owner_role = team.role_named("Owner").await;
    team.change(&heir.member, json!({ "allowedNetworks": [OFFICE] })).await.ok();
    let transfer = async || team.owner.post(&team.at("/transfer-ownership"), json!({ "member": heir.member })).await;
    assert!(text(&transfer().await.refused(422, "COMPANY_LAST_ADMIN")["detail"]).contains("heir"));

    team.change(&heir.member, json!({ "roles": [owner_role] })).await.ok();
    let me = team.member("me");
    let far = "2999-01-01T00:00:00Z";
    for (method, path, body) in [
        ("DELETE", me.clone(), json!({})),
        ("POST", format!("{me}/suspend"), json!({})),
        ("PUT", me.clone(), json!({ "roles": [] })),
        ("PUT", me.clone(), json!({ "accessEndsAt": far })),
        ("PUT", me.clone(), json!({ "accessStartsAt": far })),
        ("PUT", me.clone(), json!({ "roleExpiries": { &owner_role: far } })),
        ("PUT", format!("{}/members", team.role(&owner_role)), json!({ "members": [heir.member] })),
        ("DELETE", format!("/organization/{}/user/{}", team.id, team.owner.user), json!({})),
        ("DELETE", "/me".to_owned(), json!({ "currentPassword": PASSWORD })),
    ] {
        team.owner.upload(method, &path, body.to_string()).await.refused(422, "COMPANY_LAST_ADMIN");
    }

    server.stranger().coming_from("203.0.113.5").log_in("heir@example.com", PASSWORD).await.ok();
    transfer().await.ok();
}

#[tokio::test]
async fn an_interim_owner_cannot_remove_the_last_one_who_gets_in_but_can_go_on_working() {
    let server = Server::start().await;
    let team = server.team().await;
    let distant = team.second_owner("distant").await;
    let interim = team.second_owner("interim").await;
    team.change(&distant.member, json!({ "allowedNetworks": [OFFICE] })).await.ok();
    team.change(&interim.member, json!({ "accessEndsAt": "2999-01-01T00:00:00Z" })).await.ok();
    team.change("me", json!({ "allowedNetworks": ["192.0.2.0/24"] })).await.ok();
    interim.delete(&team.member(&team.owner.member)).await.refused(422, "COMPANY_LAST_ADMIN");

    team.owner.post("/auth/logout", json!({})).await.ok();
    interim.post(&team.at("/members"), json!({ "fullName": "Unrelated" })).await.created();
}

#[tokio::test]
async fn the_operator_lifts_an_allowlist() {
    let server = Server::start().await;
    let team = server.team().await;
    let other = server.team_of(team.owner.clone(), json!({ "name": "Other" })).await;
    for team in [&team, &other] {
        team.change("me", json!({ "allowedNetworks": ["192.0.2.0/24"] })).await.ok();
    }
    let moved = team.owner.coming_from("203.0.113.5");
    let operator = server.operator();
    let clear = async |only_in| crate::server::members::clear_allowlists(&operator, "OWNER@example.com", only_in).await;
    assert_eq!(clear(team.id.parse().ok()).await.unwrap(), ["Sample Co"]);
    let entry = &moved.get(&team.at("/audit")).await.list()[0];
    assert_eq!([&entry["actor"]["type"], &entry["after"]], [&json!("operator"), &json!({ "allowedNetworks": [] })]);
    moved.get(&other.at("")).await.refused(403, "NETWORK_NOT_ALLOWED");

    other.owner.delete(&other.at("")).await.ok();
    assert_eq!(clear(None).await.unwrap(), ["Other"]);
    moved.post(&other.at("/restore"), json!({})).await.ok();
}
