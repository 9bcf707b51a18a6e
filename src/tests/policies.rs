//! The second-factor rule and allowlists, which the one gate enforces for pages, API and tokens alike.

use super::support::*;

async fn is_refused_everywhere(team: &Team, person: &Actor, token: &Actor, code: &str) {
    person.get(&team.at("")).await.refused(403, code);
    token.get(&team.at("")).await.refused(403, code);
    token.post(&team.at("/check"), json!({ "permission": "viewOrganization" })).await.refused(403, code);
    person.json("POST", "/ui/get_dashboard", &json!({ "organization": team.id })).await.refused(403, code);
    person.page(&format!("/organization/{}", team.id)).await.is(403);
}

#[tokio::test]
async fn a_required_second_factor_closes_the_gate_until_it_is_set_up() {
    let team = Server::start().await.team().await;
    let ann = team.join_holding("ann", &["viewOrganization"]).await;
    let token = team.token_of(&ann, &["viewOrganization"]).await;
    team.owner.put(&team.at(""), json!({ "requireSecondFactor": true })).await.invalid("requireSecondFactor");
    team.owner.enrol().await;
    team.owner.put(&team.at(""), json!({ "requireSecondFactor": true })).await.ok();

    is_refused_everywhere(&team, &ann, &token, "SECOND_FACTOR_NOT_ENROLLED").await;
    assert!(!team.may(&ann.member, "viewOrganization").await);
    assert_eq!(ann.get("/organizations").await.list().len(), 1, "the membership is kept");
    ann.enrol().await;
    token.get(&team.at("")).await.ok();
}

#[tokio::test]
async fn an_allowlist_believes_only_named_proxies() {
    let server = Server::start_with(&["--trusted-proxies", "10.0.0.0/8"]).await;
    let team = server.team().await;
    let ann = team.join_holding("ann", &["viewOrganization"]).await;
    let token = team.token_of(&ann, &["viewOrganization"]).await;
    team.change(&ann.member, json!({ "allowedNetworks": ["the office"] })).await.invalid("allowedNetworks");
    let saved = team.change(&ann.member, json!({ "allowedNetworks": ["203.0.113.9/24", "2001:db8::1"] })).await.ok();
    assert_eq!(saved["allowedNetworks"], json!(["203.0.113.0/24", "2001:db8::1/128"]));

    is_refused_everywhere(&team, &ann, &token, "NETWORK_NOT_ALLOWED").await;
    for (peer, forwarded_for, status) in [
        ("::ffff:203.0.113.5", "", 200),
        ("192.0.2.1", "203.0.113.5", 403),
        ("10.0.0.1", "203.0.113.5, 10.0.0.2", 200),
        ("10.0.0.1", "203.0.113.5, 192.0.2.1", 403),
        ("10.0.0.1", "203.0.113.5, nonsense", 403),
    ] {
        ann.coming_from(peer).with("x-forwarded-for", forwarded_for).get(&team.at("")).await.is(status);
    }
}

#[tokio::test]
async fn an_allowlist_cannot_lock_out_its_maker_or_every_owner() {
    let team = Server::start().await.team().await;
    team.change("me", json!({ "allowedNetworks": ["203.0.113.0/24"] })).await.invalid("allowedNetworks");
    let interim = team.second_owner("interim").await;
    team.change(&interim.member, json!({ "accessEndsAt": "2999-01-01T00:00:00Z" })).await.ok();
    interim
        .put(&team.member(&team.owner.member), json!({ "allowedNetworks": ["203.0.113.0/24"] }))
        .await
        .invalid("allowedNetworks");
    interim.put(&team.member(&team.owner.member), json!({ "allowedNetworks": ["192.0.2.0/24"] })).await.ok();
}

#[tokio::test]
async fn the_access_log_holds_first_uses_and_refusals_within_a_bound() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = team.join("ann", &[]).await;
    let token = team.token_of(&ann, &[]).await;
    for _ in 0..120 {
        token.get(&team.at("/members")).await.is(403);
    }
    let _jobs = server.run_jobs();
    server.wait_for("(SELECT FROM access_log WHERE refusal IS NOT NULL HAVING count(*) = 100) trimmed").await;
    let log = ann.get(&team.at("/members/me/access-log?limit=3")).await.ok();
    assert_eq!(log["meta"]["total"], 102);
    assert_eq!(each(log["data"].as_array().unwrap(), "credential"), ["session", "token", "token"]);
    assert!(text(&log["data"][2]["refusal"]).contains("View members and roles"));
}
