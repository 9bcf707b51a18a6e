use super::stand_ins::*;
use crate::tests::support::*;

const LOOPBACK: [&str; 2] = ["--provider-networks", "127.0.0.1"];

#[track_caller]
fn assert_failed(state: &Value, cause: &str) {
    assert!(text(&state["untried"]["lastFailure"]).contains(cause), "{state}");
}

#[tokio::test]
async fn a_provider_counts_only_once_it_has_been_tried() {
    let customer = Customer::with_domain(&LOOPBACK).await;
    customer.enter(&format!("{}/.well-known/openid-configuration", customer.provider.issuer), "client").await;
    assert!(!customer.server.dump().await.contains(&hex::encode(SECRET)));
    let mut visitor = Browser::new(&customer.server);
    assert!(visitor.visit("/sso/by-address?email=ann@example.com").await.starts_with("/login?sso=noProvider"));
    visitor.actor.page(&customer.step("start")).await.is(404);
    customer.set_policy(json!({ "isRequired": true })).await.invalid("isRequired");

    for (claims, cause) in [
        (json!({ "sub": "1", "email": "ann@example.net" }), "ann@example.net, which is not in a verified domain"),
        (json!({ "sub": "1", "email": "ann@example.com", "email_verified": "false" }), "unverified"),
        (json!({ "sub": "1", "preferred_username": "ann@example.com" }), "gave no email address"),
        (json!({ "sub": "1", "email": "ann@example.com", "aud": "another" }), "audience"),
        (json!({ "sub": "\0", "email": "ann@example.com" }), "subject"),
    ] {
        assert_failed(&customer.try_as(claims).await, cause);
    }
    let state = customer.try_as(json!({ "sub": "1", "tid": "t", "preferred_username": "ann@example.com" })).await;
    assert!(state["untried"].is_null() && state["connection"]["triedAt"].is_string(), "{state}");
    assert_eq!(customer.server.count("users").await, 1);
    let url = visitor.visit("/sso/by-address?email=Ann@EXAMPLE.com").await;
    assert!(url.starts_with(&customer.provider.issuer) && url.contains("login_hint=Ann%40EXAMPLE.com"), "{url}");
}

#[tokio::test]
async fn a_link_from_elsewhere_starts_no_trial() {
    let customer = Customer::with_domain(&LOOPBACK).await;
    customer.enter(&customer.provider.issuer, "client").await;
    assert!(customer.team.owner.page(&customer.step("try")).await.header("location").starts_with("/organization/"));
    assert_eq!(customer.provider.requests(), 0);
}

#[tokio::test]
async fn a_new_secret_keeps_sign_ins_and_another_client_ends_them() {
    let customer = Customer::connected().await;
    customer.team.invite("ann@example.com", &[]).await.created();
    let ann = customer.sign_in(person("ann")).await;
    customer.enter(&format!("{}/mistyped", customer.provider.issuer), "client").await;
    assert_failed(&customer.try_as(person("owner")).await, "404");
    customer.sign_in(person("ann")).await;

    customer.enter(&customer.provider.issuer, "client").await;
    customer.try_as(person("owner")).await;
    let user = ann.get("/me").await.ok().id();
    customer.enter(&customer.provider.issuer, "another client").await;
    customer.try_as(person("owner")).await;
    ann.get("/me").await.refused(401, "UNAUTHENTICATED");
    let ann = customer.sign_in(json!({ "sub": "as the other client knows her", "email": "ann@example.com" })).await;
    assert_eq!(ann.get("/me").await.ok().id(), user);
}

#[tokio::test]
async fn nothing_is_sent_to_a_private_address() {
    let customer = Customer::with_domain(&[]).await;
    customer.dns.point_at_loopback("inside.example.com");
    let port = customer.provider.issuer.rsplit(':').next().unwrap();
    for host in ["127.0.0.1", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]", "inside.example.com", "localhost"] {
        for scheme in ["http", "https"] {
            customer.enter(&format!("{scheme}://{host}:{port}"), "client").await;
            assert_failed(&customer.try_as(person("owner")).await, "private address");
        }
    }
    assert_eq!(customer.provider.requests(), 0);
}

#[tokio::test]
async fn redirects_and_endless_answers_are_refused() {
    let customer = Customer::with_domain(&LOOPBACK).await;
    for (path, cause) in [("moved", "redirect"), ("endless", "larger than 1 MiB")] {
        customer.enter(&format!("{}/{path}", customer.provider.issuer), "client").await;
        assert_failed(&customer.try_as(person("owner")).await, cause);
    }
    assert_eq!(customer.provider.requests(), 0);

    // A name in the allowed range is reached.
    customer.dns.point_at_loopback("inside.example.com");
    customer.enter(&customer.provider.issuer.replace("127.0.0.1", "inside.example.com"), "client").await;
    assert_failed(&customer.try_as(person("owner")).await, "unexpected issuer");
    assert_eq!(customer.provider.requests(), 1);
}

#[tokio::test]
async fn a_plan_without_it_stops_setting_up_and_shuts_nobody_out() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let folder = tempfile::tempdir().unwrap();
    let plans = folder.path().join("plans.toml");
    std::fs::write(&plans, "[unlimited]\nwithout = [\"singleSignOn\"]").unwrap();
    customer.server.beside(&["--plans-file", plans.to_str().unwrap()]).await.unwrap();

    team.owner.post(&team.at("/domains"), json!({ "name": "example.net" })).await.refused(403, "NOT_IN_PLAN");
    team.owner.put(&team.at("/single-sign-on/untried"), json!({})).await.refused(403, "NOT_IN_PLAN");
    customer.set_policy(json!({ "isRequired": true })).await.refused(403, "NOT_IN_PLAN");
    team.invite("ann@example.com", &[]).await.created();
    customer.sign_in(person("ann")).await;
    team.owner.delete(&team.at("/single-sign-on")).await.ok();
}
