//! Who may take a member's place, by whichever way they come.

use super::stand_ins::*;
use crate::tests::directories::client::{Directory, user};
use crate::tests::support::*;

const NO_PLACE: &str = "/login?sso=noPlace";

#[tokio::test]
async fn a_removal_outlasts_erasure() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    customer.set_policy(json!({ "newcomerRole": team.role_named("Admin").await })).await.ok();
    let ann = customer.sign_in(person("ann")).await.get(&team.member("me")).await.ok().id();
    team.owner.delete(&team.member(&ann)).await.ok();
    team.owner.post(&format!("{}/erase", team.member(&ann)), json!({})).await.ok();

    for claims in [person("ann"), asserting("ann", "renamed@example.com"), asserting("other", "ANN@example.com")] {
        assert_eq!(customer.arrive(claims).await.1, NO_PLACE);
    }
    team.invite("ann@example.com", &[]).await.created();
    customer.own_access(&customer.sign_in(person("ann")).await).await.ok();
}

/// Rae puts her own address on a new record with her role, and is then removed. Returns that record.
async fn planted_record(team: &Team) -> String {
    let rae = team.join_holding("rae", &["editMembers", "signing"]).await;
    rae.put(&team.member("me"), json!({ "email": null })).await.ok();
    let record =
        json!({ "fullName": "Rae", "email": "rae.again@example.com", "roles": [team.role_named("rae").await] });
    let record = rae.post(&team.at("/members"), record).await.created().id();
    team.owner.delete(&team.member(&rae.member)).await.ok();
    record
}

#[tokio::test]
async fn a_place_lapses_with_whoever_prepared_it() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    planted_record(team).await;
    assert_eq!(customer.arrive(person("rae.again")).await.1, NO_PLACE);
    team.owner.post(&team.at("/members/invite"), json!({ "email": "rae.again@example.com" })).await.created();
    customer.own_access(&customer.sign_in(person("rae.again")).await).await.ok();
}

#[tokio::test]
async fn a_key_or_a_directory_takes_a_lapsed_place_without_what_it_held() {
    for is_key in [true, false] {
        let customer = Customer::connected().await;
        let team = &customer.team;
        let planted = planted_record(team).await;
        let revoked = team.invite("bo@example.com", &[&team.role_named("rae").await]).await.created().id();
        team.owner.delete(&format!("{}/invitation", team.member(&revoked))).await.ok();
        let key = customer.server.manage_key().await;
        let directory = Directory::of(&customer.server, team, json!({})).await;

        for (name, member) in [("rae.again", planted), ("bo", revoked)] {
            if is_key {
                key.post(&team.at("/members"), json!({ "user": key.vouch_for(name).await })).await.ok();
            } else {
                directory.add(user(name)).await;
                customer.sign_in(person(name)).await;
            }
            let member = team.owner.get(&team.member(&member)).await.ok();
            assert_eq!([&member["status"], &member["roles"]], [&json!("active"), &json!([])], "{name}, {is_key}");
        }
    }
}

#[tokio::test]
async fn a_place_that_is_reserved_for_an_account_goes_to_no_other() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let guest = customer.server.sign_up_at("guest@example.net").await;
    let reserved = team.add(json!({ "fullName": "Guest", "email": "ann@example.com", "user": guest.user })).await;
    assert_eq!(customer.arrive(person("ann")).await.1, NO_PLACE);
    let key = customer.server.manage_key().await;
    let ann = json!({ "user": key.vouch_for("ann").await });
    key.post(&team.at("/members"), ann).await.refused(409, "INVITATION_PENDING");
    assert_eq!(team.owner.get(&team.member(&reserved)).await.ok()["status"], "pending");
}

#[tokio::test]
async fn someone_on_record_who_lacks_the_one_role_is_told_so() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    team.owner.put(&team.at(""), json!({ "oneRolePerMember": true })).await.ok();
    team.add(json!({ "fullName": "ann", "email": "ann@example.com" })).await;
    assert_eq!(customer.arrive(person("ann")).await.1, "/login?sso=noRole");
}
