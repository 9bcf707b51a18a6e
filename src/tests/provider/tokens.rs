//! The life of applications, codes, tokens and keys.

use super::client::*;
use crate::server::applications::keys;
use crate::server::{jobs, secrets};
use crate::tests::support::*;
use futures::future::join_all;

const OFFLINE: &str = "scope=openid offline_access";

async fn sign_in_offline(client: &Client, person: &Actor) -> Value {
    let code = client.code(person, &format!("{OFFLINE}&{PKCE}")).await;
    client.redeem(&code, &[("code_verifier", VERIFIER)]).await.ok()
}

#[tokio::test]
async fn an_application_is_registered_with_exact_addresses_and_its_tokens_end_with_it() {
    let server = Server::start().await;
    let admin = server.platform_admin().await;
    let register = async |uri: &str| admin.post("/admin/apps", json!({ "name": "App", "redirectUris": [uri] })).await;
    for uri in ["", "/callback", "javascript:alert(1)", "https://*.example/", "https://a.example/#x", "https:a.example"]
    {
        register(uri).await.invalid("redirectUris");
    }
    register("com.example.app:/callback").await.created();
    let created = register(CALLBACK).await.created();
    let client = Client { id: text(&created["clientId"]), secret: Some(text(&created["clientSecret"])), server };
    let tokens = client.sign_in(&admin, OFFLINE).await;

    let listed = admin.get("/admin/apps").await.text;
    let dump = client.server.dump().await;
    for secret in [&created["clientSecret"], &tokens["access_token"], &tokens["refresh_token"]] {
        assert!(!listed.contains(&text(secret)[4..]) && !dump.contains(&text(secret)[4..]));
    }
    admin.delete(&format!("/admin/apps/{}", client.id)).await.ok();
    refused_as(client.userinfo(&tokens).await, 401, "invalid_token");
    refused_as(client.refresh(&tokens).await, 401, "invalid_client");
}

#[tokio::test]
async fn the_token_endpoint_names_what_is_wrong() {
    let server = Server::start().await;
    let client = Client::of(&server).await;
    let ann = server.sign_up("ann").await;
    let code = client.code(&ann, "").await;
    for secret in [None, Some("wrong".to_owned())] {
        let reply = Client { secret, id: client.id.clone(), server: server.clone() }.redeem(&code, &[]).await;
        assert!(reply.header("www-authenticate").starts_with("Basic"));
        refused_as(reply, 401, "invalid_client");
    }
    for (form, error) in [
        (&[("grant_type", "password")][..], "unsupported_grant_type"),
        (&[], "invalid_request"),
        (&[("grant_type", "authorization_code")], "invalid_request"),
        (&[("grant_type", "authorization_code"), ("code", "\0")], "invalid_grant"),
        (&[("grant_type", "refresh_token"), ("refresh_token", &code)], "invalid_grant"),
        (&[("grant_type", "authorization_code"), ("code", &code), ("client_secret", "twice")], "invalid_request"),
        (&[("grant_type", "authorization_code"), ("code", &code), ("redirect_uri", SIGNED_OUT)], "invalid_grant"),
    ] {
        refused_as(client.post("/oauth/token", form).await, 400, error);
    }
    let late = client.code(&ann, "").await;
    server.sql("UPDATE oauth_grants SET code_expires_at = code_expires_at - interval '60 seconds'").await;
    refused_as(client.redeem(&late, &[]).await, 400, "invalid_grant");
}

#[tokio::test]
async fn a_public_applications_refresh_tokens_rotate_and_a_late_reuse_ends_the_family() {
    let server = Server::start().await;
    let client = Client::register(&server, true).await;
    let ann = server.sign_up("ann").await;
    let first = sign_in_offline(&client, &ann).await;
    let unrelated = sign_in_offline(&client, &ann).await;
    server.sql("UPDATE access_tokens SET expires_at = expires_at - interval '5 minutes'").await;
    refused_as(client.userinfo(&first).await, 401, "invalid_token");
    server.sql("UPDATE oauth_grants SET code_expires_at = now() - interval '1 day'").await;
    jobs::tidy(&server.app).await.unwrap();

    let wider =
        [("grant_type", "refresh_token"), ("refresh_token", &text(&first["refresh_token"])), ("scope", "openid email")];
    refused_as(client.post("/oauth/token", &wider).await, 400, "invalid_scope");
    let second = client.refresh(&first).await.ok();
    assert_ne!(second["refresh_token"], first["refresh_token"]);
    assert_eq!(client.claims(&second).await["auth_time"], client.claims(&first).await["auth_time"]);
    client.userinfo(&second).await.ok();

    server.sql("UPDATE refresh_tokens SET replaced_at = replaced_at - interval '30 seconds'").await;
    refused_as(client.refresh(&first).await, 400, "invalid_grant");
    refused_as(client.refresh(&second).await, 400, "invalid_grant");
    refused_as(client.userinfo(&second).await, 401, "invalid_token");
    client.refresh(&unrelated).await.ok();
    assert_eq!(server.count("audit_entries WHERE action = 'account.application_tokens_ended'").await, 1);
}

#[tokio::test]
async fn only_the_previous_refresh_token_is_forgiven() {
    let server = Server::start().await;
    let client = Client::register(&server, true).await;
    let first = sign_in_offline(&client, &server.sign_up("ann").await).await;
    let second = client.refresh(&first).await.ok();
    assert_eq!(client.refresh(&first).await.ok()["refresh_token"], second["refresh_token"]);
    assert!(!server.dump().await.contains(&text(&second["refresh_token"])[4..]));
    let third = client.refresh(&second).await.ok();
    refused_as(client.refresh(&first).await, 400, "invalid_grant");
    refused_as(client.refresh(&third).await, 400, "invalid_grant");
}

