//! What different kinds of application need, and changing one that is registered.

use super::client::*;
use crate::model::ApplicationInput;
use crate::server::applications::registry;
use crate::tests::moving::with_password;
use crate::tests::support::*;

async fn change(admin: &Actor, client: &Client, fields: Value) -> Reply {
    admin.upload("PATCH", &format!("/admin/apps/{}", client.id), fields.to_string()).await
}

#[tokio::test]
async fn form_post_carries_the_answer_in_a_form_and_never_in_an_address() {
    let server = Server::start().await;
    let (client, ann) = (Client::of(&server).await, server.sign_up("ann").await);
    let page = client.authorize(&ann, "response_mode=form_post&state=%22%3E%3Cb%3E").await.is(200);
    assert!(page.text.contains(&format!("method=\"post\" action=\"{CALLBACK}\"")) && !page.text.contains("<b>"));
    assert_eq!(page.header("cache-control"), "no-store");
    client.redeem(&page.text.split_once("name=\"code\" value=\"").unwrap().1[..64], &[]).await.ok();
    let refused = client.authorize(&server.stranger(), "response_mode=form_post&prompt=none").await.is(200);
    assert!(refused.text.contains("name=\"error\" value=\"login_required\""));

    let choosing = client.authorize(&ann, "response_mode=form_post&scope=openid organization").await;
    let request = choosing.header("location").strip_prefix("/continue/").unwrap().to_owned();
    let choice =
        ann.request("POST", "/ui/get_organization_choice", json!({ "request": request }).to_string()).await.ok();
    assert!(ann.page(&text(&choice["cancelUrl"])).await.is(200).text.contains("value=\"access_denied\""));
}

#[tokio::test]
async fn a_redirect_on_loopback_takes_any_port_and_nothing_else() {
    let server = Server::start().await;
    let (client, admin) = (Client::of(&server).await, server.platform_admin().await);
    let registered = ["http://127.0.0.1/back", "http://[::1]:1/back", "https://app.example/back"];
    change(&admin, &client, json!({ "redirectUris": registered })).await.ok();
    for (uri, status) in [
        ("http://127.0.0.1:51004/back", 303),
        ("http://[::1]:2/back", 303),
        ("http://127.0.0.1:51004/other", 400),
        ("http://localhost:51004/back", 400),
        ("http://127.0.0.1:1@app.example/back", 400),
        ("http://127.0.0.1.app.example/back", 400),
        ("http://127.0.0.1:99999/back", 400),
        ("https://app.example:444/back", 400),
    ] {
        assert_eq!(client.authorize(&admin, &format!("redirect_uri={uri}")).await.status, status, "{uri}");
    }
}

#[tokio::test]
async fn a_scheme_without_a_dot_is_for_public_applications() {
    let server = Server::start().await;
    let register = async |uri: &str, is_public| {
        let input =
            ApplicationInput { name: "App".into(), redirect_uris: vec![uri.into()], is_public, ..Default::default() };
        registry::create(&server.operator(), input).await
    };
    let id = register("shop://callback", true).await.unwrap().id.to_string();
    let client = Client { id, secret: None, server: server.clone() };
    let reply = client.authorize(&server.sign_up("ann").await, &format!("redirect_uri=shop://callback&{PKCE}")).await;
    assert!(reply.header("location").starts_with("shop://callback?code="));
    assert!(register("shop://callback", false).await.unwrap_err().detail.contains("only for a public application"));
    for uri in ["javascript://x/%0aalert(1)", "data:text/html,x", "file:///x", "localhost:3000/callback"] {
        assert!(register(uri, true).await.is_err(), "{uri}");
    }
}

#[tokio::test]
async fn two_secrets_work_until_the_earlier_is_dropped() {
    let server = Server::start().await;
    let (old, admin) = (Client::of(&server).await, server.platform_admin().await);
    let secrets = format!("/admin/apps/{}/secrets", old.id);
    let added = admin.post(&secrets, json!({})).await.created();
    let new = Client { id: old.id.clone(), secret: Some(text(&added["clientSecret"])), server: server.clone() };
    admin.post(&secrets, json!({})).await.is(400);
    let tokens = old.sign_in(&admin, "scope=openid offline_access").await;
    new.refresh(&tokens).await.ok();
    assert_eq!(admin.delete(&format!("{secrets}/previous")).await.ok()["hasPreviousSecret"], false);
    refused_as(old.refresh(&tokens).await, 401, "invalid_client");
    refused_as(Client { secret: None, ..old }.refresh(&tokens).await, 401, "invalid_client");
    new.refresh(&tokens).await.ok();
    change(&admin, &new, json!({ "isPublic": true })).await.invalid("isPublic");
    change(&admin, &new, json!({ "redirectUris": null })).await.invalid("redirectUris");
}

