//! The behaviours that the OpenID Foundation's Basic and Config profiles look for. This is not their suite.

use super::client::*;
use crate::tests::support::*;

async fn start() -> (Client, Actor) {
    let server = Server::start_with(&["--public-url", "https://team.example"]).await;
    (Client::of(&server).await, server.sign_up("ann").await)
}

#[tokio::test]
async fn discovery_is_sound_and_its_keys_are_distinct_and_public() {
    let (client, _) = start().await;
    let reply = client.server.stranger().request("GET", "/.well-known/openid-configuration", "").await;
    assert_eq!(reply.header("content-type"), "application/json");
    let found = reply.ok();
    assert_eq!(found["issuer"], "https://team.example");
    for name in ["authorization_endpoint", "token_endpoint", "userinfo_endpoint", "jwks_uri", "end_session_endpoint"] {
        assert!(text(&found[name]).starts_with("https://team.example/oauth/"), "{name}");
    }
    for (list, wanted) in [
        ("response_types", "code"),
        ("subject_types", "public"),
        ("grant_types", "authorization_code"),
        ("scopes", "openid"),
        ("id_token_signing_alg_values", "RS256"),
    ] {
        assert!(texts(&found[format!("{list}_supported")]).contains(&wanted.to_owned()), "{list}");
    }
    client.keys().await;
    crate::server::applications::keys::rotate(&client.server.operator(), false).await.unwrap();
    let keys = client.keys().await;
    assert_ne!(keys[0]["kid"], keys[1]["kid"]);
    assert_eq!(Vec::from_iter(keys[0].as_object().unwrap().keys()), ["alg", "e", "kid", "kty", "n", "use"]);
}

#[tokio::test]
async fn the_code_flow_takes_the_secret_either_way_and_echoes_state_and_nonce() {
    let (client, ann) = start().await;
    let answer = answer_in(client.authorize(&ann, "state=a%26b%3D%2525+%C3%A9&nonce=n-1").await);
    assert_eq!([&answer["state"], &answer["iss"], &answer["tenant"]], ["a&b=%25 é", "https://team.example", "1"]);
    let reply = client.redeem(&answer["code"], &[]).await;
    assert_eq!(reply.header("cache-control"), "no-store");
    let tokens = reply.ok();
    assert_eq!((&tokens["token_type"], &tokens["expires_in"]), (&json!("Bearer"), &json!(300)));
    let claims = client.claims(&tokens).await;
    assert_eq!(
        [&claims["iss"], &claims["aud"], &claims["sub"], &claims["nonce"]],
        ["https://team.example", &client.id, &ann.user, "n-1"]
    );
    assert_eq!(claims["exp"].as_i64().unwrap() - claims["iat"].as_i64().unwrap(), 300);

    let code = client.code(&ann, "").await;
    assert!(code.len() == 64 && code != answer["code"]);
    let secret = client.secret.as_deref().unwrap();
    let form = json!({
        "grant_type": "authorization_code", "code": code, "redirect_uri": CALLBACK,
        "client_id": client.id, "client_secret": secret,
    });
    let stranger = client.server.stranger();
    let tokens = stranger.request("POST", "/oauth/token", serde_urlencoded::to_string(form).unwrap()).await.ok();
    let claims = client.claims(&tokens).await;
    // No nonce was sent, and no other claim asked for.
    assert_eq!(
        Vec::from_iter(claims.as_object().unwrap().keys()),
        ["aud", "auth_time", "exp", "iat", "iss", "sid", "sub"]
    );
    assert_eq!(tokens["refresh_token"], Value::Null);
}

