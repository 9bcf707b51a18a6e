//! Signing out at an application's request.

use super::client::*;
use crate::tests::support::*;

fn path(tokens: &Value, more: &str) -> String {
    format!("/oauth/logout?id_token_hint={}&{more}", text(&tokens["id_token"]))
}

#[tokio::test]
async fn with_its_id_token_an_application_ends_the_session_and_every_sign_in_of_that_browser() {
    let server = Server::start().await;
    let client = Client::of(&server).await;
    let other = Client::of(&server).await;
    let ann = server.sign_up("ann").await;
    let earliest = client.sign_in(&ann, "").await;
    let ann = signed_in_again(&ann, "ann").await;
    let earlier = other.sign_in(&ann, "").await;
    let ann = signed_in_again(&ann, "ann").await;
    let latest = other.sign_in(&ann, "").await;
    let on_her_phone = client.sign_in(&signed_in_again(&server.stranger(), "ann").await, "").await;

    let reply = ann.page(&path(&earliest, &format!("post_logout_redirect_uri={SIGNED_OUT}&state=a+b"))).await.is(303);
    assert_eq!(reply.header("location"), format!("{SIGNED_OUT}?state=a+b"));
    assert!(reply.header("set-cookie").contains("Max-Age=0"));
    ann.get("/me").await.refused(401, "UNAUTHENTICATED");
    for tokens in [earliest, earlier, latest] {
        refused_as(client.userinfo(&tokens).await, 401, "invalid_token");
    }
    client.userinfo(&on_her_phone).await.ok();
}

#[tokio::test]
async fn without_proof_the_person_is_asked_and_no_unregistered_address_is_returned_to() {
    let server = Server::start().await;
    let client = Client::of(&server).await;
    let ann = server.sign_up("ann").await;
    let own = client.sign_in(&ann, "").await;
    let strangers = client.sign_in(&server.sign_up("bo").await, "").await;
    let forged = json!({ "id_token": format!("{}.AAAA", text(&own["id_token"]).rsplit_once('.').unwrap().0) });
    for tokens in [&json!({ "id_token": "" }), &strangers, &forged] {
        assert!(ann.page(&path(tokens, "")).await.is(303).header("location").starts_with("/logout/"));
    }
    let another = format!("client_id={}", Client::of(&server).await.id);
    for more in ["post_logout_redirect_uri=https://elsewhere.example", &another] {
        assert!(!ann.page(&path(&own, more)).await.is(400).headers.contains_key("location"));
    }
    client.userinfo(&own).await.ok();
    client.userinfo(&strangers).await.ok();
}