#[tokio::test]
async fn an_application_can_require_a_confirmed_address() {
    let server = Server::start().await;
    let (client, ann) = (Client::of(&server).await, server.sign_up("ann").await);
    let earlier = client.sign_in(&ann, "scope=openid offline_access").await;
    change(&server.platform_admin().await, &client, json!({ "requireVerifiedEmail": true })).await.ok();
    refused_as(client.refresh(&earlier).await, 400, "invalid_grant");
    assert_eq!(answer_in(client.authorize(&ann, "prompt=none").await)["error"], "interaction_required");
    let page = client.authorize(&ann, "").await.header("location").to_owned();
    assert!(ann.page(&page).await.text.contains("needs a confirmed address"));
    server.confirm_address(&ann, "ann@example.com").await;
    assert!(answer_in(ann.page(&page.replace("/continue/", "/oauth/authorize/")).await).contains_key("code"));
}

#[tokio::test]
async fn the_last_choice_is_remembered_for_each_application_while_it_is_open() {
    let server = Server::start().await;
    let (client, other_client) = (Client::of(&server).await, Client::of(&server).await);
    let team = server.team().await;
    let ann = team.join("ann", &[]).await;
    let mut own = Vec::new();
    for name in ["A", "B"] {
        own.push(server.team_of(ann.clone(), json!({ "name": name })).await.id);
    }
    let scope = "scope=openid organization organizations";
    client.sign_in(&ann, &format!("{scope}&organization_id={}", team.id)).await;
    let info = client.userinfo(&client.sign_in(&ann, &format!("{scope}&prompt=none")).await).await.ok();
    assert_eq!(info["org_id"], team.id);
    assert_eq!(info["organizations"][0], json!({ "id": own[0], "name": "A", "externalId": null }));
    let asks = async |client: &Client, more: &str| {
        client.authorize(&ann, &format!("{scope}&{more}")).await.header("location").starts_with("/continue/")
    };
    assert!(asks(&other_client, "").await && asks(&client, "prompt=select_account").await && !asks(&client, "").await);
    team.owner.post(&format!("{}/suspend", team.member(&ann.member)), json!({})).await.ok();
    assert!(asks(&client, "").await);
    let info = client.userinfo(&client.sign_in(&ann, "scope=openid organizations").await).await.ok();
    assert_eq!(each(info["organizations"].as_array().unwrap(), "id"), own);
}

#[tokio::test]
async fn introspection_says_what_the_gate_would_at_this_moment() {
    let server = Server::start().await;
    let (client, team) = (Client::of(&server).await, server.team().await);
    let ann = team.join_holding("ann", &["viewSelf", "signing"]).await;
    let access = text(&client.sign_in(&ann, EVERYTHING).await["access_token"]);
    let made = ann.post(&team.at("/tokens"), json!({ "name": "t", "permissions": ["signing"] })).await.created();
    let own = text(&made["token"]);
    let ask = async |token: &str| client.post("/oauth/introspect", &[("token", token)]).await.ok();
    let found = ask(&access).await;
    assert_eq!(
        [&found["sub"], &found["org_id"], &found["member_id"], &found["client_id"]],
        [&ann.user, &team.id, &ann.member, &client.id].map(String::as_str)
    );
    assert!(found["exp"].is_i64() && found["permissions"] == json!(["signing", "viewSelf"]));
    assert_eq!(ask(&own).await["permissions"], json!(["signing"]));

    let by = async |actor: &Actor, form: &str| {
        actor.request("POST", "/oauth/introspect", format!("token={own}&{form}")).await
    };
    let key = server.check_key().await;
    assert_eq!(by(&key, "").await.ok()["active"], true);
    for refused in [&server.stranger(), &ann, &server.bearer(&made["token"])] {
        refused_as(by(refused, "").await, 401, "invalid_client");
    }
    refused_as(
        Client::register(&server, true).await.post("/oauth/introspect", &[("token", &own)]).await,
        401,
        "invalid_client",
    );
    let inactive = json!({ "active": false });
    assert_eq!(ask(ann.cookie().trim_start_matches("muster_session=")).await, inactive);
    team.change(&ann.member, json!({ "allowedNetworks": ["192.0.2.0/24"] })).await.ok();
    assert_eq!(by(&key, "").await.ok(), inactive);
    assert_eq!(by(&key, "ip_address=192.0.2.7").await.ok()["active"], true);
    team.owner.post(&format!("{}/suspend", team.member(&ann.member)), json!({})).await.ok();
    assert_eq!([ask(&access).await, by(&key, "ip_address=192.0.2.7").await.ok()], [inactive.clone(), inactive]);
}

