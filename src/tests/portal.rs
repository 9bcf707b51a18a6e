//! Where an application's backend, its portal links and people's own accounts meet.

use super::single_sign_on::stand_ins::Browser;
use super::support::*;

/// Two organizations of the vouched owner `ann`, with the key standing in for her.
async fn customers(server: &Server) -> [Team; 2] {
    let key = server.manage_key().await;
    let ann = key.vouch_for("ann").await;
    let found = async |name: &str| {
        let body = json!({ "name": name, "owner": ann, "externalId": name });
        Team { id: key.post("/organizations", body).await.created().id(), owner: key.clone() }
    };
    [found("first").await, found("second").await]
}

async fn open(server: &Server, team: &Team) -> Actor {
    server.enter_portal(&team.owner.portal_link("ann", team).await).await
}

#[tokio::test]
async fn a_portal_session_neither_lists_nor_ends_sessions_elsewhere() {
    let server = Server::start().await;
    let [first, second] = customers(&server).await;
    let [here, earlier, elsewhere] =
        [open(&server, &first).await, open(&server, &first).await, open(&server, &second).await];
    assert_eq!(here.get("/me/sessions").await.list().len(), 2);
    let session = elsewhere.get("/me/sessions").await.list()[0].id();
    here.delete(&format!("/me/sessions/{session}")).await.refused(404, "NOT_FOUND");
    here.delete("/me/sessions").await.ok();
    assert_eq!([earlier.get("/me").await.status, elsewhere.get("/me").await.status], [401, 200]);
}

#[tokio::test]
async fn revoking_a_key_ends_the_tokens_that_were_made_through_it() {
    let server = Server::start().await;
    let [first, _] = customers(&server).await;
    let token = first.token_of(&open(&server, &first).await, &["viewMembers"]).await;
    token.get(&first.at("/members")).await.ok();
    let admin = server.platform_admin().await;
    admin.delete(&format!("/admin/keys/{}", admin.get("/admin/keys").await.list()[0].id())).await.ok();
    token.get(&first.at("/members")).await.refused(401, "UNAUTHENTICATED");
}

#[tokio::test]
async fn an_organization_comes_back_without_an_id_that_has_gone_to_another() {
    let server = Server::start().await;
    let [first, _] = customers(&server).await;
    let key = &first.owner;
    key.delete(&first.at("")).await.ok();
    key.post("/organizations", json!({ "name": "New", "owner": "ann@example.com", "externalId": "first" }))
        .await
        .created();
    let restored = key.post(&first.at("/restore"), json!({})).await.ok();
    assert!(restored["externalId"].is_null() && text(&restored["note"]).contains("come back without it"), "{restored}");
}

#[tokio::test]
async fn an_ended_session_and_an_earlier_tab_say_how_to_get_back() {
    let server = Server::start().await;
    let [first, second] = customers(&server).await;
    let mut browser = Browser::new(&server);
    for team in [&first, &second] {
        browser.visit(&team.owner.portal_link("ann", team).await).await;
    }
    let refusal = browser.actor.get(&first.at("")).await.refused(404, "NOT_FOUND");
    assert!(text(&refusal["detail"]).contains("go back to Muster"));
    assert_eq!(browser.actor.get(&format!("/organizations/{}", uuid::Uuid::now_v7())).await.json, refusal);

    server.sql("DELETE FROM sessions").await;
    let page = browser.actor.page("/login?next=/account").await.is(200).text;
    assert!(page.contains("need no password") && page.contains("https://app.example/team"));
}

#[tokio::test]
async fn an_invitee_is_sent_to_the_applications_sign_up_where_adding_them_takes_the_seat() {
    let server = Server::start_with(&["--sign-up-url", "https://app.example/sign-up"]).await;
    let [first, _] = customers(&server).await;
    let invited = first.invite("bo@example.com", &[]).await.created();
    let url = format!("https://app.example/sign-up?email=bo%40example.com&organization_id={}", first.id);
    assert_eq!(server.stranger().get(&link_of(&invited)).await.ok()["signUpUrl"], url);
    assert!(!server.stranger().page(&link_of(&invited)).await.is(200).text.contains("type=\"password\""));
    let bo = json!({ "user": first.owner.vouch_for("bo").await });
    assert_eq!(first.owner.post(&first.at("/members"), bo).await.ok().id(), invited.id());
}

