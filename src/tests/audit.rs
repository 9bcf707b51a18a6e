use super::support::*;
use crate::server::audit::chain;

#[tokio::test]
async fn verify_names_what_was_changed_or_removed() {
    let server = Server::start().await;
    let team = server.team().await;
    for index in 0..6 {
        team.add(json!({ "fullName": format!("Zoë \"{index}\"") })).await;
    }
    let verify = async || chain::verify(&server.operator()).await.unwrap().pop().unwrap();
    let intact = verify().await;
    assert!(intact.faults.is_empty());
    assert_eq!(json!(intact.head), team.owner.get(&team.at("/audit/head")).await.ok());
    assert!(
        team.owner
            .get(&team.at("/audit/export"))
            .await
            .text
            .contains(&format!("Head of the chain,,,,,{}", intact.head.hash))
    );

    let changed = team.owner.get(&team.at("/audit")).await.list()[6].id();
    let id = &team.id;
    server
        .sql(&format!(
            "ALTER TABLE audit_entries DISABLE TRIGGER ALL;
             UPDATE audit_entries SET after = '{{}}' WHERE organization_id = '{id}' AND position = 2;
             DELETE FROM audit_entries WHERE organization_id = '{id}' AND position IN (4, 8)"
        ))
        .await;
    assert_eq!(
        verify().await.faults,
        [&format!("entry 2 ({changed}) was changed"), "entry 4 was removed", "entry 8 was removed"]
    );
}

#[tokio::test]
async fn entries_outlive_their_actor_and_target() {
    let team = Server::start().await.team().await;
    let ann = team.join_holding("ann", &["editMembers"]).await.with("user-agent", "Sample/1.0");
    let role = team.role(&ann.post(&team.at("/roles"), json!({ "name": "Before" })).await.created().id());
    ann.put(&role, json!({ "name": "After" })).await.ok();
    ann.delete(&role).await.ok();
    ann.upload("DELETE", "/me", json!({ "currentPassword": PASSWORD }).to_string()).await.ok();

    let entry = &team.owner.get(&team.at("/audit?action=role.updated")).await.list()[0];
    assert_eq!([&entry["before"], &entry["after"]], [&json!({ "name": "Before" }), &json!({ "name": "After" })]);
    assert_eq!([&entry["actor"]["name"], &entry["ipAddress"], &entry["userAgent"]], ["ann", "192.0.2.1", "Sample/1.0"]);
    assert!(
        team.owner
            .page(&format!("/organization/{}/activity", team.id))
            .await
            .text
            .contains("ann deleted the role After")
    );
}

#[tokio::test]
async fn who_reads_what_and_the_filters() {
    let server = Server::start().await;
    let team =
        server.team_of(server.sign_up("owner").await, json!({ "name": "Audited", "preset": "governance" })).await;
    let plain = team.join_holding("plain", &[]).await;
    let auditor = team.join_holding("auditor", &["auditView"]).await;
    let actions = async |actor: &Actor, query: &str| {
        each(&actor.get(&team.at(&format!("/audit?{query}"))).await.list(), "action")
    };
    assert_eq!(actions(&plain, "").await, ["invitation.accepted"]);
    assert_eq!(actions(&plain, &format!("actor={}", team.owner.member)).await, [""; 0]);
    assert_eq!(actions(&auditor, "").await, actions(&team.owner, "").await);

    assert_eq!(
        actions(&auditor, &format!("target={}&action=member", plain.member)).await,
        ["member.roles_changed", "member.added"]
    );
    assert_eq!(actions(&auditor, "from=2020-01-01&to=2020-12-31").await, [""; 0]);
    assert_eq!(actions(&auditor, "from=2020-01-01&action=organization").await, ["organization.created"]);
    team.token_of(&plain, &[]).await.get(&team.at("/audit")).await.refused(403, "FORBIDDEN");
}
