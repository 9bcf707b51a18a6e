//! When a provider's link to an account ends, and what it may do while it lasts.

use super::stand_ins::*;
use crate::tests::accounts::reset;
use crate::tests::support::*;

/// Another organization on the same server, which has verified `domain` and connected a provider.
async fn neighbour(first: &Customer, owner: Actor, domain: &str) -> Customer {
    let team = first.server.team_of(owner, json!({ "name": "Neighbour" })).await;
    let id = first.prove(&team, domain).await.ok().id();
    let provider = Provider::start().await;
    let customer = Customer { server: first.server.clone(), team, provider, dns: first.dns.clone(), domain: id };
    customer.enter(&customer.provider.issuer, "client").await;
    assert!(customer.try_as(asserting("owner", &format!("owner@{domain}"))).await["connection"].is_object());
    customer
}

fn asserting(name: &str, email: &str) -> Value {
    json!({ "sub": format!("subject of {name}"), "email": email })
}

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
    let buyer = neighbour(&seller, seller.server.sign_up("buyer").await, "example.com").await;
    buyer.team.invite("ann@example.com", &[]).await.created();
    let ann = buyer.sign_in(person("ann")).await;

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
        seller.server.sql(&format!("UPDATE users SET email = '{own_name}' WHERE id = '{}'", ann.user)).await;
        seller.confirm(&ann, person("ann")).await;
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
    let squatter = customer.server.sign_up("ann").await;
    let theirs = neighbour(&customer, squatter.clone(), "squatter.example").await;
    theirs.team.change(&theirs.team.owner.member, json!({ "email": "x@squatter.example" })).await.ok();
    theirs.confirm(&squatter, asserting("x", "x@squatter.example")).await;
    assert_eq!(theirs.sign_in(asserting("x", "x@squatter.example")).await.get("/me").await.ok().id(), squatter.user);

    reset(&customer.server, "ann@example.com", "the real owner's").await;
    assert_signs_nobody_in(&theirs, asserting("x", "x@squatter.example")).await;
}

#[tokio::test]
async fn a_link_that_is_being_made_as_the_account_is_reset_is_not_made() {
    let customer = Customer::connected().await;
    let server = &customer.server;
    let ann = customer.team.join("ann", &[]).await;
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
    let mut browser = Browser::of(server, &ann);
    let start = customer.step("start");
    tokio::join!(browser.round_trip(&customer.provider, &start, person("ann")), finish_reset);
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
