//! A leaver comes back only by a later decision, and with the limits that an administrator had set.

use super::client::*;
use crate::tests::single_sign_on::stand_ins::{Customer, person};
use crate::tests::support::*;

async fn removing(server: &Server, team: &Team) -> Directory {
    Directory::of(server, team, json!({ "onDeactivate": "remove" })).await
}

fn inactive(name: &str) -> Value {
    json!({ "userName": format!("{name}@example.com"), "active": false })
}

#[tokio::test]
async fn an_invitation_from_before_the_ending_lets_nobody_back() {
    let server = Server::start().await;
    let team = server.team().await;
    let directory = removing(&server, &team).await;
    for ending in ["deactivation", "deletion", "removal"] {
        let leaver = team.join_confirmed(ending).await;
        let path = directory.add(user(ending)).await;
        let earlier = team.invite(&format!("{ending}@private.example"), &[]).await.created();
        match ending {
            "deactivation" => directory.set_active(&path, false).await.is(200),
            "deletion" => directory.send("DELETE", &path, json!({})).await.is(204),
            _ => team.owner.delete(&team.member(&leaver.member)).await.is(200),
        };
        leaver.accept(&earlier).await.is(if ending == "deactivation" { 422 } else { 403 });
        leaver.get(&team.at("/access")).await.is(404);

        let resend = format!("{}/resend-invitation", team.member(&earlier.id()));
        let later = team.owner.post(&resend, json!({})).await.ok();
        leaver.accept(&later).await.is(if ending == "deactivation" { 422 } else { 200 });
    }
}

#[tokio::test]
async fn someone_deactivated_is_invited_by_no_way() {
    let server = Server::start().await;
    let team = server.team().await;
    let directory = removing(&server, &team).await;
    directory.add(inactive("ann")).await;
    let bo = directory.add(user("bo")).await;
    directory.set_active(&bo, false).await.ok();
    for address in ["ann@example.com", "BO@example.com"] {
        team.invite(address, &[]).await.refused(422, "WRONG_MEMBER_STATUS");
    }
    let file = "Email\nann@example.com\ncy@example.com\n";
    let report = team.owner.upload("POST", &team.at("/members/import?invite=true"), file).await.ok();
    assert_eq!(each(report["rows"].as_array().unwrap(), "outcome"), ["added", "invited"]);
    assert!(text(&report["rows"][0]["reason"]).contains("deactivated"));
}

#[tokio::test]
async fn deleting_a_user_who_never_was_active_makes_no_newcomer_of_them() {
    let customer = Customer::connected().await;
    customer.set_policy(json!({ "newcomerRole": customer.team.role_named("Employee").await })).await.ok();
    let directory = Directory::of(&customer.server, &customer.team, json!({})).await;
    directory.send("DELETE", &directory.add(inactive("ann")).await, json!({})).await.is(204);
    assert_eq!(customer.arrive(person("ann")).await.1, "/login?sso=noPlace");
}

#[tokio::test]
async fn an_administrators_limits_outlast_a_removal_by_the_directory() {
    let server = Server::start().await;
    let team = server.team().await;
    let directory = removing(&server, &team).await;
    let ann = team.join_confirmed("ann").await;
    let path = directory.add(user("ann")).await;
    let overrides = json!({ "viewCapTable": false, "signing": true });
    let limits = json!({ "accessEndsAt": "2020-01-01T00:00:00Z", "allowedNetworks": ["192.0.2.0/24"] });
    team.change(&ann.member, json!({ "overrides": overrides, "isGuest": true })).await.ok();
    team.change(&ann.member, limits.clone()).await.ok();

    directory.set_active(&path, false).await.ok();
    directory.set_active(&path, true).await.ok();
    let back = directory.member("ann").await;
    assert_ne!(back.id(), ann.member);
    limits.as_object().unwrap().iter().for_each(|(name, limit)| assert_eq!(back[name], *limit));
    assert_eq!((&back["overrides"], &back["isGuest"]), (&json!({ "viewCapTable": false }), &json!(true)));
    assert!(directory.remarks().await[0].contains("has ended"));
}

#[tokio::test]
async fn erasing_an_earlier_record_leaves_the_directory_its_hold_on_the_present_one() {
    let (_, directory) = Directory::start().await;
    let team = &directory.team;
    for (name, second_address) in [("ann", "ann@example.com"), ("bo", "bo@private.example")] {
        let person = team.join_confirmed(name).await;
        let path = directory.add(user(name)).await;
        team.owner.delete(&team.member(&person.member)).await.ok();
        let present = team.invite(second_address, &[]).await.created();
        person.accept(&present).await.ok();
        team.owner.post(&format!("{}/erase", team.member(&person.member)), json!({})).await.ok();

        directory.set_active(&path, false).await.ok();
        person.get(&team.at("/access")).await.is(404);

        team.owner.delete(&team.member(&present.id())).await.ok();
        team.owner.post(&format!("{}/erase", team.member(&present.id())), json!({})).await.ok();
        directory.get(&path).await.is(404);
    }
}
