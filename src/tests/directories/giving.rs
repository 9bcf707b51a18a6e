//! A directory gives only to a member without an account, or to one whose account has proved the address.

use super::client::*;
use crate::tests::single_sign_on::stand_ins::{Customer, asserting, person};
use crate::tests::support::*;

/// A group of the directory's that gives `signing`.
async fn signers(directory: &Directory) -> String {
    let team = &directory.team;
    let group = directory.add_group("Signers", &[]).await;
    let roles = json!({ "roles": [team.new_role("Signer", &["signing"]).await] });
    team.owner.put(&team.at(&format!("/groups/{}", id_of(&group))), roles).await.ok();
    group
}

async fn add_to(directory: &Directory, group: &str, user: &str) {
    directory.patch(group, json!({ "op": "add", "path": "members", "value": values(&[user]) })).await.ok();
}

#[tokio::test]
async fn an_unconfirmed_account_gains_nothing_until_it_is_confirmed() {
    let (server, directory) = Directory::start().await;
    let team = &directory.team;
    let group = signers(&directory).await;
    let cfo = team.join("cfo", &[]).await;
    add_to(&directory, &group, &directory.add(user("cfo")).await).await;
    assert!(!team.may(&cfo.member, "signing").await);
    assert_eq!(directory.member("cfo").await["directoryId"], Value::Null);
    assert!(directory.remarks().await.concat().contains("has not proved"));

    server.confirm_address(&cfo, "cfo@example.com").await;
    assert!(team.may(&cfo.member, "signing").await);
    assert_eq!(directory.member("cfo").await["directoryId"], directory.id);
}

#[tokio::test]
async fn an_address_that_an_admin_types_on_their_own_member_gains_nothing() {
    let (server, directory) = Directory::start().await;
    let team = &directory.team;
    let group = signers(&directory).await;
    let rae = team.join_holding("rae", &["editMembers"]).await;
    server.confirm_address(&rae, "rae@example.com").await;
    rae.put(&team.member("me"), json!({ "email": "cfo@example.com" })).await.ok();
    let cfo = directory.add(user("cfo")).await;
    add_to(&directory, &group, &cfo).await;
    assert!(!team.may(&rae.member, "signing").await);

    team.change(&rae.member, json!({ "email": "rae@example.com" })).await.ok();
    directory.send("PUT", &cfo, user("cfo")).await.ok();
    let real = directory.member("cfo").await;
    assert_eq!(real["status"], "pending", "the next request finds the address free");
    assert_eq!(
        team.owner.get(&team.at(&format!("/groups/{}", id_of(&group)))).await.ok()["members"],
        json!([real.id()])
    );
}

#[tokio::test]
async fn a_link_that_only_the_mailbox_got_is_proof_and_one_that_an_admin_holds_is_not() {
    let (server, directory) = Directory::start().await;
    let team = &directory.team;
    let group = signers(&directory).await;
    let users = [directory.add(user("ann")).await, directory.add(user("cfo")).await];
    let mailed = format!("/invitations/{}/accept", server.mailed_token("ann@example.com", "invitations").await);
    let ann = text(&server.sign_up("at.home").await.post(&mailed, json!({})).await.ok()["memberId"]);
    let resend = format!("{}/resend-invitation", team.member(&directory.member("cfo").await.id()));
    let resent = team.owner.post(&resend, json!({})).await.ok();
    server.sign_up("accomplice").await.accept(&resent).await.ok();

    for user in &users {
        add_to(&directory, &group, user).await;
    }
    assert_eq!([team.may(&ann, "signing").await, team.may(&resent.id(), "signing").await], [true, false]);
    directory.set_active(&users[1], false).await.ok();
    assert_eq!(team.owner.get(&team.member(&resent.id())).await.ok()["status"], "suspended");
}

#[tokio::test]
async fn someone_who_was_invited_again_is_found_at_the_next_request() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let directory = Directory::of(&customer.server, team, json!({})).await;
    let group = signers(&directory).await;
    let ann = directory.add(user("ann")).await;
    team.owner.delete(&team.member(&directory.member("ann").await.id())).await.ok();
    let again = team.invite("ann@example.com", &[]).await.created().id();
    customer.sign_in(person("ann")).await;
    add_to(&directory, &group, &ann).await;
    assert!(team.may(&again, "signing").await);
}

#[tokio::test]
async fn a_user_made_anew_displaces_the_deactivated_one() {
    for emails in [json!([{ "value": "ann@example.com" }]), Value::Null] {
        let customer = Customer::connected().await;
        let team = &customer.team;
        let starting = team.role_named("Employee").await;
        let directory = Directory::of(&customer.server, team, json!({ "roles": [starting] })).await;
        let ann = json!({ "userName": "ann@example.com", "emails": emails });
        let old = directory.add(ann.clone()).await;
        let old_account = customer.account_of(person("ann")).await;
        let old_member = directory.member("ann").await.id();
        team.change(&old_member, json!({ "roles": [team.role_named("Admin").await] })).await.ok();

        let scrambled = format!("{}ann@example.com", "0123456789abcdef".repeat(2));
        let deletion = [("active", json!("False")), ("userName", json!(scrambled))]
            .map(|(path, value)| json!({ "op": "Replace", "path": path, "value": value }));
        directory.send("PATCH", &old, operations(json!(deletion))).await.ok();
        assert_eq!(team.owner.get(&team.member(&old_member)).await.ok()["email"], "ann@example.com");

        let new = directory.add(ann).await;
        assert_ne!(customer.account_of(asserting("another", "ann@example.com")).await, old_account);
        directory.set_active(&new, false).await.ok();
        directory.send("DELETE", &old, json!({})).await.is(204);
        directory.set_active(&new, true).await.ok();
        let member = directory.member("ann").await;
        assert_eq!([&member["status"], &member["roles"]], [&json!("active"), &json!([starting])]);
    }
}