#[tokio::test]
async fn pkce_works_and_is_demanded_only_of_public_clients() {
    let (client, ann) = start().await;
    let public = Client::register(&client.server, true).await;
    assert_eq!(answer_in(public.authorize(&ann, "").await)["error"], "invalid_request");
    for one in [&client, &public] {
        one.redeem(&one.code(&ann, PKCE).await, &[("code_verifier", VERIFIER)]).await.ok();
        for wrong in ["", &VERIFIER.replace('d', "e")] {
            refused_as(
                one.redeem(&one.code(&ann, PKCE).await, &[("code_verifier", wrong)]).await,
                400,
                "invalid_grant",
            );
        }
    }
    refused_as(client.redeem(&client.code(&ann, "").await, &[("code_verifier", VERIFIER)]).await, 400, "invalid_grant");
}

#[tokio::test]
async fn a_bad_request_returns_with_its_error_and_state() {
    let (client, ann) = start().await;
    for (changes, error) in [
        ("response_type=", "invalid_request"),
        ("response_type=token", "unsupported_response_type"),
        ("response_type=code id_token", "unsupported_response_type"),
        ("response_mode=fragment", "invalid_request"),
        ("scope=email", "invalid_scope"),
        ("request=e30.e30.", "request_not_supported"),
        ("request_uri=https://app.example/request", "request_uri_not_supported"),
        ("prompt=none login", "invalid_request"),
        ("max_age=-1", "invalid_request"),
        ("nonce=%00", "invalid_request"),
        ("id_token_hint=e30.e30.AAAA", "invalid_request"),
        (&PKCE.replace("S256", "plain"), "invalid_request"),
    ] {
        let answer = answer_in(client.authorize(&ann, &format!("state=s&{changes}")).await);
        assert_eq!([&answer["error"], &answer["state"]], [error, "s"], "{changes}");
    }
    let twice = format!("/oauth/authorize?{}&scope=openid", client.query(""));
    assert_eq!(answer_in(ann.page(&twice).await)["error"], "invalid_request");
    assert_eq!(client.server.count("oauth_grants").await, 0);
}

#[tokio::test]
async fn an_unregistered_redirect_uri_or_client_gets_a_page_and_no_redirect() {
    let (client, ann) = start().await;
    for uri in [
        "",
        "https://app.example/callback",
        "https://APP.example/callback?tenant=1",
        "https://app.example/callback?tenant=12",
        SIGNED_OUT,
    ] {
        let page = client.authorize(&ann, &format!("redirect_uri={uri}&response_type=")).await.is(400);
        assert!(!page.headers.contains_key("location") && page.text.contains("has not registered"), "{uri}");
        assert!(page.header("content-type").starts_with("text/html"));
    }
    for id in ["", "%00", &ann.user] {
        assert!(client.authorize(&ann, &format!("client_id={id}")).await.is(400).text.contains("not registered"));
    }
    client.authorize(&ann, &format!("state={}", "s".repeat(9000))).await.is(400);
    ann.page("/oauth/authorize/%ff").await.is(404);
    ann.page("/oauth/authorize/damaged!").await.is(400);
}

#[tokio::test]
async fn a_post_from_the_application_any_order_and_unknown_parameters_all_work() {
    let (client, ann) = start().await;
    let extras = "scope=profile address openid email&display=popup&login_hint=x&ui_locales=se&claims_locales=se\
        &acr_values=1 2&claims={\"userinfo\":{}}&prompt=consent&extra=1";
    let backwards = Vec::from_iter(client.query(extras).split('&').rev().map(str::to_owned)).join("&");
    let from_elsewhere = client.server.stranger().with("origin", "https://app.example");
    let posted = from_elsewhere.request("POST", "/oauth/authorize", backwards).await.is(303);
    let tokens = client.redeem(&answer_in(ann.page(posted.header("location")).await)["code"], &[]).await.ok();
    assert_eq!(tokens["scope"], "openid email profile");
}

