//! Connecting an account that exists takes its person's act, and the provider's word for its own address.

use super::stand_ins::*;
use crate::tests::support::*;

#[tokio::test]
async fn someone_who_is_signed_in_is_asked_on_a_page_that_names_the_organization() {
    let customer = Customer::connected().await;
    let ann = customer.team.join("ann", &[]).await;
    let mut browser = Browser::of(&customer.server, &ann);
    assert_eq!(browser.round_trip(&customer.provider, &customer.step("start"), person("ann")).await, CONSENT);
    assert!(browser.actor.page(CONSENT).await.is(200).text.contains("Sample Co"));
    let elsewhere = browser.actor.with("origin", "https://other.example");
    elsewhere.request("POST", "/ui/consent_to_connection", "").await.is(403);
    assert_eq!(customer.server.count("sso_identities").await, 0);

    assert_eq!(browser.submit("consent_to_connection", &[]).await.ok(), customer.home());
    assert_eq!(customer.account_of(person("ann")).await, ann.user);
}

#[tokio::test]
async fn an_address_that_an_owner_typed_on_a_guest_connects_nothing() {
    let customer = Customer::connected().await;
    let guest = customer.server.sign_up_at("guest@example.net").await;
    let invited = customer.team.invite("guest@example.net", &[]).await.created();
    guest.accept(&invited).await.ok();
    customer.team.change(&invited.id(), json!({ "email": "anyone@example.com" })).await.ok();

    let mut browser = Browser::of(&customer.server, &guest);
    let page = browser.round_trip(&customer.provider, &customer.step("start"), person("anyone")).await;
    assert_eq!(page, "/login?sso=otherAddress");
    browser.submit("consent_to_connection", &[]).await.is(404);
    assert_eq!(customer.server.count("sso_identities").await, 0);
}

#[tokio::test]
async fn a_vouched_member_connects_at_their_first_sign_in() {
    let customer = Customer::connected().await;
    let key = customer.server.manage_key().await;
    let vic = key.vouch_for("vic").await;
    key.post(&customer.team.at("/members"), json!({ "user": vic })).await.created();
    let session = customer.sign_in(person("vic")).await;
    assert_eq!(session.get("/me").await.ok().id(), vic);
    assert!(!session.page("/account").await.is(200).text.contains("/login?"), "no password is asked of them");
}

#[tokio::test]
async fn someone_else_without_a_password_proves_the_account_by_mail_in_the_same_browser() {
    let customer = Customer::connected().await;
    let server = &customer.server;
    let vic = server.manage_key().await.vouch_for("vic").await;
    customer.team.invite("vic@example.com", &[]).await.created();
    let (mut browser, page) = customer.arrive(person("vic")).await;
    assert_eq!(page, CONSENT);
    assert_eq!(browser.submit("consent_to_connection", &[]).await.ok(), CONSENT);
    browser.submit("mail_connection_link", &[]).await.ok();
    let token = server.mailed_token("vic@example.com", "connect").await;
    Browser::new(server).submit("consent_to_connection", &[("token", &token)]).await.is(404);
    browser.submit("consent_to_connection", &[("token", &"0".repeat(64))]).await.is(404);
    assert_eq!(server.count("sso_identities").await, 0);

    assert_eq!(browser.submit("consent_to_connection", &[("token", &token)]).await.ok(), customer.home());
    assert_eq!(browser.actor.get("/me").await.ok().id(), vic);
    customer.own_access(&browser.actor).await.ok();
}

#[tokio::test]
async fn consent_for_an_account_that_has_left_the_address_makes_no_other() {
    let customer = Customer::connected().await;
    let ann = customer.server.sign_up("ann").await;
    customer.team.invite("ann@example.com", &[]).await.created();
    let mut browser = Browser::of(&customer.server, &ann);
    assert_eq!(browser.round_trip(&customer.provider, &customer.step("start"), person("ann")).await, CONSENT);
    customer.server.sql("UPDATE users SET email = 'ann@example.net' WHERE email = 'ann@example.com'").await;
    browser.submit("consent_to_connection", &[]).await.is(404);
    assert_eq!(customer.server.count("users WHERE email = 'ann@example.com'").await, 0);
}
