//! Which organization a sign-in is for, and that the gate is asked at every step of it.

use super::client::*;
use crate::tests::support::*;

async fn check(client: &Client, team: &Team, tokens: &Value, body: Value) -> Reply {
    client.server.bearer(&tokens["access_token"]).post(&team.at("/check"), body).await
}

#[tokio::test]
async fn claims_name_the_organization_and_permissions_are_read_afresh() {
    let server = Server::start().await;
    let client = Client::of(&server).await;
    let team = server.team().await;
    let ann = team.join_holding("ann", &["viewMembers", "signing"]).await;
    let group = json!({ "name": "Staff", "members": [ann.member], "roles": [team.role_named("Employee").await] });
    team.owner.post(&team.at("/groups"), group).await.created();
    let tokens = client.sign_in(&ann, EVERYTHING).await;
    let claims = client.claims(&tokens).await;
    assert_eq!(
        [&claims["org_id"], &claims["org_name"], &claims["member_id"], &claims["name"]],
        [&team.id, "Sample Co", &ann.member, "ann"]
    );
    assert_eq!((&claims["roles"], &claims["permissions"]), (&json!(["ann", "Employee"]), &Value::Null));
    let signing = || json!({ "permission": "signing" });
    assert_eq!(check(&client, &team, &tokens, signing()).await.ok()["allowed"], true);

    team.change(&ann.member, json!({ "overrides": { "signing": false }, "externalId": "a" })).await.ok();
    assert_eq!(check(&client, &team, &tokens, signing()).await.ok()["allowed"], false);
    assert_eq!(
        client.userinfo(&tokens).await.ok()["permissions"],
        json!(["viewMembers", "viewOrganization", "viewSelf"])
    );
    let unasked = client.sign_in(&ann, "scope=openid organization").await;
    assert_eq!(client.userinfo(&unasked).await.ok()["permissions"], Value::Null);

    // Her own right to ask about others is not the application's.
    for (field, own, other) in
        [("member", &*ann.member, &*team.owner.member), ("user", &ann.user, &team.owner.user), ("externalId", "a", "b")]
    {
        let about = |subject| json!({ "permission": "viewSelf", field: subject });
        assert_eq!(check(&client, &team, &tokens, about(own)).await.ok()["allowed"], true);
        let batch = json!({ "checks": [about(own), about(other)] });
        server.bearer(&tokens["access_token"]).post(&team.at("/check/batch"), batch).await.refused(403, "FORBIDDEN");
    }
    let elsewhere = server.team_of(ann.clone(), json!({ "name": "Her own" })).await;
    check(&client, &elsewhere, &tokens, signing()).await.refused(404, "NOT_FOUND");
    check(&client, &team, &client.sign_in(&ann, "").await, signing()).await.refused(404, "NOT_FOUND");
}

#[tokio::test]
async fn the_organization_is_the_named_one_the_only_one_or_a_choice() {
    let server = Server::start().await;
    let client = Client::of(&server).await;
    let team = server.team().await;
    let ann = server.sign_up("ann").await;
    let page = client.authorize(&ann, EVERYTHING).await.is(303).header("location").to_owned();
    assert!(ann.page(&page).await.is(200).text.contains("Create your organization"));
    assert_eq!(
        answer_in(client.authorize(&ann, &format!("{EVERYTHING}&prompt=none")).await)["error"],
        "interaction_required"
    );
    for id in [&*team.id, "unknown"] {
        let answer = answer_in(client.authorize(&ann, &format!("{EVERYTHING}&organization_id={id}")).await);
        assert_eq!(answer["error"], "access_denied");
    }

    let own = server.team_of(ann.clone(), json!({ "name": "Her own" })).await;
    assert_eq!(part_of(&client.sign_in(&ann, EVERYTHING).await, 1)["org_id"], own.id);
    let asked = client.authorize(&ann, &format!("{EVERYTHING}&prompt=select_account")).await;
    assert!(asked.header("location").starts_with("/continue/"));
    ann.accept(&team.invite("ann@example.com", &[]).await.created()).await.ok();
    server.sql("DELETE FROM application_choices").await;
    let page = client.authorize(&ann, EVERYTHING).await.is(303).header("location").to_owned();
    let link = format!("{}?organization_id={}", page.replace("/continue/", "/oauth/authorize/"), team.id);
    assert!(ann.page(&page).await.text.contains(&link));
    let tokens = client.redeem(&answer_in(ann.page(&link).await)["code"], &[]).await.ok();
    assert_eq!(part_of(&tokens, 1)["org_id"], team.id);
}

