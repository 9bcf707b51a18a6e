//! A directory's deactivation or deletion ends its user's access, wherever they have it.

use super::client::*;
use crate::tests::single_sign_on::stand_ins::{Customer, person};
use crate::tests::support::*;

const NO_PLACE: &str = "/login?sso=noPlace";

async fn has_access(team: &Team, person: &Actor) -> bool {
    person.get(&team.at("/members/me/permissions")).await.status == 200
}

async fn remove_and_invite_again(team: &Team, person: &mut Actor, email: &str) {
    team.owner.delete(&team.member(&person.member)).await.ok();
    let invited = team.invite(email, &[]).await.created();
    person.member = text(&person.accept(&invited).await.ok()["memberId"]);
}

fn ann_by_two_names() -> Value {
    json!({ "userName": "asample@example.com", "emails": [{ "value": "ann@example.com" }] })
}

#[tokio::test]
async fn someone_who_was_removed_and_invited_again_is_still_reached() {
    for (on_deactivate, deletes) in [("suspend", false), ("remove", false), ("suspend", true)] {
        let server = Server::start().await;
        let team = server.team().await;
        let directory = Directory::of(&server, &team, json!({ "onDeactivate": on_deactivate })).await;
        let mut ann = team.join("ann", &[]).await;
        let path = directory.add(user("ann")).await;
        remove_and_invite_again(&team, &mut ann, "ann@example.com").await;
        if deletes {
            directory.send("DELETE", &path, json!({})).await.is(204);
        } else {
            directory.set_active(&path, false).await.ok();
        }
        assert!(!has_access(&team, &ann).await, "{on_deactivate}, {deletes}");
    }
}

#[tokio::test]
async fn every_record_of_theirs_is_reached_and_comes_back_on_reactivation() {
    let (server, directory) = Directory::start().await;
    let team = &directory.team;
    let mut ann = team.join("ann", &[]).await;
    let addresses = ["ann", "alias", "invited"].map(|name| json!({ "value": format!("{name}@example.com") }));
    let path = directory.add(json!({ "userName": "ASample@example.com", "emails": addresses })).await;
    remove_and_invite_again(team, &mut ann, "ann@example.com").await;
    // Now only her account says who she is.
    team.change(&ann.member, json!({ "email": "private@example.net" })).await.ok();
    server.sql("UPDATE users SET email = 'private@example.net' WHERE email = 'ann@example.com'").await;
    let records = [ann, team.join("asample", &[]).await, team.join("alias", &[]).await];
    let invited = team.invite("invited@example.com", &[]).await.created();
    let bo = team.join("bo", &[]).await;

    for is_active in [false, true] {
        directory.set_active(&path, is_active).await.ok();
        for record in &records {
            assert_eq!(has_access(team, record).await, is_active);
        }
        assert!(has_access(team, &bo).await);
    }
    server.stranger().get(&link_of(&invited)).await.refused(404, "NOT_FOUND");
}

#[tokio::test]
async fn a_member_whom_the_directory_has_as_another_active_user_stays() {
    let (_, directory) = Directory::start().await;
    let bo = directory.team.join("bo", &[]).await;
    directory.add(user("bo")).await;
    let addresses = json!([{ "value": "ann@example.com" }, { "value": "bo@example.com" }]);
    let ann = directory.add(json!({ "userName": "ann", "emails": addresses })).await;
    directory.send("DELETE", &ann, json!({})).await.is(204);
    assert!(has_access(&directory.team, &bo).await);
}

#[tokio::test]
async fn an_owner_among_their_records_is_reported_and_shields_no_other() {
    let (_, directory) = Directory::start().await;
    let team = &directory.team;
    let ann = team.join("ann", &[]).await;
    let path = directory.add(ann_by_two_names()).await;
    let as_owner = team.second_owner("asample").await;
    assert!(directory.set_active(&path, false).await.scim_error(400, Some("mutability")).contains("owner"));
    assert_eq!([has_access(team, &ann).await, has_access(team, &as_owner).await], [false, true]);
    directory.send("DELETE", &path, json!({})).await.scim_error(400, Some("mutability"));
    assert_eq!(team.owner.get(&team.member(&ann.member)).await.ok()["status"], "removed");

    team.change(&as_owner.member, json!({ "roles": [] })).await.ok();
    directory.send("DELETE", &path, json!({})).await.is(204);
    assert!(!has_access(team, &as_owner).await);
}

#[tokio::test]
async fn single_sign_on_finds_the_member_by_the_user_name() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let directory = Directory::of(&customer.server, team, json!({})).await;
    let path = directory.add(ann_by_two_names()).await;
    let member = directory.member("ann").await.id();
    customer.set_policy(json!({ "newcomerRole": team.role_named("Admin").await })).await.ok();

    let ann = customer.sign_in(person("asample")).await;
    assert_eq!(team.owner.get(&team.member(&member)).await.ok()["userId"], ann.get("/me").await.ok()["id"]);
    assert_eq!(team.owner.get(&team.at("/seats")).await.ok()["used"], 2);
    directory.set_active(&path, false).await.ok();
    assert!(!has_access(team, &ann).await);
}

#[tokio::test]
async fn whoever_left_before_their_first_sign_in_does_not_come_in_by_another_record() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let directory = Directory::of(&customer.server, team, json!({})).await;
    customer.set_policy(json!({ "newcomerRole": team.role_named("Admin").await })).await.ok();
    let path = directory.add(ann_by_two_names()).await;
    team.owner.delete(&team.member(&directory.member("ann").await.id())).await.ok();
    assert_eq!(customer.arrive(person("asample")).await.1, NO_PLACE, "an administrator removed her");

    team.add(json!({ "fullName": "Ann", "email": "ann@example.com" })).await;
    directory.set_active(&path, false).await.ok();
    assert_eq!(customer.arrive(person("ann")).await.1, NO_PLACE);
    team.owner.delete(&team.at(&format!("/directories/{}", directory.id))).await.ok();
    assert_eq!(customer.arrive(person("ann")).await.1, NO_PLACE, "after the directory is disconnected");
}

