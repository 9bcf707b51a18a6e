//! Access that ends by the clock stays ended.

use super::support::*;
use chrono::{Duration, SubsecRound, Utc};

const END_PASSES: &str = "UPDATE members_roles SET expires_at = now() WHERE expires_at IS NOT NULL";

fn in_days(days: i64) -> Value {
    json!((Utc::now() + Duration::days(days)).trunc_subsecs(0))
}

#[tokio::test]
async fn a_form_opened_before_a_role_ended_cannot_bring_it_back() {
    let server = Server::start().await;
    let team = server.team().await;
    let role = team.new_role("Signer", &["signing"]).await;
    let ann = team.join("ann", &[&role]).await.member;
    let opened = team.change(&ann, json!({ "roleExpiries": { &role: in_days(1) } })).await.ok();
    server.sql(END_PASSES).await;
    let stale = json!({ "roles": opened["roles"], "version": opened["version"] });
    team.change(&ann, stale.clone()).await.refused(409, "VERSION_CONFLICT");
    assert!(!team.may(&ann, "signing").await);

    let reopened = team.owner.get(&team.member(&ann)).await.ok();
    let saved = team.change(&ann, json!({ "roles": [], "title": "Chief", "version": reopened["version"] })).await.ok();
    team.owner.delete(&team.role(&role)).await.ok();
    assert_eq!(team.owner.get(&team.member(&ann)).await.ok()["version"], saved["version"], "it never goes back");
}

#[tokio::test]
async fn what_you_give_yourself_ends_no_later_than_what_you_hold() {
    let server = Server::start().await;
    let team = server.team().await;
    let ending = team.new_role("Ending", &["signing"]).await;
    let lasting = team.new_role("Lasting", &["editMembers"]).await;
    let ann = team.join("ann", &[&ending, &lasting]).await;
    let end = in_days(1);
    let copy = team.new_role("Copy", &["signing"]).await;
    let spare = team.new_role("Spare", &[]).await;
    let group = async |body| team.at(&format!("/groups/{}", ann.post(&team.at("/groups"), body).await.created().id()));
    let signers = group(json!({ "name": "Signers", "roles": [copy] })).await;
    let own_group = group(json!({ "name": "Own", "members": [ann.member] })).await;
    let sharer = server.team_of(team.owner.clone(), json!({ "name": "Sharer" })).await;
    let shared =
        sharer.owner.post(&sharer.at("/roles"), json!({ "name": "Shared", "isShared": true })).await.created().id();
    let adopted = ann.post(&team.at("/roles/adopt"), json!({ "role": shared })).await.created().id();
    sharer.owner.put(&sharer.role(&shared), json!({ "permissions": ["signing"] })).await.ok();
    let roles = json!({ "roles": [ending, lasting, spare, adopted], "roleExpiries": { &ending: end } });
    team.change(&ann.member, roles).await.ok();

    let token = team.token_of(&ann, &["editMembers", "signing"]).await;
    for (method, path, body) in [
        ("PUT", team.member("me"), json!({ "overrides": { "signing": true } })),
        ("PUT", team.role(&lasting), json!({ "permissions": ["editMembers", "signing"] })),
        ("PUT", signers, json!({ "addMembers": [ann.member] })),
        ("PUT", own_group, json!({ "roles": [copy] })),
        ("POST", team.at("/groups"), json!({ "name": "New", "roles": [copy], "members": [ann.member] })),
        ("DELETE", format!("{}?replacement={copy}", team.role(&spare)), json!({})),
        ("POST", format!("{}/approve", team.role(&adopted)), json!({ "permissions": ["signing"] })),
    ] {
        for actor in [&ann, &token] {
            actor.upload(method, &path, body.to_string()).await.refused(403, "ESCALATION_DENIED");
        }
    }

    let given = ann.put(&team.member("me"), json!({ "roles": [ending, lasting, copy] })).await.ok();
    assert_eq!(given["roleExpiries"], json!({ &ending: end, &copy: end }));
    ann.put(&team.member("me"), json!({ "roles": [ending, lasting] })).await.ok();
    ann.put(&format!("{}/members", team.role(&copy)), json!({ "members": [ann.member] })).await.ok();
    server.sql(END_PASSES).await;
    assert_eq!([team.may(&ann.member, "signing").await, team.may(&ann.member, "editMembers").await], [false, true]);
}

#[tokio::test]
async fn an_owner_whose_ownership_ends_is_held_to_that_too() {
    let team = Server::start().await.team().await;
    let interim = team.second_owner("interim").await;
    let heir = team.join("heir", &[]).await;
    let owner_role = team.role_named("Owner").await;
    let admin = team.role_named("Admin").await;
    let end = in_days(1);
    team.change(&interim.member, json!({ "accessEndsAt": in_days(2) })).await.ok();
    interim.put(&team.member("me"), json!({ "accessEndsAt": null })).await.refused(403, "ESCALATION_DENIED");
    team.change(&interim.member, json!({ "accessEndsAt": null, "roleExpiries": { &owner_role: end } })).await.ok();
    interim.put(&team.member("me"), json!({ "roleExpiries": {} })).await.refused(403, "ESCALATION_DENIED");

    interim.post(&team.at("/transfer-ownership"), json!({ "member": heir.member })).await.ok();
    assert_eq!(team.owner.get(&team.member(&interim.member)).await.ok()["roleExpiries"], json!({ admin: end }));
}
