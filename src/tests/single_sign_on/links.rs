//! When a provider's link to an account ends, and what it may do while it lasts.

use super::stand_ins::*;
use crate::tests::accounts::reset;
use crate::tests::directories::client::{Directory, user};
use crate::tests::provider::client::{Client, refused_as};
use crate::tests::support::*;

async fn assert_signs_nobody_in(customer: &Customer, claims: Value) {
    let (browser, page) = customer.arrive(claims).await;
    assert!(page.starts_with("/login?sso="), "{page}");
    browser.actor.get("/me").await.refused(401, "UNAUTHENTICATED");
}

async fn give_up_first_domain(customer: &Customer) {
    customer.team.owner.delete(&customer.team.at(&format!("/domains/{}", customer.domain))).await.ok();
}

#[tokio::test]
async fn a_provider_has_no_hold_on_an_account_whose_domain_has_changed_hands() {
    let seller = Customer::connected().await;
    seller.prove(&seller.team, "seller.example").await.ok();
    let member = seller.team.invite("ann@example.com", &[]).await.created().id();
    seller.sign_in(person("ann")).await;
    give_up_first_domain(&seller).await;
    let buyer = seller.neighbour(seller.server.sign_up("buyer").await, "example.com").await;
    buyer.team.invite("ann@example.com", &[]).await.created();
    let (mut browser, _) = buyer.arrive(person("ann")).await;
    browser.submit("mail_connection_link", &[]).await.ok();
    let token = seller.server.mailed_token("ann@example.com", "connect").await;
    browser.submit("consent_to_connection", &[("token", &token)]).await.ok();
    let ann = browser.actor;

    assert_signs_nobody_in(&seller, asserting("ann", "helpdesk@seller.example")).await;
    seller.team.change(&member, json!({ "email": "helpdesk@seller.example" })).await.ok();
    assert_signs_nobody_in(&seller, asserting("ann", "helpdesk@seller.example")).await;
    assert_eq!(ann.get("/me").await.ok()["email"], "ann@example.com");
}

#[tokio::test]
async fn asserting_another_domain_does_not_keep_a_link_alive() {
    for own_name in ["ann@example.com", "ann@private.example"] {
        let seller = Customer::connected().await;
        seller.prove(&seller.team, "seller.example").await.ok();
        let ann = seller.team.join("ann", &[]).await;
        seller.confirm(&ann, person("ann")).await;
        seller.server.sql(&format!("UPDATE users SET email = '{own_name}' WHERE id = '{}'", ann.user)).await;
        let lent = seller.sign_in(asserting("ann", "helpdesk@seller.example")).await;

        give_up_first_domain(&seller).await;
        lent.get("/me").await.refused(401, "UNAUTHENTICATED");
        assert_signs_nobody_in(&seller, asserting("ann", "helpdesk@seller.example")).await;
        ann.get("/me").await.ok();
    }
}

#[tokio::test]
async fn a_link_moves_with_its_account_to_another_of_the_organizations_domains() {
    let customer = Customer::connected().await;
    customer.prove(&customer.team, "renamed.example").await.ok();
    customer.team.invite("ann@example.com", &[]).await.created();
    let account = customer.sign_in(person("ann")).await.get("/me").await.ok().id();
    customer.sign_in(asserting("ann", "ann@renamed.example")).await;
    give_up_first_domain(&customer).await;
    assert_eq!(customer.sign_in(asserting("ann", "ann@renamed.example")).await.get("/me").await.ok().id(), account);
}

#[tokio::test]
async fn a_provider_does_not_move_an_account_that_belongs_to_another_organization_too() {
    let customer = Customer::connected().await;
    let server = &customer.server;
    customer.team.invite("ann@example.com", &[]).await.created();
    let account = customer.sign_in(person("ann")).await.get("/me").await.ok().id();
    let other = server.team_of(server.sign_up("other").await, json!({ "name": "Other" })).await;
    let member = other.add(json!({ "fullName": "Ann" })).await;
    server.sql(&format!("UPDATE members SET user_id = '{account}', status = 'active' WHERE id = '{member}'")).await;

    let ann = customer.sign_in(asserting("ann", "helpdesk@example.com")).await;
    assert_eq!(ann.get("/me").await.ok()["email"], "ann@example.com");
}

