//! Rotating the key that seals data at rest.

use super::support::*;
use crate::server::{applications::keys, secrets};

const NEW_KEY: &str = "0000000000000000000000000000000000000000000000000000000000000002";
const WAITING: &str = "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";

async fn rotate(server: &Server, key: &str) -> Result<usize, String> {
    secrets::rotate_key(&server.operator(), Some(key)).await.map_err(|failure| failure.to_string())
}

#[tokio::test]
async fn rotating_the_key_reseals_everything() {
    let server = Server::start().await;
    let team = server.team().await;
    team.owner.put(&team.at(""), json!({ "ein": "98-7654321" })).await.ok();
    let (totp_secret, _) = team.owner.enrol().await;
    let new_key = "ab".repeat(32);
    assert!(server.beside(&["--secret-key", &new_key]).await.err().unwrap().contains("does not fit"));

    assert_eq!(secrets::rotate_key(&server.operator(), Some(&new_key)).await.unwrap(), 4);
    assert!(server.beside(&[]).await.is_err());
    let rotated = server.beside(&["--secret-key", &new_key]).await.unwrap();
    assert_eq!(team.owner.on(&rotated).get(&team.at("")).await.ok()["ein"], "98-7654321");
    rotated
        .stranger()
        .post(
            "/auth/login",
            json!({ "email": "owner@example.com", "password": PASSWORD, "code": totp(&totp_secret, 1) }),
        )
        .await
        .ok();
    assert_eq!(rotated.mail_to("owner@example.com").await.len(), 2);
}

#[tokio::test]
async fn a_server_that_starts_during_a_rotation_waits_and_is_refused_the_old_key() {
    let server = Server::start().await;
    let pause = server.hold("LOCK TABLE sso_connections").await;
    let start_meanwhile = async {
        server.wait_for(WAITING).await;
        let go_on = async {
            tokio::time::sleep(std::time::Duration::from_secs(1)).await;
            drop(pause);
        };
        tokio::join!(server.beside(&[]), go_on).0
    };
    let (rotated, started) = tokio::join!(rotate(&server, NEW_KEY), start_meanwhile);
    rotated.unwrap();
    assert!(started.err().expect("it started with the old key").contains("does not fit"));
}

#[tokio::test]
async fn a_rotation_sees_a_server_that_has_only_just_started() {
    let server = Server::start().await;
    let _serving = server.serving_beside().await;
    assert!(rotate(&server, NEW_KEY).await.unwrap_err().contains("stop every `muster serve`"));
}

/// As one that had no connection open at the moment when the rotation looked for servers.
#[tokio::test]
async fn a_process_that_missed_a_rotation_seals_nothing_and_is_not_ready() {
    let stale = Server::start().await;
    let team = stale.team().await;
    let admin = stale.platform_admin().await;
    let second = stale.team_of(admin.clone(), json!({ "name": "Second", "ein": "11-1111111" })).await;
    rotate(&stale.beside(&[]).await.unwrap(), NEW_KEY).await.unwrap();

    let provider = json!({ "issuer": "https://login.example.com", "clientId": "a", "clientSecret": "b" });
    for reply in [
        team.owner.put(&team.at(""), json!({ "ein": "98-7654321" })).await,
        team.owner.put(&team.at("/single-sign-on/untried"), provider).await,
        team.invite("ann@example.com", &[]).await,
        team.owner.post("/me/second-factor", json!({ "currentPassword": PASSWORD })).await,
        admin.post("/admin/webhooks", json!({ "url": "http://127.0.0.1:9/sample" })).await,
        admin.get(&second.at("")).await,
        stale.stranger().request("GET", "/readyz", "").await,
    ] {
        assert!(text(&reply.refused(503, "UNAVAILABLE")["detail"]).contains("secret key"));
    }
    assert!(keys::rotate(&stale.operator(), true).await.is_err());
    assert!(rotate(&stale, &"3".repeat(64)).await.unwrap_err().contains("secret key"));

    let rotated = stale.beside(&["--secret-key", NEW_KEY]).await.unwrap();
    assert_eq!(team.owner.on(&rotated).get(&team.at("")).await.ok()["ein"], Value::Null);
}

#[tokio::test]
async fn a_value_that_is_being_sealed_as_a_rotation_begins_is_rotated_too() {
    let server = Server::start().await;
    let team = server.team().await;
    let pause = server.hold("LOCK TABLE audit_entries IN SHARE MODE").await;
    let rotate_meanwhile = async {
        server.wait_for(WAITING).await;
        let go_on = async {
            server.wait_for(&format!("(SELECT FROM {WAITING} OFFSET 1) second")).await;
            drop(pause);
        };
        tokio::join!(rotate(&server, NEW_KEY), go_on).0
    };
    let provider = json!({ "issuer": "https://login.example.com", "clientId": "a", "clientSecret": "b" });
    let path = team.at("/single-sign-on/untried");
    let (entered, rotated) = tokio::join!(team.owner.put(&path, provider), rotate_meanwhile);
    entered.ok();
    assert_eq!(rotated, Ok(2), "the owner's mail, and the client secret");
}

/// 0.2.0 could leave such a value behind.
#[tokio::test]
async fn a_number_under_an_earlier_key_blocks_nothing_and_comes_back_with_that_key() {
    let server = Server::start().await;
    let team = server.team().await;
    team.owner.put(&team.at(""), json!({ "ein": "98-7654321" })).await.ok();
    server.sql("CREATE TABLE earlier AS SELECT ein_sealed FROM organizations").await;
    rotate(&server, NEW_KEY).await.unwrap();
    server.sql("UPDATE organizations SET ein_sealed = (TABLE earlier)").await;

    let rotated = server.beside(&["--secret-key", NEW_KEY]).await.unwrap();
    let saved = team.owner.on(&rotated).put(&team.at(""), json!({ "phone": "555 0100" })).await.ok();
    assert_eq!(saved["ein"], Value::Null);
    rotate(&rotated, KEY).await.unwrap();
    assert_eq!(team.owner.get(&team.at("")).await.ok()["ein"], "98-7654321");
}
