use super::stand_ins::*;
use crate::tests::provider::client::Client;
use crate::tests::support::*;

#[tokio::test]
async fn an_existing_account_is_joined_only_after_its_own_sign_in() {
    let customer = Customer::connected().await;
    let ann = customer.server.sign_up("ann").await;
    customer.server.sign_up("bo").await;
    customer.team.invite("ann@example.com", &[]).await.created();

    let (mut browser, page) = customer.arrive(person("ann")).await;
    assert!(page.starts_with("/login?sso=ownSignInFirst&email=ann%40example.com&next=%2Fsso%2F"), "{page}");
    browser.actor.get("/me").await.is(401);
    assert!(browser.visit(&customer.step("connect")).await.contains("ownSignInFirst"));
    browser.take_in(browser.actor.log_in("bo@example.com", PASSWORD).await);
    assert!(browser.visit(&customer.step("connect")).await.contains("otherAccount"));
    assert!(text(&browser.submit("consent_to_connection", &[]).await.ok()).contains("otherAccount"));
    assert_eq!(customer.server.count("sso_identities").await, 0);

    browser.take_in(browser.actor.log_in("ann@example.com", PASSWORD).await);
    assert_eq!(browser.visit(&customer.step("connect")).await, CONSENT);
    assert_eq!(browser.submit("consent_to_connection", &[]).await.ok(), customer.home());
    customer.own_access(&browser.actor).await.ok();
    assert_eq!(customer.sign_in(person("ann")).await.get("/me").await.ok().id(), ann.user);
}

#[tokio::test]
async fn a_providers_word_opens_nothing_but_its_organization() {
    let customer = Customer::connected().await;
    let server = &customer.server;
    let ann = customer.team.join("platform", &[]).await;
    crate::server::accounts::set_platform_admin(&server.operator(), "platform@example.com", true).await.unwrap();
    let own = server.team_of(ann.clone(), json!({ "name": "Her own" })).await;
    let third = server.team_of(server.sign_up("third").await, json!({ "name": "Third" })).await;
    let invited = third.invite("platform@example.com", &[]).await.created();
    customer.confirm(&ann, person("platform")).await;

    let lent = customer.sign_in(person("platform")).await;
    customer.own_access(&lent).await.ok();
    assert_eq!(each(&lent.get("/organizations").await.list(), "id"), [&*customer.team.id]);
    lent.get(&own.at("")).await.refused(404, "NOT_FOUND");
    lent.accept(&invited).await.refused(403, "FORBIDDEN");
    for path in ["/me/sessions", "/admin/overview", "/deleted-organizations"] {
        lent.get(path).await.refused(403, "FORBIDDEN");
    }
    for path in ["/me/second-factor", "/organizations"] {
        lent.post(path, json!({ "currentPassword": PASSWORD, "name": "New" })).await.refused(403, "FORBIDDEN");
    }
    lent.delete_account().await.refused(403, "FORBIDDEN");

    let client = Client::of(server).await;
    for scope in ["scope=openid".to_owned(), format!("scope=openid organization&organization_id={}", own.id)] {
        let reply = lent.page(&format!("/oauth/authorize?{}", client.query(&scope))).await;
        assert!(reply.header("location").ends_with("sso=ownSignInNeeded"), "{}", reply.header("location"));
    }
    let tokens = client.sign_in(&lent, "scope=openid organization").await;
    let info = server.bearer(&tokens["access_token"]).page("/oauth/userinfo").await.ok();
    assert_eq!(info["org_id"], customer.team.id);

    lent.post("/auth/logout", json!({})).await.ok();
    lent.get("/me").await.is(401);
    ann.get(&own.at("")).await.ok();
}

#[tokio::test]
async fn an_address_that_is_given_to_someone_else_does_not_give_them_the_account() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let member = team.invite("ann@example.com", &[]).await.created().id();
    let ann = customer.sign_in(person("ann")).await.get("/me").await.ok().id();
    let successor = json!({ "sub": "someone else", "email": "ann@example.com" });
    assert_eq!(customer.arrive(successor.clone()).await.1, CONSENT);
    team.change(&member, json!({ "email": "second@example.com" })).await.ok();
    assert!(customer.arrive(person("second")).await.1.contains("otherAddress"));

    let renamed = customer.sign_in(json!({ "sub": "subject of ann", "email": "second@example.com" })).await;
    assert_eq!(renamed.get("/me").await.ok(), json!({ "id": ann, "email": "second@example.com", "fullName": "ann" }));
    team.invite("ann@example.com", &[]).await.created();
    assert_ne!(customer.sign_in(successor).await.get("/me").await.ok().id(), ann);
}

#[tokio::test]
async fn a_second_factor_is_still_asked_for() {
    let customer = Customer::connected().await;
    customer.team.invite("ann@example.com", &[]).await.created();
    let (_, codes) = customer.sign_in(person("ann")).await.enrol().await;
    let (mut browser, page) = customer.arrive(person("ann")).await;
    assert!(page.starts_with("/login/code?next="), "{page}");
    customer.own_access(&browser.actor).await.is(401);
    browser.take_in(browser.actor.post("/auth/second-factor", json!({ "code": codes[0] })).await.is(200));
    customer.own_access(&browser.actor).await.ok();
    assert_eq!(
        customer.server.count("sessions WHERE expires_at > now() + interval '25 hours'").await,
        1,
        "the owner's"
    );
    browser.actor.post("/organizations", json!({ "name": "New" })).await.refused(403, "FORBIDDEN");
}