#[tokio::test]
async fn resetting_an_unconfirmed_account_shuts_its_providers_out() {
    let customer = Customer::connected().await;
    let squatter = customer.team.join("ann", &[]).await;
    customer.confirm(&squatter, person("ann")).await;
    assert_eq!(customer.account_of(person("ann")).await, squatter.user);

    reset(&customer.server, "ann@example.com", "the real owner's").await;
    assert_signs_nobody_in(&customer, person("ann")).await;
}

#[tokio::test]
async fn a_link_that_is_being_made_as_the_account_is_reset_is_not_made() {
    let customer = Customer::connected().await;
    let server = &customer.server;
    let ann = customer.team.join("ann", &[]).await;
    let mut browser = Browser::of(server, &ann);
    browser.round_trip(&customer.provider, &customer.step("start"), person("ann")).await;
    // What a reset holds until it commits.
    let resetting = format!(
        "SELECT FROM users WHERE id = '{0}' FOR NO KEY UPDATE; DELETE FROM sessions WHERE user_id = '{0}'",
        ann.user
    );
    let resetting = server.hold(&resetting).await;
    let finish_reset = async {
        server.wait_for("pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'").await;
        resetting.commit().await.unwrap();
    };
    tokio::join!(browser.submit("consent_to_connection", &[]), finish_reset);
    assert_eq!(server.count("sso_identities").await, 0);
}

#[tokio::test]
async fn a_key_neither_starts_nor_finishes_a_trial() {
    let customer = Customer::connected().await;
    let server = &customer.server;
    let key = customer.server.manage_key().await;
    let theirs = Provider::start().await;
    let input = json!({ "issuer": theirs.issuer, "clientId": "theirs", "clientSecret": SECRET });
    key.put(&customer.team.at("/single-sign-on/untried"), input).await.ok();
    key.with("referer", &format!("{}/", server.app.origin)).page(&customer.step("try")).await.is(403);

    let started = Browser::of(server, &customer.team.owner).actor.page(&customer.step("try")).await;
    let callback = theirs.callback(started.header("location"), &person("owner"));
    key.taking(started).page(&callback).await.is(403);
    let state = key.get(&customer.team.at("/single-sign-on")).await.ok();
    assert_eq!(state["connection"]["issuer"], customer.provider.issuer);
}

#[tokio::test]
async fn a_link_ends_with_the_membership_and_takes_its_sessions_and_second_factor_along() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let member = team.invite("ann@example.com", &[]).await.created().id();
    let ann = customer.sign_in(person("ann")).await;
    let account = ann.get("/me").await.ok().id();
    ann.enrol().await;
    let client = Client::of(&customer.server).await;
    let tokens = client.sign_in(&ann, "scope=openid offline_access").await;

    team.owner.delete(&team.member(&member)).await.ok();
    ann.get("/me").await.refused(401, "UNAUTHENTICATED");
    refused_as(client.refresh(&tokens).await, 400, "invalid_grant");
    team.invite("ann@example.com", &[]).await.created();
    assert_eq!(customer.account_of(person("ann")).await, account, "and she is asked for no code");
}

#[tokio::test]
async fn a_providers_session_gets_no_code_and_no_refresh_without_access() {
    let customer = Customer::connected().await;
    let directory = Directory::of(&customer.server, &customer.team, json!({})).await;
    let path = directory.add(user("ann")).await;
    let ann = customer.sign_in(person("ann")).await;
    let client = Client::of(&customer.server).await;
    let tokens = client.sign_in(&ann, "scope=openid offline_access").await;

    directory.set_active(&path, false).await.ok();
    refused_as(client.refresh(&tokens).await, 400, "invalid_grant");
    assert!(client.authorize(&ann, "").await.header("location").contains("error=access_denied"));
}

