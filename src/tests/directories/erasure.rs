//! What a directory's log keeps of someone who is erased.

use super::client::*;
use crate::tests::support::*;

async fn erase(team: &Team, member: &str) {
    team.owner.delete(&team.member(member)).await;
    team.owner.post(&format!("{}/erase", team.member(member)), json!({})).await.ok();
}

async fn log(directory: &Directory) -> String {
    let team = &directory.team;
    json!(team.owner.get(&team.at(&format!("/directories/{}/requests", directory.id))).await.list()).to_string()
}

#[tokio::test]
async fn the_log_forgets_someone_whom_the_directory_had_deleted() {
    let (_, directory) = Directory::start().await;
    let ann = directory.team.join("ann", &[]).await;
    directory.send("DELETE", &directory.add(user("ann")).await, json!({})).await.is(204);
    directory.add(user("bo")).await;
    assert!(log(&directory).await.contains("ann@example.com"));

    erase(&directory.team, &ann.member).await;
    let log = log(&directory).await;
    assert!(log.contains("bo@example.com") && !log.contains("ann@example.com"), "{log}");
}

#[tokio::test]
async fn a_refusal_within_a_refusal_loses_the_name_too() {
    let (server, directory) = Directory::start().await;
    let marked = directory.team.add(json!({ "fullName": "Ann \"Marked\"" })).await;
    directory.add(user("bo")).await;
    let inner = phrase!("member.has_not_joined", person = "Ann \"Marked\"");
    let values = json!({ "refusal": inner });
    let refuse =
        format!("UPDATE directory_requests SET refusal = 'directory.only_deactivated', refusal_values = '{values}'");
    server.sql(&refuse).await;
    assert!(log(&directory).await.contains("Marked"));

    erase(&directory.team, &marked).await;
    assert!(log(&directory).await.contains("Erased member has not joined"));
}

#[tokio::test]
async fn the_log_forgets_every_name_that_the_directory_had_for_them() {
    let (_, directory) = Directory::start().await;
    directory.find("Users", r#"userName eq "maiden@example.com""#).await.ok();
    let path = directory.add(user("maiden")).await;
    directory.send("PUT", &path, user("married")).await.ok();
    let member = directory.member("married").await.id();
    let scrambled = json!({ "userName": format!("{}married@example.com", "0f".repeat(16)), "active": false });
    directory.send("PUT", &path, scrambled).await.ok();
    directory.send("DELETE", &path, json!({})).await.is(204);

    erase(&directory.team, &member).await;
    assert_eq!(log(&directory).await, "[]");
}
