//! What applications, providers, directories and auditors hold from a release still works after the upgrade.

use super::{Upgraded, releases, upgrade, upgrade_after};
use crate::tests::directories::client::{Directory, id_of};
use crate::tests::provider::client::{Client, part_of, refused_as};
use crate::tests::single_sign_on::stand_ins::{Browser, Provider, person};
use crate::tests::support::*;
use std::path::Path;

async fn upgraded_releases() -> Vec<Upgraded> {
    let mut upgraded = Vec::new();
    for release in releases().iter().filter(|release| !release.ends_with("0.1.0")) {
        upgraded.push(upgrade(release).await);
    }
    assert!(!upgraded.is_empty());
    upgraded
}

#[tokio::test]
async fn applications_keep_their_tokens_and_the_signing_key() {
    for Upgraded { server, team, integrations, .. } in upgraded_releases().await {
        for held in integrations["applications"].as_array().unwrap() {
            let secret = held["clientSecret"].as_str().map(str::to_owned);
            let client = Client { id: text(&held["clientId"]), secret, server: server.clone() };
            assert_eq!(client.claims(held).await["org_id"], team.id);
            assert_eq!(client.userinfo(held).await.ok()["org_id"], team.id);
            let renewed = client.refresh(held).await.ok();
            assert_eq!(part_of(&renewed, 0)["kid"], part_of(held, 0)["kid"]);
            assert_eq!(client.claims(&renewed).await["sub"], part_of(held, 1)["sub"]);

            if held["firstRefreshToken"] != held["refresh_token"] {
                let spent = json!({ "refresh_token": held["firstRefreshToken"] });
                refused_as(client.refresh(&spent).await, 400, "invalid_grant");
            }
        }
    }
}

#[tokio::test]
async fn a_provider_signs_in_whom_it_did_and_a_directory_ends_their_access() {
    for Upgraded { server, team, integrations, .. } in upgraded_releases().await {
        let worker = server.stranger().with("cookie", &text(&integrations["providerCookie"]));
        let account = worker.get("/me").await.ok();
        worker.get(&team.at("")).await.ok();

        // The stand-in signs with the client secret, so a sign-in also shows that the sealed one opens.
        let provider = Provider::start().await;
        server.sql(&format!("UPDATE sso_connections SET issuer = '{}'", provider.issuer)).await;
        let start = format!("/sso/organizations/{}/start", team.id);
        let mut browser = Browser::new(&server);
        browser.round_trip(&provider, &start, person("worker")).await;
        assert_eq!(browser.actor.get("/me").await.ok(), account);
        assert_eq!(Browser::new(&server).round_trip(&provider, &start, person("leaver")).await, "/login?sso=noPlace");

        let held = &integrations["directory"];
        let directory = Directory { id: held.id(), actor: server.bearer(&held["token"]), team: team.clone() };
        assert_eq!(directory.get("/Groups").await.ok()["Resources"][0]["members"][0]["value"], held["worker"]);
        directory.set_active(&format!("/Users/{}", text(&held["worker"])), false).await.ok();
        worker.get(&team.at("")).await.refused(404, "NOT_FOUND");
    }
}

#[tokio::test]
async fn a_backend_keeps_its_users_and_a_review_its_evidence() {
    for Upgraded { server, team, integrations, .. } in upgraded_releases().await {
        let backend = &integrations["backend"];
        let vouched = server.bearer(&backend["key"]).get("/admin/users/sample-1").await.ok();
        let portal = server.stranger().with("cookie", &text(&backend["portalCookie"]));
        assert_eq!(portal.get(&team.at("/members/me")).await.ok()["userId"], vouched["id"]);

        let review = &integrations["review"];
        let exported = team.owner.get(&team.at(&format!("/reviews/{}/export", review.id()))).await.is(200);
        assert!(exported.text.contains("A sample reason"));
        assert_eq!(exported.text.trim_start_matches('\u{feff}'), review["evidence"]);
    }
}