#[tokio::test]
async fn an_old_subject_does_nothing_to_someone_who_left_and_was_erased() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let ann = team.join("ann", &[]).await;
    customer.confirm(&ann, person("ann")).await;
    ann.delete(&team.member("me")).await.ok();
    team.owner.post(&format!("{}/erase", team.member(&ann.member)), json!({})).await.ok();

    team.add(json!({ "fullName": "New", "email": "new@example.com" })).await;
    assert_ne!(customer.account_of(asserting("ann", "new@example.com")).await, ann.user);
    assert_eq!(ann.get("/organizations").await.list().len(), 0);
}

#[tokio::test]
async fn another_subject_at_a_former_members_address_is_another_person() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let member = team.invite("sam@example.com", &[]).await.created().id();
    let first = customer.account_of(person("sam")).await;
    team.owner.delete(&team.member(&member)).await.ok();

    team.invite("sam@example.com", &[]).await.created();
    let second = json!({ "sub": "another", "email": "sam@example.com", "name": "Sam Second" });
    let second = customer.sign_in(second).await.get("/me").await.ok();
    assert_ne!(second.id(), first);
    assert_eq!([&second["fullName"], &second["email"]], ["Sam Second", "sam@example.com"]);

    team.invite("sam.first@example.com", &[]).await.created();
    let returned = customer.sign_in(asserting("sam", "sam.first@example.com")).await.get("/me").await.ok();
    assert_eq!([&returned["id"], &returned["email"]], [&*first, "sam.first@example.com"]);
}

#[tokio::test]
async fn the_account_lists_its_links_and_ends_them() {
    let customer = Customer::connected().await;
    let ann = customer.team.join("ann", &[]).await;
    customer.confirm(&ann, person("ann")).await;
    let through_provider = customer.sign_in(person("ann")).await;
    let links = ann.get("/me/account").await.ok()["organizationLinks"].clone();
    assert_eq!([&links[0]["organizationId"], &links[0]["organizationName"]], [&*customer.team.id, "Sample Co"]);

    ann.delete(&format!("/me/single-sign-on/{}", customer.team.id)).await.ok();
    through_provider.get("/me").await.refused(401, "UNAUTHENTICATED");
    assert_signs_nobody_in(&customer, person("ann")).await;
}

#[tokio::test]
async fn wrong_codes_through_a_provider_do_not_lock_the_accounts_own_sign_in() {
    let customer = Customer::connected().await;
    let ann = customer.team.join("ann", &[]).await;
    customer.confirm(&ann, person("ann")).await;
    let (_, codes) = ann.enrol().await;
    let (browser, _) = customer.arrive(person("ann")).await;
    for _ in 0..10 {
        browser.actor.post("/auth/second-factor", json!({ "code": "000000" })).await.is(400);
    }
    browser.actor.post("/auth/second-factor", json!({ "code": codes[0] })).await.is(429);
    let own = json!({ "email": "ann@example.com", "password": PASSWORD, "code": codes[0] });
    customer.server.stranger().post("/auth/login", own).await.ok();
}

#[tokio::test]
async fn with_sign_up_closed_an_account_that_a_provider_made_founds_nothing() {
    let customer = Customer::connected().await;
    customer.team.invite("ann@example.com", &[]).await.created();
    customer.sign_in(person("ann")).await;
    reset(&customer.server, "ann@example.com", PASSWORD).await;
    let closed = customer.server.beside(&["--open-signup", "false"]).await.unwrap();
    let ann = closed.stranger().taking(closed.stranger().log_in("ann@example.com", PASSWORD).await);
    ann.post("/organizations", json!({ "name": "Hers" })).await.refused(403, "FORBIDDEN");
    ann.on(&customer.server).post("/organizations", json!({ "name": "Hers" })).await.created();
}
