//! What the server does for pages before any WASM runs.

use super::support::*;

async fn submit(actor: &Actor, from: &str, endpoint: &str, fields: Value) -> Reply {
    let browser = actor
        .with("accept", "text/html")
        .with("referer", &format!("http://127.0.0.1:3000{from}"))
        .with("content-type", "application/x-www-form-urlencoded");
    browser.request("POST", &format!("/ui/{endpoint}"), serde_urlencoded::to_string(fields).unwrap()).await.is(303)
}

#[tokio::test]
async fn pages_carry_their_true_status() {
    let server = Server::start().await;
    let team = server.team().await;
    let members = format!("/organization/{}/members", team.id);
    let to_login = server.stranger().page(&format!("{members}?q=a")).await.is(302);
    assert_eq!(
        to_login.header("location"),
        format!("/login?next=%2Forganization%2F{}%2Fmembers%3Fq%3Da", team.id.replace('-', "%2D"))
    );
    server.sign_up("outsider").await.page(&members).await.is(404);
    let plain = team.join("plain", &[]).await;
    plain.page(&members).await.is(403);
    assert!(
        plain
            .page(&format!("/organization/{}", team.id))
            .await
            .is(200)
            .text
            .contains("You have no permissions here yet")
    );
    for missing in [
        "/nowhere",
        "/organization/not-an-id/members",
        "/invitations/unknown",
        &format!("/organization/{}/role/{}", team.id, team.id),
    ] {
        team.owner.page(missing).await.is(404);
    }
    assert_eq!(team.owner.page("/team").await.is(302).header("location"), members);
}

#[tokio::test]
async fn users_text_stays_text_under_a_strict_policy() {
    let team = Server::start().await.team().await;
    let hostile = "</script><img src=x onerror=alert(1)>";
    let member = team.add(json!({ "fullName": hostile, "title": hostile })).await;
    let role = team
        .owner
        .post(&team.at("/roles"), json!({ "name": hostile, "description": format!("</textarea>{hostile}") }))
        .await
        .created()
        .id();
    team.owner.put(&team.at(""), json!({ "name": format!("</title>{hostile}") })).await.ok();
    for rest in [
        "",
        "/members",
        "/activity",
        "/permissions",
        &format!("/member/{member}"),
        &format!("/member/{member}/edit"),
        &format!("/role/{role}/edit"),
    ] {
        let page = team.owner.page(&format!("/organization/{}{rest}", team.id)).await.is(200);
        assert!(page.text.contains("onerror") && !page.text.contains("<img src=x"), "{rest}");
        let policy = page.header("content-security-policy");
        assert!(
            policy.contains("'nonce-")
                && policy.contains("frame-ancestors 'none'")
                && !policy.contains("unsafe-inline")
        );
        assert_eq!([page.header("referrer-policy"), page.header("cache-control")], ["same-origin", "no-store"]);
    }
}

#[tokio::test]
async fn a_cookies_write_from_another_origin_is_refused() {
    let team = Server::start().await.team().await;
    let body = json!({ "name": "Renamed" });
    for origin in ["https://elsewhere.example", "null", "http://127.0.0.1:3001"] {
        let forger = team.owner.with("origin", origin);
        forger.put(&team.at(""), body.clone()).await.refused(403, "FORBIDDEN");
        forger
            .json("POST", "/ui/update_organization", &json!({ "organization": team.id, "input": body }))
            .await
            .refused(403, "FORBIDDEN");
        forger.get(&team.at("")).await.ok();
    }
    team.owner.with("origin", "http://127.0.0.1:3000").put(&team.at(""), body.clone()).await.ok();
    team.token_of(&team.owner, &["editOrganizationDetails"])
        .await
        .with("origin", "https://elsewhere.example")
        .put(&team.at(""), body)
        .await
        .ok();
}

#[tokio::test]
async fn plain_forms_sign_in_and_a_failed_sign_up_spends_no_link() {
    let server = Server::start().await;
    let team = server.team().await;
    let stranger = server.stranger();
    let login = |password, next| json!({ "email": "owner@example.com", "password": password, "next": next });
    assert_eq!(
        submit(&stranger, "/login?next=/team", "login", login("wrong", "/team")).await.header("location"),
        "/login?next=%2Fteam&error=UNAUTHENTICATED"
    );
    assert_eq!(submit(&stranger, "/login", "login", login(PASSWORD, "/account")).await.header("location"), "/account");
    assert_eq!(
        submit(&stranger, "/login", "login", login(PASSWORD, "//elsewhere.example")).await.header("location"),
        "/"
    );

    let link = link_of(&team.invite("ann@example.com", &[]).await.created());
    let sign_up = |email, password| {
        json!({
            "fullName": "Ann",
            "email": email,
            "password": password,
            "invitation": link.rsplit('/').next(),
        })
    };
    for (email, password, code) in
        [("ann@example.com", "short", "VALIDATION_FAILED"), ("owner@example.com", PASSWORD, "EMAIL_TAKEN")]
    {
        assert_eq!(
            submit(&stranger, &link, "register", sign_up(email, password)).await.header("location"),
            format!("{link}?error={code}")
        );
    }
    let joined = submit(&stranger, &link, "register", sign_up("ann@example.com", PASSWORD)).await;
    let dashboard = format!("/organization/{}", team.id);
    assert_eq!(joined.header("location"), dashboard);
    assert_eq!(
        stranger.taking(joined).page(&link).await.is(302).header("location"),
        dashboard,
        "a spent link leads its member in"
    );
}

#[tokio::test]
async fn no_link_makes_signing_in_accept_an_invitation_unseen() {
    let server = Server::start().await;
    let token =
        link_of(&server.team().await.invite("ann@example.com", &[]).await.created()).replace("/invitations/", "");
    for page in ["login", "register"] {
        assert!(!server.stranger().page(&format!("/{page}?invitation={token}")).await.is(200).text.contains(&token));
    }
    let start = format!("/sso/any/start?invitation={token}");
    server.stranger().with("referer", "https://elsewhere.example/").page(&start).await.refused(403, "FORBIDDEN");
    server
        .stranger()
        .with("referer", "http://127.0.0.1:3000/invitations/0")
        .page(&start)
        .await
        .refused(404, "NOT_FOUND");
}