#[tokio::test]
async fn a_person_joins_the_account_that_they_made_to_the_applications_id() {
    let server = Server::start().await;
    let [first, _] = customers(&server).await;
    let key = &first.owner;
    let bo = first.join("bo", &[]).await;
    let user = json!({ "email": "bo@example.com", "fullName": "bo" });
    key.put("/admin/users/bo", user.clone()).await.refused(409, "EMAIL_TAKEN");
    key.post("/admin/users/bo/join-link", json!({ "email": "ann@example.com" })).await.refused(404, "NOT_FOUND");
    let link = text(&key.post("/admin/users/bo/join-link", user.clone()).await.created()["url"]);
    let accept = async |person: &Actor, password: &str| {
        let arguments = json!({ "token": link.rsplit('/').next(), "input": { "currentPassword": password } });
        person.json("POST", "/ui/accept_join", &arguments).await
    };
    accept(key, PASSWORD).await.refused(403, "FORBIDDEN");
    accept(&server.sign_up("cy").await, PASSWORD).await.refused(403, "FORBIDDEN");
    accept(&bo, "not their password").await.invalid("currentPassword");
    let by_hand = "UPDATE users SET external_id = 'bo', password_hash = NULL WHERE email = 'bo@example.com'";
    assert!(server.try_sql(by_hand).await.is_err());

    accept(&bo, PASSWORD).await.ok();
    assert_eq!(key.put("/admin/users/bo", user).await.ok().id(), bo.user);
    assert_eq!(key.get(&first.member(&bo.member)).await.ok()["externalId"], "bo");
    bo.get("/me").await.is(401);
    server.stranger().log_in("bo@example.com", PASSWORD).await.is(401);
    server.enter_portal(&key.portal_link("bo", &first).await).await.get(&first.at("/access")).await.ok();
}

#[tokio::test]
async fn the_feed_forgets_the_account_of_someone_erased() {
    let server = Server::start().await;
    let [first, _] = customers(&server).await;
    let key = &first.owner;
    let bo = first.join("bo", &[]).await;
    let feed = async || {
        let mut events = key.get("/admin/events").await.list();
        events.retain(|event| event["data"]["organizationId"] == first.id);
        json!(events).to_string()
    };
    assert!(feed().await.contains(&bo.user));
    key.delete(&first.member(&bo.member)).await.ok();
    key.post(&format!("{}/erase", first.member(&bo.member)), json!({})).await.ok();
    assert!(!feed().await.contains(&bo.user));
}

#[tokio::test]
async fn a_live_session_is_not_called_ended_and_is_led_home_after_joining_elsewhere() {
    let server = Server::start().await;
    let [first, _] = customers(&server).await;
    let mut browser = Browser::new(&server);
    browser.visit(&first.owner.portal_link("ann", &first).await).await;
    let login = browser.actor.page("/login").await.is(200).text;
    assert!(login.contains("You are signed in through") && !login.contains("session has ended"));

    let invited = link_of(&server.team().await.invite("ann@example.com", &[]).await.created());
    let token = invited.rsplit('/').next().unwrap();
    assert_eq!(browser.submit("accept_invitation", &[("token", token)]).await.ok(), "/");
}

#[tokio::test]
async fn a_link_for_a_member_without_access_is_refused_with_the_reason() {
    let server = Server::start().await;
    let [first, _] = customers(&server).await;
    let key = &first.owner;
    let bo = key.post(&first.at("/members"), json!({ "user": key.vouch_for("bo").await })).await.created().id();
    first.change(&bo, json!({ "accessEndsAt": "2020-01-01T00:00:00Z" })).await.ok();
    let refusal = key.post("/admin/users/bo/portal-link", json!({ "organization": first.id })).await;
    assert!(text(&refusal.refused(404, "NOT_FOUND")["detail"]).contains("has ended"));
}
