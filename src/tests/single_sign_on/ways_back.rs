//! Whatever interrupts a sign-in to an application, it goes on afterwards, and its pages say how things stand.

use super::stand_ins::*;
use crate::tests::provider::client::{Client, answer_in, query_of};
use crate::tests::support::*;

/// A browser that an application has sent to sign in, and where the sign-in page would go on to.
async fn sent_by_application(server: &Server) -> (Browser, String) {
    let query = Client::of(server).await.query("scope=openid organization");
    let mut browser = Browser::new(server);
    let login = browser.visit(&format!("/oauth/authorize?{query}")).await;
    (browser, query_of(&login)["next"].clone())
}

async fn picker(server: &Server, person: &Actor) -> String {
    let asked = Client::of(server).await.authorize(person, "scope=openid organization&prompt=select_account").await;
    person.page(asked.header("location")).await.is(200).text
}

#[tokio::test]
async fn joining_from_an_invitation_leads_back() {
    let customer = Customer::connected().await;
    customer.team.invite("ann@example.com", &[]).await.created();
    let (mut browser, _) = sent_by_application(&customer.server).await;
    let page = browser.round_trip(&customer.provider, &customer.step("start"), person("ann")).await;
    assert!(answer_in(browser.actor.page(&page).await).contains_key("code"));
}

#[tokio::test]
async fn a_refusal_keeps_the_way_back_for_the_next_try() {
    let customer = Customer::connected().await;
    let (mut browser, next) = sent_by_application(&customer.server).await;
    let start = format!("{}?next={next}", customer.step("start"));
    let refused = query_of(&browser.round_trip(&customer.provider, &start, person("ann")).await);
    assert_eq!([&refused["sso"], &refused["next"]], ["noPlace", &*next]);
}

#[tokio::test]
async fn a_password_reset_leads_back() {
    let server = Server::start().await;
    server.sign_up("ann").await;
    let (browser, next) = sent_by_application(&server).await;
    browser.actor.post("/auth/request-reset", json!({ "email": "ann@example.com" })).await.ok();
    let token = server.mailed_token("ann@example.com", "reset-password").await;
    assert_eq!(browser.actor.json("POST", "/ui/preview_reset", &json!({ "token": token })).await.ok()["next"], next);
}

#[tokio::test]
async fn the_picker_tells_of_a_waiting_invitation_which_a_confirmed_address_accepts_there() {
    let server = Server::start().await;
    let team = server.team().await;
    team.invite("ann@example.com", &[]).await.created();
    let ann = server.sign_up("ann").await;
    let accept =
        async || Browser::of(&server, &ann).submit("accept_waiting_invitation", &[("organization", &team.id)]).await;
    let page = picker(&server, &ann).await;
    assert!(page.contains("An invitation was mailed to") && !page.contains("Sample Co"));
    assert!(!page.contains("Create your organization"));
    accept().await.is(404);

    server.confirm_address(&ann, "ann@example.com").await;
    assert!(picker(&server, &ann).await.contains("Join Sample Co"));
    accept().await.ok();
    ann.get(&team.at("/access")).await.ok();
}

#[tokio::test]
async fn the_picker_tells_a_leaver_so_and_says_when_it_shows_one_organization() {
    let customer = Customer::connected().await;
    let ann = customer.team.join("ann", &[]).await;
    customer.confirm(&ann, person("ann")).await;
    let page = picker(&customer.server, &customer.sign_in(person("ann")).await).await;
    assert!(page.contains("Single sign-on opens one organization") && !page.contains("New organization"));

    customer.team.owner.delete(&customer.team.member(&ann.member)).await.ok();
    let page = picker(&customer.server, &ann).await;
    assert!(page.contains("You no longer have access") && !page.contains("Create your organization"));
}

#[tokio::test]
async fn an_invitee_can_accept_on_the_way_to_the_organization_that_the_application_names() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = server.sign_up("ann").await;
    server.confirm_address(&ann, "ann@example.com").await;
    let client = Client::of(&server).await;
    let query = format!("scope=openid organization&organization_id={}", team.id);
    assert_eq!(answer_in(client.authorize(&ann, &query).await)["error"], "access_denied");
    team.invite("ann@example.com", &[]).await.created();
    assert!(client.authorize(&ann, &query).await.header("location").starts_with("/continue/"));
}

#[tokio::test]
async fn an_account_that_a_provider_made_is_told_to_set_a_password_where_it_needs_one() {
    let customer = Customer::connected().await;
    customer.team.invite("ann@example.com", &[]).await.created();
    let ann = customer.sign_in(person("ann")).await;
    let key = customer.server.manage_key().await;
    let link = key.post("/admin/users/ann/join-link", json!({ "email": "ann@example.com" })).await.created();
    let page = ann.page(text(&link["url"]).trim_start_matches(&*customer.server.app.origin)).await.is(200);
    assert!(page.text.contains("Set a password"));

    let other = customer.server.team_of(customer.server.sign_up("bo").await, json!({ "name": "Other" })).await;
    let accepting = ann.accept(&other.invite("ann@example.com", &[]).await.created()).await;
    for refused in [accepting, ann.post("/organizations", json!({ "name": "Own" })).await] {
        assert!(text(&refused.refused(403, "FORBIDDEN")["detail"]).contains("set a password"));
    }
}