#[tokio::test]
async fn nothing_else_in_the_request_can_refuse_a_deactivation() {
    let (_, directory) = Directory::start().await;
    let team = &directory.team;
    let ann = team.join("ann", &[]).await;
    let bo = team.join("bo", &[]).await;
    let path = directory.add(user("ann")).await;
    directory.add(user("cy")).await;
    let deactivation = json!({ "op": "Replace", "path": "active", "value": "False" });
    let pathless = json!({ "op": "replace", "value": { "title": ["a", "b"], "ACTIVE": false } });
    for (method, query, body, cause) in [
        ("PUT", "", json!({ "userName": "cy@example.com", "active": false }), "already has this"),
        ("PUT", "", json!({ "active": false }), "userName is required"),
        ("PATCH", "", operations(json!([{ "op": "add", "path": "emails[" }, deactivation])), "path"),
        ("PATCH", "", operations(json!([pathless])), "title takes"),
        ("PATCH", "", operations(json!(vec![&deactivation; 1_001])), "at most 1000"),
        ("PATCH", "?count=many", operations(json!([deactivation])), "whole number"),
    ] {
        let stored = directory.send(method, &format!("{path}{query}"), body).await.ok();
        assert_eq!([&stored["active"], &stored["userName"]], [&json!(false), &json!("ann@example.com")], "{cause}");
        assert_eq!([has_access(team, &ann).await, has_access(team, &bo).await], [false, true], "{cause}");
        let told = directory.remarks().await.remove(0);
        assert!(told.starts_with("The user is deactivated") && told.contains(cause), "{told}");
        directory.set_active(&path, true).await.ok();
        assert!(has_access(team, &ann).await);
    }

    let undone = operations(json!([deactivation, { "op": "add", "value": { "active": true } }, { "op": "move" }]));
    directory.send("PATCH", &path, undone).await.scim_error(400, Some("invalidSyntax"));
    assert!(has_access(team, &ann).await);
}

#[tokio::test]
async fn an_address_that_a_user_is_given_after_leaving_reaches_nobody() {
    let server = Server::start().await;
    let team = server.team().await;
    let directory = Directory::of(&server, &team, json!({ "onDeactivate": "remove" })).await;
    let bo = team.join("bo", &[]).await;
    let path = directory.add(user("ann")).await;
    directory.set_active(&path, false).await.ok();
    directory.send("PUT", &path, json!({ "userName": "bo@example.com", "active": false })).await.ok();
    directory.send("DELETE", &path, json!({})).await.is(204);
    assert!(has_access(&team, &bo).await);
}

#[tokio::test]
async fn someone_who_accepted_the_second_invitation_with_another_account_is_reached() {
    let (server, directory) = Directory::start().await;
    let team = &directory.team;
    let path = directory.add(user("ann")).await;
    let mut at_home = server.sign_up("private").await;
    at_home.member = directory.member("ann").await.id();
    remove_and_invite_again(team, &mut at_home, "ann@example.com").await;
    assert!(has_access(team, &at_home).await);
    directory.set_active(&path, false).await.ok();
    assert!(!has_access(team, &at_home).await);
}

#[tokio::test]
async fn a_deleted_user_does_not_come_in_as_a_newcomer_under_their_user_name() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let directory = Directory::of(&customer.server, team, json!({})).await;
    customer.set_policy(json!({ "newcomerRole": team.role_named("Admin").await })).await.ok();
    let path = directory.add(ann_by_two_names()).await;
    let member = directory.member("ann").await.id();
    directory.send("DELETE", &path, json!({})).await.is(204);
    assert_eq!(customer.arrive(person("asample")).await.1, NO_PLACE);

    team.owner.post(&format!("{}/erase", team.member(&member)), json!({})).await.ok();
    let rows = rows_by_table(&customer.server.db).await;
    assert!(!json!(rows["former_user_names"]).to_string().contains("asample"), "erasing forgets the name");
}

#[tokio::test]
async fn the_directory_that_has_a_member_lifts_the_suspension_that_another_made() {
    let (server, first) = Directory::start().await;
    let team = &first.team;
    let second = Directory::of(&server, team, json!({ "name": "Second" })).await;
    let mut ann = team.join_confirmed("ann").await;
    let in_first = first.add(user("ann")).await;
    remove_and_invite_again(team, &mut ann, "ann@example.com").await;
    let in_second = second.add(user("ann")).await;
    first.set_active(&in_first, false).await.ok();
    for is_active in [false, true] {
        second.set_active(&in_second, is_active).await.ok();
        assert_eq!(has_access(team, &ann).await, is_active);
    }
}

#[tokio::test]
async fn an_address_that_another_member_has_is_not_taken_from_a_leaver() {
    let (_, directory) = Directory::start().await;
    let team = &directory.team;
    let [ann, bo] = [team.join_confirmed("ann").await, team.join_confirmed("bo").await];
    let path = directory.add(user("ann")).await;
    let leaver = json!({ "userName": "ann", "emails": [{ "value": "bo@example.com" }], "active": false });
    directory.send("PUT", &path, leaver).await.ok();
    assert_eq!([has_access(team, &ann).await, has_access(team, &bo).await], [false, true]);
    assert_eq!(directory.member("ann").await.id(), ann.member);
}
