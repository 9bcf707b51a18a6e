//! What providers really send, as their makers' documents describe it.

use super::stand_ins::*;
use crate::tests::provider::client::{Client, answer_in, next_after_login, query_of};
use crate::tests::support::*;

async fn customer_of(quirks: Quirks) -> Customer {
    let customer = Customer::with_domain(&["--provider-networks", "127.0.0.1"]).await;
    Customer { provider: Provider::start_with(quirks).await, ..customer }
}

async fn assert_works(customer: &Customer, entered: &str, claims: Value) {
    customer.enter(entered, "client").await;
    let state = customer.try_as(claims).await;
    assert!(state["untried"].is_null(), "{entered}: {state}");
}

fn with(mut claims: Value, more: Value) -> Value {
    claims.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap());
    claims
}

#[tokio::test]
async fn an_issuer_that_ends_in_a_slash_is_found_however_it_is_entered() {
    let customer = customer_of(Quirks { issuer_ends_in_slash: true, ..Quirks::default() }).await;
    let issuer = &customer.provider.issuer;
    assert_works(&customer, issuer, person("owner")).await;
    customer.team.invite("ann@example.com", &[]).await.created();
    let ann = customer.sign_in(person("ann")).await;
    for entered in [issuer.trim_end_matches('/'), &format!("{issuer}.well-known/openid-configuration")] {
        assert_works(&customer, entered, person("owner")).await;
    }
    ann.get("/me").await.ok();
}

#[tokio::test]
async fn the_secret_is_sent_the_other_way_where_one_is_refused_and_the_login_url_is_given() {
    let customer = customer_of(Quirks { takes_secret_only_in_form: true, ..Quirks::default() }).await;
    assert_works(&customer, &customer.provider.issuer, person("owner")).await;
    let state = customer.team.owner.get(&customer.team.at("/single-sign-on")).await.ok();
    assert_eq!(state["loginUrl"], format!("{}{}", customer.server.app.origin, customer.step("start")));
}

#[tokio::test]
async fn es512_is_verified_and_so_is_a_key_of_the_applications_own() {
    let customer = customer_of(Quirks { signs_with_es512: true, ..Quirks::default() }).await;
    assert_works(&customer, &customer.provider.issuer, person("owner")).await;

    let quirks = Quirks { signs_with_es512: true, has_key_for_each_application: true, ..Quirks::default() };
    let customer = customer_of(quirks).await;
    let issuer = &customer.provider.issuer;
    for entered in [issuer, &format!("{issuer}/.well-known/openid-configuration?appid=client")] {
        assert_works(&customer, entered, with(person("owner"), json!({ "tid": "tenant" }))).await;
    }
}

#[tokio::test]
async fn an_address_counts_only_where_the_provider_stands_behind_it() {
    let customer = customer_of(Quirks { has_userinfo: true, ..Quirks::default() }).await;
    assert_works(&customer, &customer.provider.issuer, person("owner")).await;
    customer.team.invite("ann@example.com", &[]).await.created();
    for doubt in [json!({ "userinfo": { "email_verified": false } }), json!({ "tid": "tenant", "xms_edov": false })] {
        assert_eq!(customer.arrive(with(person("ann"), doubt)).await.1, "/login?sso=otherDomain");
    }
    customer.sign_in(json!({ "sub": "subject of ann", "upn": "ann@example.com" })).await;
}

#[tokio::test]
async fn a_family_name_comes_first_where_its_script_has_it_so() {
    let customer = Customer::connected().await;
    customer.team.invite("ann@example.com", &[]).await.created();
    let claims = with(asserting("ann", "ann@example.com"), json!({ "given_name": "花子", "family_name": "見本" }));
    assert_eq!(customer.sign_in(claims).await.get("/me").await.ok()["fullName"], "見本 花子");
}

#[tokio::test]
async fn two_tabs_sign_in_at_once() {
    let customer = Customer::connected().await;
    customer.team.invite("ann@example.com", &[]).await.created();
    let mut browser = Browser::new(&customer.server);
    let tabs = [browser.visit(&customer.step("start")).await, browser.visit(&customer.step("start")).await];
    for tab in tabs {
        assert_eq!(browser.visit(&customer.provider.callback(&tab, &person("ann"))).await, customer.home());
    }
    for _ in 0..20 {
        browser.visit(&customer.step("start")).await;
    }
    assert!(browser.actor.cookie().len() < 4_000, "sign-ins that were given up do not pile up");
}

#[tokio::test]
async fn someone_whom_the_provider_knows_under_the_wrong_account_can_choose_another() {
    let customer = Customer::connected().await;
    let (mut browser, page) = customer.arrive(person("stranger")).await;
    assert!(browser.actor.page(&page).await.is(200).text.contains("/sso/another-account"));
    assert_eq!(query_of(&browser.visit("/sso/another-account").await)["prompt"], "login");
}

#[tokio::test]
async fn an_application_is_never_told_of_a_fresher_sign_in_than_the_providers() {
    let customer = Customer::connected().await;
    customer.team.invite("ann@example.com", &[]).await.created();
    let an_hour_ago = chrono::Utc::now().timestamp() - 3600;
    let remembered = with(person("ann"), json!({ "auth_time": an_hour_ago }));
    let client = Client::of(&customer.server).await;
    let mut browser = Browser::new(&customer.server);
    let next = next_after_login(client.authorize(&browser.actor, "").await);
    let start = format!("{}?{}", customer.step("start"), serde_urlencoded::to_string([("next", &next)]).unwrap());
    let resumed = browser.round_trip(&customer.provider, &start, remembered.clone()).await;
    let code = answer_in(browser.actor.page(&resumed).await)["code"].clone();
    assert_eq!(client.claims(&client.redeem(&code, &[]).await.ok()).await["auth_time"], an_hour_ago);

    // She has no password, so she goes straight to her provider.
    let again = client.authorize(&browser.actor, "max_age=600").await.header("location").to_owned();
    assert!(again.starts_with(&customer.step("start")), "{again}");
    let resumed = browser.round_trip(&customer.provider, &again, remembered).await;
    assert_eq!(answer_in(browser.actor.page(&resumed).await)["error"], "login_required");
    let fresh = with(person("ann"), json!({ "auth_time": chrono::Utc::now().timestamp() }));
    let resumed = browser.round_trip(&customer.provider, &again, fresh).await;
    assert!(answer_in(browser.actor.page(&resumed).await).contains_key("code"));
}