#[tokio::test]
async fn whatever_ends_access_shows_at_the_next_check_userinfo_refresh_and_code() {
    let server = Server::start().await;
    let client = Client::of(&server).await;
    let team = server.team().await;
    let named = format!("{EVERYTHING}&organization_id={}", team.id);
    team.owner.enrol().await;
    for (name, status) in [
        ("suspended", 404),
        ("removed", 404),
        ("readmitted", 404),
        ("ended", 404),
        ("fenced", 403),
        ("gone", 401),
        ("expired", 401),
        ("unenrolled", 403),
    ] {
        let person = team.join(name, &[]).await;
        let tokens = client.sign_in(&person, &named).await;
        let code = client.code(&person, &named).await;
        let member = team.member(&person.member);
        let own = json!({ "permission": "viewSelf" });
        check(&client, &team, &tokens, own.clone()).await.ok();
        match name {
            "suspended" => team.owner.post(&format!("{member}/suspend"), json!({})).await,
            "removed" => team.owner.delete(&member).await,
            "readmitted" => {
                team.owner.delete(&member).await.ok();
                person.accept(&team.invite("readmitted@example.com", &[]).await.created()).await
            }
            "ended" => team.change(&person.member, json!({ "accessEndsAt": "2020-01-01T00:00:00Z" })).await,
            // The application's server is in this range, and the person is not.
            "fenced" => team.change(&person.member, json!({ "allowedNetworks": ["203.0.113.0/24"] })).await,
            "gone" => person.post("/auth/logout", json!({})).await,
            "expired" => {
                server.sql(&format!("UPDATE sessions SET expires_at = now() WHERE user_id = '{}'", person.user)).await;
                team.owner.get("/me").await
            }
            _ => team.owner.put(&team.at(""), json!({ "requireSecondFactor": true })).await,
        }
        .ok();
        check(&client, &team, &tokens, own).await.is(status);
        refused_as(client.userinfo(&tokens).await, 401, "invalid_token");
        refused_as(client.refresh(&tokens).await, 400, "invalid_grant");
        refused_as(client.redeem(&code, &[]).await, 400, "invalid_grant");
        let anew = client.authorize(&person, &named).await.header("location").to_owned();
        let expected = match name {
            "readmitted" => "&code=",
            "gone" | "expired" => "/login?",
            "unenrolled" => "?second_factor=",
            _ => "error=access_denied",
        };
        assert!(anew.contains(expected), "{name}: {anew}");
    }
}

#[tokio::test]
async fn an_allowlist_is_held_against_the_person_and_not_the_applications_server() {
    let server = Server::start().await;
    let client = Client::of(&server).await;
    let public = Client::register(&server, true).await;
    let team = server.team().await;
    let ann = team.join("ann", &[]).await;
    team.change(&ann.member, json!({ "allowedNetworks": ["192.0.2.0/24"] })).await.ok();
    client.refresh(&client.sign_in(&ann, EVERYTHING).await).await.ok();

    // A public application is on her device, so its refresh from elsewhere means that she has moved.
    let code = public.code(&ann, &format!("{EVERYTHING}&{PKCE}")).await;
    let tokens = public.redeem(&code, &[("code_verifier", VERIFIER)]).await.ok();
    refused_as(public.refresh(&tokens).await, 400, "invalid_grant");
    let form =
        format!("grant_type=refresh_token&client_id={}&refresh_token={}", public.id, text(&tokens["refresh_token"]));
    server.stranger().request("POST", "/oauth/token", form).await.ok();
}

#[tokio::test]
async fn only_a_persons_whole_session_signs_in() {
    let server = Server::start().await;
    let client = Client::of(&server).await;
    let team = server.team().await;
    let key = server.manage_key().await;
    team.owner.enrol().await;
    let half = server.stranger().taking(server.stranger().log_in("owner@example.com", PASSWORD).await);
    key.post(&team.at("/members"), json!({ "user": key.vouch_for("bo").await })).await.created();
    let portal = server.enter_portal(&key.portal_link("bo", &team).await).await;
    let application = server.bearer(&client.sign_in(&team.owner, "").await["access_token"]);
    for actor in [half, portal, key, application, team.token_of(&team.owner, &[]).await] {
        next_after_login(client.authorize(&actor, "").await);
    }
}