#[tokio::test]
async fn an_application_hears_of_each_end_of_a_session_even_after_a_failure() {
    let server = Server::start().await;
    let (client, admin) = (Client::of(&server).await, server.platform_admin().await);
    let (sender, mut received) = tokio::sync::mpsc::unbounded_channel();
    let is_first = std::sync::Arc::new(std::sync::atomic::AtomicBool::new(true));
    let receive = async move |body: String| match is_first.swap(false, std::sync::atomic::Ordering::SeqCst) {
        true => axum::http::StatusCode::BAD_GATEWAY,
        false => sender.send(body).map(|()| axum::http::StatusCode::OK).unwrap(),
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    change(&admin, &client, json!({ "backchannelLogoutUri": format!("http://{}", listener.local_addr().unwrap()) }))
        .await
        .ok();
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(receive)).into_future());
    let _jobs = server.run_jobs();
    for name in ["leaves", "deletes"] {
        let person = server.sign_up(name).await;
        let signed_in = client.claims(&client.sign_in(&person, "").await).await;
        // The application's own session outlasts its tokens.
        server.sql("DELETE FROM oauth_grants").await;
        if name == "leaves" { person.post("/auth/logout", json!({})).await } else { person.delete_account().await }
            .ok();
        let body = tokio::time::timeout(std::time::Duration::from_secs(30), received.recv()).await.unwrap().unwrap();
        let token = json!({ "id_token": body.strip_prefix("logout_token=").unwrap() });
        let claims = client.claims(&token).await;
        assert!(["iss", "aud", "sub", "sid"].iter().all(|claim| claims[claim] == signed_in[claim]), "{claims}");
        assert_eq!(claims["events"], json!({ "http://schemas.openid.net/event/backchannel-logout": {} }));
        assert_eq!(part_of(&token, 0)["typ"], "logout+jwt");
        let as_hint = client.authorize(&admin, &format!("id_token_hint={}", text(&token["id_token"]))).await;
        assert_eq!(answer_in(as_hint)["error"], "invalid_request");
    }
    server.wait_for("(SELECT WHERE NOT EXISTS (SELECT FROM logout_notices)) sent").await;
}

#[tokio::test]
async fn max_age_is_never_met_by_a_time_that_the_provider_did_not_give() {
    let server = Server::start().await;
    let client = Client::of(&server).await;
    server.manage_key().await.move_in(&[with_password("ann")], &[]).await;
    let ann = server.old_sign_in("ann").await;
    server.sql("UPDATE sessions SET lacks_auth_time = true").await;
    for (asked, refusal) in [("max_age=600", Some("login_required")), ("prompt=login", None)] {
        let next = next_after_login(client.authorize(&ann, asked).await);
        let again = server.old_sign_in("ann").await;
        server.sql("UPDATE sessions SET lacks_auth_time = true").await;
        assert_eq!(answer_in(again.page(&next).await).get("error").map(String::as_str), refusal, "{asked}");
    }
}

#[tokio::test]
async fn the_metadata_is_also_where_plain_oauth_looks() {
    let stranger = Server::start().await.stranger();
    let plain = stranger.page("/.well-known/oauth-authorization-server").await.ok();
    assert_eq!(plain, stranger.page("/.well-known/openid-configuration").await.ok());
    assert!(text(&plain["introspection_endpoint"]).ends_with("/oauth/introspect"));
}
