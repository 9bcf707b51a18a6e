//! What the pages and the log say of a directory is what happened.

use super::client::*;
use crate::tests::single_sign_on::stand_ins::Customer;
use crate::tests::support::*;

#[tokio::test]
async fn someone_deactivated_before_they_joined_is_marked_and_not_invited() {
    let (server, directory) = Directory::start().await;
    let team = &directory.team;
    let path = directory.add(user("ann")).await;
    directory.set_active(&path, false).await.ok();
    let ann = directory.member("ann").await;
    assert_eq!(ann["isDeactivatedInDirectory"], true);
    team.invite("ann@example.com", &[]).await.refused(422, "WRONG_MEMBER_STATUS");
    let account = server.sign_up("ann").await;
    team.change(&ann.id(), json!({ "user": account.user })).await.refused(422, "WRONG_MEMBER_STATUS");

    directory.set_active(&path, true).await.ok();
    let ann = directory.member("ann").await;
    assert_eq!([&ann["isDeactivatedInDirectory"], &ann["status"]], [&json!(false), &json!("pending")]);
}

#[tokio::test]
async fn a_deleted_roles_replacement_goes_to_the_directory_and_to_newcomers() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let [old, new] = [team.new_role("Old", &[]).await, team.new_role("New", &[]).await];
    Directory::of(&customer.server, team, json!({ "roles": [old] })).await;
    customer.set_policy(json!({ "newcomerRole": old })).await.ok();
    let given = async || {
        let directory = team.owner.get(&team.at("/directories")).await.list().remove(0);
        [directory["roles"][0].clone(), team.owner.get(&team.at("/single-sign-on")).await.ok()["newcomerRole"].clone()]
    };
    let impact = team.owner.post(&format!("{}/impact", team.role(&old)), json!({})).await.ok();
    assert_eq!([&impact["directories"], &impact["isForNewcomers"]], [&json!(1), &json!(true)]);

    team.owner.delete(&format!("{}?replacement={new}", team.role(&old))).await.ok();
    assert_eq!(given().await, [&*new, &*new]);
    team.owner.delete(&team.role(&new)).await.ok();
    assert_eq!(given().await, [Value::Null, Value::Null]);
    let entries = team.owner.get(&team.at("/audit?action=directory.updated,sign_in.policy_changed")).await.list();
    assert_eq!(entries.len(), 5);
}

#[tokio::test]
async fn the_log_shows_a_wrong_token_once_and_a_request_that_reached_no_member() {
    let (server, directory) = Directory::start().await;
    let team = &directory.team;
    let ann = directory.add(user("ann")).await;
    team.owner.delete(&team.member(&directory.member("ann").await.id())).await.ok();
    directory.patch(&ann, json!({ "op": "replace", "path": "title", "value": "New" })).await.ok();
    directory.add_group("Support", &[&ann]).await;
    let stale = Directory { actor: server.bearer(&json!("msd_replaced")), ..directory.clone() };
    for _ in 0..3 {
        stale.get("/Users").await.scim_error(401, None);
    }
    let remarks = directory.remarks().await;
    assert_eq!(remarks.len(), 3, "{remarks:?}");
    assert!(remarks[0].contains("token") && remarks[1..].iter().all(|remark| remark.contains("no member")));
}

#[tokio::test]
async fn those_who_waited_for_single_sign_on_are_invited_when_it_goes() {
    for is_domain in [true, false] {
        let customer = Customer::connected().await;
        let team = &customer.team;
        let directory = Directory::of(&customer.server, team, json!({})).await;
        directory.add(user("ann")).await;
        directory.set_active(&directory.add(user("bo")).await, false).await.ok();
        let path = if is_domain { format!("/domains/{}", customer.domain) } else { "/single-sign-on".to_owned() };
        team.owner.delete(&team.at(&path)).await.ok();
        customer.server.wait_for("invitations").await;
        assert_eq!(
            [&directory.member("ann").await["status"], &directory.member("bo").await["status"]],
            ["pending", "listed"]
        );
    }
}

#[tokio::test]
async fn the_one_role_policy_waits_for_each_directory_to_give_one_role() {
    let (_, directory) = Directory::start().await;
    let team = &directory.team;
    let policy = json!({ "oneRolePerMember": true });
    team.owner.put(&team.at(""), policy.clone()).await.invalid("oneRolePerMember");
    let roles = json!({ "roles": [team.role_named("Employee").await] });
    team.owner.put(&team.at(&format!("/directories/{}", directory.id)), roles).await.ok();
    team.owner.put(&team.at(""), policy).await.ok();
}

#[tokio::test]
async fn a_faulty_filter_is_explained_in_a_readable_sentence() {
    let (_, directory) = Directory::start().await;
    let detail = directory.find("Users", r#"userName zz "ann""#).await.scim_error(400, Some("invalidFilter"));
    assert!(detail.contains("9:11. Expected"), "{detail}");
    assert_eq!(directory.remarks().await, [detail]);
}