#[tokio::test]
async fn prompt_none_fails_when_signed_out_and_is_silent_when_signed_in() {
    let (client, ann) = start().await;
    assert_eq!(answer_in(client.authorize(&client.server.stranger(), "prompt=none").await)["error"], "login_required");
    let hint = format!("id_token_hint={}", text(&client.sign_in(&ann, "prompt=none").await["id_token"]));
    client.sign_in(&ann, &format!("prompt=none&{hint}")).await;

    let bo = client.server.sign_up("bo").await;
    assert_eq!(answer_in(client.authorize(&bo, &format!("prompt=none&{hint}")).await)["error"], "login_required");
    let next = next_after_login(client.authorize(&bo, &hint).await);
    assert_eq!(answer_in(signed_in_again(&bo, "bo").await.page(&next).await)["error"], "login_required");
}

#[tokio::test]
async fn prompt_login_and_max_age_force_a_new_sign_in_and_auth_time_otherwise_stays() {
    let (client, mut ann) = start().await;
    for demand in ["prompt=login", "max_age=60", "max_age=0"] {
        client.server.sql("UPDATE sessions SET created_at = now() - interval '2 minutes'").await;
        let auth_time = async |tokens: Value| client.claims(&tokens).await["auth_time"].as_i64().unwrap();
        let before = auth_time(client.sign_in(&ann, "").await).await;
        assert_eq!(auth_time(client.sign_in(&ann, "max_age=10000").await).await, before);

        let next = next_after_login(client.authorize(&ann, demand).await);
        // Skipping the form does not do.
        next_after_login(ann.page(&next).await);
        ann = signed_in_again(&ann, "ann").await;
        let tokens = client.redeem(&answer_in(ann.page(&next).await)["code"], &[]).await.ok();
        assert!(auth_time(tokens).await >= before + 120, "{demand}");
    }
}

#[tokio::test]
async fn a_reused_code_fails_and_ends_the_first_tokens() {
    let (client, ann) = start().await;
    let code = client.code(&ann, "scope=openid offline_access").await;
    let tokens = client.redeem(&code, &[]).await.ok();
    client.userinfo(&tokens).await.ok();
    refused_as(client.redeem(&code, &[]).await, 400, "invalid_grant");
    refused_as(client.userinfo(&tokens).await, 401, "invalid_token");
    refused_as(client.refresh(&tokens).await, 400, "invalid_grant");
}

#[tokio::test]
async fn userinfo_takes_get_post_and_a_form_and_gives_what_the_scopes_ask() {
    let (client, ann) = start().await;
    let tokens = client.sign_in(&ann, "scope=openid email").await;
    let found = client.userinfo(&tokens).await.ok();
    let claims = client.claims(&tokens).await;
    let sid = &claims["sid"];
    let auth_time = &claims["auth_time"];
    assert_eq!(
        found,
        json!({
            "sub": claims["sub"], "sid": sid, "auth_time": auth_time,
            "email": "ann@example.com", "email_verified": false,
        })
    );
    assert_eq!(client.server.bearer(&tokens["access_token"]).request("POST", "/oauth/userinfo", "").await.ok(), found);
    let form = format!("access_token={}", text(&tokens["access_token"]));
    assert_eq!(client.server.stranger().request("POST", "/oauth/userinfo", form).await.ok(), found);
    let with_id_token = client.server.bearer(&tokens["id_token"]).request("GET", "/oauth/userinfo", "").await.is(401);
    assert_eq!(with_id_token.header("www-authenticate"), "Bearer error=\"invalid_token\"");
}

#[tokio::test]
async fn a_code_or_refresh_token_fails_for_another_client() {
    let (client, ann) = start().await;
    let other = Client::of(&client.server).await;
    let code = client.code(&ann, "scope=openid offline_access").await;
    refused_as(other.redeem(&code, &[]).await, 400, "invalid_grant");
    let tokens = client.redeem(&code, &[]).await.ok();
    refused_as(other.refresh(&tokens).await, 400, "invalid_grant");
    other.post("/oauth/revoke", &[("token", &text(&tokens["refresh_token"]))]).await.ok();
    client.refresh(&tokens).await.ok();
}
