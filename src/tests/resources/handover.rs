//! Whatever hands grants to someone counts them. Ending access does not.

use super::*;

const MANAGES: [&str; 2] = ["editMembers", "viewMembers"];

#[track_caller]
fn is_escalation(reply: Reply) {
    reply.refused(403, "ESCALATION_DENIED");
}

#[tokio::test]
async fn joining_a_group_counts_its_grants_and_leaving_does_not() {
    let studio = Studio::open().await;
    let (ada, bo) = (studio.team.join_holding("ada", &MANAGES).await, studio.team.join("bo", &[]).await);
    let design = studio.group("Design", &[&bo]).await;
    studio.give("middle", json!({ "group": design, "role": studio.viewer })).await;
    let path = studio.team.at(&format!("/groups/{design}"));
    ada.put(&path, json!({ "removeMembers": [bo.member] })).await.ok();
    is_escalation(ada.put(&path, json!({ "addMembers": [bo.member] })).await);
    studio.give_to(&ada, &studio.viewer, "low").await;
    is_escalation(ada.put(&path, json!({ "addMembers": [bo.member] })).await);

    studio.give("top", json!({ "member": ada.member, "role": studio.viewer, "endsAt": FUTURE })).await;
    ada.put(&path, json!({ "addMembers": [bo.member] })).await.ok();
    is_escalation(ada.put(&path, json!({ "addMembers": [ada.member] })).await);
}

#[tokio::test]
async fn giving_a_member_or_their_place_back_counts_their_grants_and_offboarding_does_not() {
    let studio = Studio::open().await;
    let (ada, bo) = (studio.team.join_holding("ada", &MANAGES).await, studio.team.join("bo", &[]).await);
    studio.give_to(&bo, &studio.viewer, "top").await;
    let path = studio.team.member(&bo.member);
    ada.put(&path, json!({ "title": "Designer", "accessEndsAt": FUTURE, "isGuest": true })).await.ok();
    for fields in
        [json!({ "email": "ada2@example.com" }), json!({ "externalId": "ada" }), json!({ "accessEndsAt": null })]
    {
        is_escalation(ada.put(&path, fields).await);
    }
    ada.post(&format!("{path}/suspend"), json!({})).await.ok();
    is_escalation(ada.post(&format!("{path}/reactivate"), json!({})).await);
    ada.delete(&path).await.ok();
}

#[tokio::test]
async fn an_invitations_link_counts_the_grants_that_its_place_has_now() {
    let studio = Studio::open().await;
    let (team, ada) = (&studio.team, studio.team.join_holding("ada", &MANAGES).await);
    let invited = ada.post(&team.at("/members/invite"), json!({ "email": "bo@example.com" })).await.created();
    studio.give("top", json!({ "member": invited.id(), "role": studio.viewer })).await;
    assert_eq!(ada.get(&team.member(&invited.id())).await.ok()["invitation"]["needsResending"], true);
    let bo = studio.server.sign_up("bo").await;
    assert!(bo.accept(&invited).await.status >= 400);
    is_escalation(ada.post(&format!("{}/resend-invitation", team.member(&invited.id())), json!({})).await);
    bo.accept(&team.owner.post(&format!("{}/resend-invitation", team.member(&invited.id())), json!({})).await.ok())
        .await
        .ok();
}

#[tokio::test]
async fn what_everyone_has_counts_for_a_guest_a_token_and_a_denial() {
    let studio = Studio::open().await;
    let team = &studio.team;
    studio.give("top", json!({ "everyone": true, "role": studio.viewer })).await;
    let (gil, ada, dee) = (
        studio.guest("gil", &MANAGES).await,
        team.join_holding("ada", &MANAGES).await,
        team.join_holding("dee", &MANAGES).await,
    );
    team.change(&dee.member, json!({ "overrides": { VIEW: false } })).await.ok();
    let invitations = team.at("/members/invite");
    for (n, giver) in [&gil, &team.token_of(&ada, &MANAGES).await, &dee].into_iter().enumerate() {
        let email = format!("new{n}@example.com");
        is_escalation(giver.post(&invitations, json!({ "email": email })).await);
        let guest = giver.post(&invitations, json!({ "email": email, "isGuest": true })).await.created().id();
        is_escalation(giver.put(&team.member(&guest), json!({ "isGuest": false })).await);
        ada.put(&team.member(&guest), json!({ "isGuest": false })).await.ok();
    }
    is_escalation(gil.put(&team.member(&gil.member), json!({ "isGuest": false })).await);
}

#[tokio::test]
async fn an_import_refuses_only_the_rows_that_would_hand_grants_over() {
    let studio = Studio::open().await;
    let (team, gil) = (&studio.team, studio.guest("gil", &MANAGES).await);
    studio.give("top", json!({ "everyone": true, "role": studio.viewer })).await;
    let held =
        team.add(json!({ "fullName": "Held", "email": "held@example.com", "externalId": "1", "isGuest": true })).await;
    team.add(json!({ "fullName": "Plain", "email": "plain@example.com", "isGuest": true })).await;
    studio.give("low", json!({ "member": held, "role": studio.viewer })).await;
    let file = "Name,Email,External ID,Guest\nHeld,other@example.com,1,yes\nPlain,plain@example.com,,no\n\
        Full,full@example.com,,no\nVisitor,visitor@example.com,,yes\nUnclear,unclear@example.com,,maybe";
    let report = gil.upload("POST", &team.at("/members/import?update=true&invite=true"), file).await.ok();
    assert_eq!(
        each(report["rows"].as_array().unwrap(), "outcome"),
        ["refused", "refused", "added", "invited", "refused"]
    );
}

#[tokio::test]
async fn a_place_whose_preparer_lacks_its_grants_is_emptied_for_a_key() {
    let studio = Studio::open().await;
    let ada = studio.team.join_holding("ada", &MANAGES).await;
    let place = json!({ "fullName": "Vic", "email": "vic@example.com" });
    let place = ada.post(&studio.team.at("/members"), place).await.created().id();
    studio.give("top", json!({ "member": place, "role": studio.viewer })).await;
    let linked =
        studio.key.post(&studio.team.at("/members"), json!({ "user": studio.key.vouch_for("vic").await })).await.ok();
    assert!(linked["note"].is_string() && studio.viewed_by(&place).await.is_empty());
}

#[tokio::test]
async fn an_owner_for_a_time_makes_nothing_last_through_a_grant() {
    let studio = Studio::open().await;
    let (team, tim) = (&studio.team, studio.team.second_owner("tim").await);
    let ends = json!({ team.role_named("Owner").await: FUTURE });
    team.change(&tim.member, json!({ "roleExpiries": ends, "overrides": { "tasks.edit": false } })).await.ok();
    studio.give_to(&tim, &studio.editor, "top").await;
    is_escalation(tim.put(&studio.at("apart", ""), json!({ "parent": project("low") })).await);
    is_escalation(tim.put(&team.role(&studio.editor), json!({ "permissions": ["projects.share"] })).await);
    is_escalation(tim.put(&team.member(&tim.member), json!({ "overrides": {} })).await);
    let own = json!({ "type": "project", "id": "apart", "grants": [{ "member": tim.member, "role": studio.viewer }] });
    is_escalation(tim.post(&team.at("/resources/batch"), json!({ "put": [own] })).await);
    tim.put(&studio.at("new", ""), json!({ "parent": project("low") })).await.created();
}
