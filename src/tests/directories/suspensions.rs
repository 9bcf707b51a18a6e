//! Any directory lifts a directory's suspension, and none an administrator's.

use super::client::*;
use crate::tests::support::*;

async fn suspend(team: &Team, person: &Actor) {
    team.owner.post(&format!("{}/suspend", team.member(&person.member)), json!({})).await.ok();
}

#[tokio::test]
async fn an_administrators_suspension_outlasts_a_removal_by_the_directory() {
    let server = Server::start().await;
    let team = server.team().await;
    let directory = Directory::of(&server, &team, json!({ "onDeactivate": "remove" })).await;
    let ann = team.join_confirmed("ann").await;
    let path = directory.add(user("ann")).await;
    suspend(&team, &ann).await;
    for is_active in [false, true] {
        directory.set_active(&path, is_active).await.ok();
    }
    assert_eq!(directory.member("ann").await["status"], "suspended");
    directory.send("DELETE", &path, json!({})).await.is(204);
    directory.add(user("ann")).await;
    assert_eq!(directory.member("ann").await["status"], "suspended");
    assert!(directory.remarks().await.concat().contains("An administrator has suspended"));
}

#[tokio::test]
async fn an_administrator_can_make_a_directorys_suspension_their_own() {
    let (_, directory) = Directory::start().await;
    let ann = directory.team.join("ann", &[]).await;
    let path = directory.add(user("ann")).await;
    directory.set_active(&path, false).await.ok();
    suspend(&directory.team, &ann).await;
    directory.set_active(&path, true).await.ok();
    assert_eq!(directory.member("ann").await["status"], "suspended");
}

#[tokio::test]
async fn the_next_directory_lifts_the_suspension_that_the_last_one_made() {
    for is_disconnected in [true, false] {
        let (server, first) = Directory::start().await;
        let team = &first.team;
        let bo = team.join_confirmed("bo").await;
        let path = first.add(user("bo")).await;
        first.set_active(&path, false).await.ok();
        if is_disconnected {
            team.owner.delete(&team.at(&format!("/directories/{}", first.id))).await.ok();
        }
        Directory::of(&server, team, json!({})).await.add(user("bo")).await;
        first.send("DELETE", &path, json!({})).await;
        bo.get(&team.at("/access")).await.ok();
    }
}