#[tokio::test]
async fn a_link_whose_domain_had_left_ends_with_the_upgrade() {
    let Upgraded { server, integrations, .. } =
        upgrade_after(Path::new("src/tests/releases/0.2.0"), "UPDATE domains SET verified_at = NULL").await;
    server.stranger().with("cookie", &text(&integrations["providerCookie"])).get("/me").await.is(401);
    assert_eq!(server.count("sso_identities").await, 0);
}

#[tokio::test]
async fn a_link_ends_with_the_upgrade_if_its_member_had_gone_or_the_address_was_not_the_accounts() {
    for state in [
        "UPDATE members SET status = 'removed' WHERE email = 'worker@example.com'",
        "UPDATE users SET email = 'worker@elsewhere.example' WHERE email = 'worker@example.com'",
    ] {
        let Upgraded { server, integrations, .. } = upgrade_after(Path::new("src/tests/releases/0.2.0"), state).await;
        server.stranger().with("cookie", &text(&integrations["providerCookie"])).get("/me").await.is(401);
        assert_eq!(server.count("sso_identities WHERE subject = 'subject of worker'").await, 0, "{state}");
    }
}

#[tokio::test]
async fn a_directory_gives_nothing_more_to_an_account_that_had_not_proved_its_address() {
    let unproved = "DELETE FROM sso_identities;
                    UPDATE invitations SET sender_token_id = NULL WHERE email = 'worker@example.com';
                    UPDATE users SET email_verified_at = NULL WHERE email = 'worker@example.com'";
    for (state, is_given) in [("", true), (unproved, false)] {
        let Upgraded { server, team, integrations, .. } =
            upgrade_after(Path::new("src/tests/releases/0.2.0"), state).await;
        let held = &integrations["directory"];
        let directory = Directory { id: held.id(), actor: server.bearer(&held["token"]), team: team.clone() };
        let user = format!("/Users/{}", text(&held["worker"]));
        let group = directory.add_group("Added after the upgrade", &[&user]).await;
        let members = team.owner.get(&team.at(&format!("/groups/{}", id_of(&group)))).await.ok()["members"].take();
        assert_eq!(members != json!([]), is_given, "{state}");

        directory.set_active(&user, false).await.ok();
        assert_eq!(directory.member("worker").await["status"], "suspended", "{state}");
    }
}

#[tokio::test]
async fn a_directory_still_lifts_the_suspension_that_it_made_before_the_upgrade() {
    let deactivation = "UPDATE members SET status = 'suspended' WHERE email = 'worker@example.com';
                        UPDATE directory_users SET is_active = false, has_suspended = true WHERE is_active";
    let Upgraded { server, team, integrations, .. } =
        upgrade_after(Path::new("src/tests/releases/0.2.0"), deactivation).await;
    let held = &integrations["directory"];
    let directory = Directory { id: held.id(), actor: server.bearer(&held["token"]), team: team.clone() };
    let status = async || team.owner.get(&team.at("/members?q=worker")).await.list()[0]["status"].clone();
    assert_eq!(status().await, "suspended");
    directory.set_active(&format!("/Users/{}", text(&held["worker"])), true).await.ok();
    assert_eq!(status().await, "active");
}

#[tokio::test]
async fn the_changelogs_query_finds_a_leaver_who_kept_access() {
    let changelog = std::fs::read_to_string("CHANGELOG.md").unwrap();
    let query = changelog.split("```").find(|block| block.contains("members_standing_for")).unwrap();
    let missed = format!("({}) missed", query.trim_start_matches("sql").trim().trim_end_matches(';'));
    let release = Path::new("src/tests/releases/0.2.0");
    assert_eq!(upgrade(release).await.server.count(&missed).await, 0);
    let server = upgrade_after(release, "UPDATE directory_users SET is_active = false").await.server;
    assert_eq!(server.count(&format!("{missed} WHERE email LIKE 'worker@%'")).await, 1);
}