#[tokio::test]
async fn refreshing_several_times_at_once_signs_nobody_out() {
    let server = Server::start().await;
    let ann = server.sign_up("ann").await;
    let second_process = server.beside(&[]).await.unwrap();
    for is_public in [false, true] {
        let client = Client::register(&server, is_public).await;
        let other = Client { server: second_process.clone(), id: client.id.clone(), secret: client.secret.clone() };
        let mut tokens = sign_in_offline(&client, &ann).await;
        for _ in 0..5 {
            let replies = join_all([&client, &other, &client, &other].map(|one| one.refresh(&tokens))).await;
            let renewed = Vec::from_iter(replies.into_iter().map(Reply::ok));
            for one in &renewed {
                client.userinfo(one).await.ok();
                assert_eq!(one["refresh_token"], renewed[0]["refresh_token"], "whichever the application keeps");
            }
            assert_eq!(renewed[0]["refresh_token"] != tokens["refresh_token"], is_public, "only a public one rotates");
            tokens = renewed[0].clone();
        }
    }
}

#[tokio::test]
async fn two_processes_make_one_first_key_and_spend_a_code_once() {
    let server = Server::start().await;
    let client = Client::of(&server).await;
    let ann = server.sign_up("ann").await;
    let other =
        Client { server: server.beside(&[]).await.unwrap(), id: client.id.clone(), secret: client.secret.clone() };
    let racers = [&client, &other, &client, &other];
    let statuses = |replies: Vec<Reply>| {
        let mut statuses = Vec::from_iter(replies.iter().map(|reply| reply.status));
        statuses.sort();
        statuses
    };
    for _ in 0..5 {
        let code = client.code(&ann, OFFLINE).await;
        assert_eq!(statuses(join_all(racers.map(|one| one.redeem(&code, &[]))).await), [200, 400, 400, 400]);
    }
    assert_eq!([server.count("signing_keys").await, server.count("oauth_grants").await], [1, 0]);
}

#[tokio::test]
async fn revoking_ends_an_access_token_alone_and_a_refresh_token_with_its_family() {
    let server = Server::start().await;
    let client = Client::of(&server).await;
    let revoke = async |token: &Value| client.post("/oauth/revoke", &[("token", &text(token))]).await.ok();
    let first = client.sign_in(&server.sign_up("ann").await, OFFLINE).await;
    revoke(&first["access_token"]).await;
    refused_as(client.userinfo(&first).await, 401, "invalid_token");
    let second = client.refresh(&first).await.ok();
    revoke(&second["refresh_token"]).await;
    revoke(&second["refresh_token"]).await;
    refused_as(client.userinfo(&second).await, 401, "invalid_token");
    refused_as(client.refresh(&second).await, 400, "invalid_grant");
}

#[tokio::test]
async fn a_new_key_is_published_before_it_signs_and_survives_a_new_secret_key() {
    let server = Server::start().await;
    let client = Client::of(&server).await;
    let ann = server.sign_up("ann").await;
    let signer = async || part_of(&client.sign_in(&ann, "").await, 0)["kid"].clone();
    let first = signer().await;
    keys::rotate(&server.operator(), false).await.unwrap();
    assert_eq!((signer().await, client.keys().await.len()), (first.clone(), 2));
    server.sql("UPDATE signing_keys SET signs_from = signs_from - interval '10 minutes'").await;
    let second = signer().await;
    assert_ne!(second, first);
    for (days, kept) in [(30, 2), (2, 1)] {
        server.sql(&format!("UPDATE signing_keys SET signs_from = signs_from - interval '{days} days'")).await;
        jobs::tidy(&server.app).await.unwrap();
        assert_eq!(client.keys().await.len(), kept);
    }
    keys::rotate(&server.operator(), true).await.unwrap();
    let third = signer().await;
    assert!(third != second && each(&client.keys().await, "kid") == [text(&third)]);

    let new_key = "2".repeat(64);
    secrets::rotate_key(&server.operator(), Some(&new_key)).await.unwrap();
    let client = Client { server: server.beside(&["--secret-key", &new_key]).await.unwrap(), ..client };
    assert_eq!(client.claims(&client.sign_in(&ann, "").await).await["sub"], ann.user);
}

#[tokio::test]
async fn a_page_of_another_origin_may_call_with_a_token_and_never_with_the_cookie() {
    let server = Server::start().await;
    let team = server.team().await;
    let foreign = team.owner.with("origin", "https://app.example");
    let check = format!("/api/v1{}", team.at("/check"));
    for path in ["/oauth/token", "/oauth/userinfo", &check] {
        let reply = foreign.request("OPTIONS", path, "").await.is(204);
        assert_eq!(reply.header("access-control-allow-origin"), "*");
        assert!(!reply.headers.contains_key("access-control-allow-credentials"));
    }
    refused_as(foreign.request("POST", "/oauth/token", "").await, 401, "invalid_client");
    foreign.post(&team.at("/check"), json!({ "permission": "viewSelf" })).await.refused(403, "FORBIDDEN");
    assert!(!foreign.get("/me").await.headers.contains_key("access-control-allow-origin"));
}
