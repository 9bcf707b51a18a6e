//! The chain of accounts and the platform, which everyone shares.

use super::support::*;
use crate::server::{audit::chain, jobs};

const NIL: uuid::Uuid = uuid::Uuid::nil();

async fn faults(server: &Server) -> Vec<String> {
    chain::verify(&server.operator()).await.unwrap().into_iter().flat_map(|chain| chain.faults).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn signing_in_never_waits_for_the_chain() {
    let server = Server::start().await;
    let admin = server.platform_admin().await;
    let stranger = server.stranger();
    let lock = server.hold(&format!("SELECT FROM audit_chains WHERE organization_id = '{NIL}' FOR UPDATE")).await;
    let signing_in = futures::future::join_all((0..3).map(|_| stranger.log_in("platform@example.com", PASSWORD)));
    for reply in tokio::time::timeout(std::time::Duration::from_secs(30), signing_in).await.expect("it waits") {
        reply.ok();
    }
    lock.rollback().await.unwrap();
    let entries = admin.get("/admin/audit?action=account.signed_in").await.list();
    assert_eq!(each(&entries, "ipAddress"), ["192.0.2.1"; 3]);
    assert_eq!(faults(&server).await, [""; 0]);
    jobs::tidy(&server.app).await.unwrap();
    assert_eq!(admin.get("/admin/audit?action=account.signed_in").await.list(), entries, "kept, unless a setting says");
}

/// Five entries that are 40 days old, of which the third and fourth are the platform's own, and then a sign-in today.
async fn with_old_events() -> (Server, Actor) {
    let server = Server::start_with(&["--account-event-days", "30"]).await;
    let lock = server.hold("SELECT FROM audit_chains FOR UPDATE").await;
    let admin = server.platform_admin().await;
    admin.post("/admin/keys", json!({ "name": "Old key", "scope": "check" })).await.created();
    server.stranger().log_in("platform@example.com", PASSWORD).await.ok();
    server.sql("UPDATE audit_backlog SET at = at - interval '40 days'").await;
    lock.rollback().await.unwrap();
    server.stranger().log_in("platform@example.com", PASSWORD).await.ok();
    (server, admin)
}

#[tokio::test]
async fn old_account_events_go_and_the_rest_still_verifies() {
    let (server, admin) = with_old_events().await;
    jobs::tidy(&server.app).await.unwrap();
    jobs::tidy(&server.app).await.unwrap();
    assert_eq!(
        each(&admin.get("/admin/audit").await.list(), "action"),
        ["platform.account_events_dropped", "account.signed_in", "platform.key_created", "platform.admin_granted"]
    );
    assert_eq!(faults(&server).await, [""; 0]);
    for kept in [3, 6] {
        server.try_sql(&format!("DELETE FROM audit_entries WHERE position = {kept}")).await.unwrap_err();
    }

    let new_key = KEY.replace('1', "2");
    crate::server::secrets::rotate_key(&server.operator(), Some(&new_key)).await.unwrap();
    assert_eq!(faults(&server.beside(&["--secret-key", &new_key]).await.unwrap()).await, [""; 0]);
}

#[tokio::test]
async fn a_trim_hides_no_forgery() {
    for (forgery, fault) in [
        ("UPDATE audit_entries SET target_name = 'Another' WHERE position = 4", "an entry up to 5 was changed"),
        ("DELETE FROM audit_entries WHERE position = 3", "an entry up to 5 was changed"),
        ("DELETE FROM audit_entries WHERE position = 6", "entry 6 was removed"),
        ("UPDATE audit_trims SET sealed = sealed || 'x'", "not genuine"),
        ("DELETE FROM audit_trims", "entries 1 to 2 were removed"),
    ] {
        let (server, _) = with_old_events().await;
        jobs::tidy(&server.app).await.unwrap();
        server.sql(&format!("ALTER TABLE audit_entries DISABLE TRIGGER ALL; {forgery}")).await;
        assert!(faults(&server).await.iter().any(|found| found.contains(fault)), "{forgery}");
    }

    let (server, _) = with_old_events().await;
    server.sql("ALTER TABLE audit_entries DISABLE TRIGGER ALL; DELETE FROM audit_entries WHERE position = 3").await;
    jobs::tidy(&server.app).await.unwrap();
    assert_eq!(faults(&server).await, ["entry 3 was removed"], "a broken chain is left as it is");
}
