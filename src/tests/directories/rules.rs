use super::client::*;
use crate::server::jobs;
use crate::tests::single_sign_on::stand_ins::{Customer, person};
use crate::tests::support::*;

#[tokio::test]
async fn a_new_user_is_invited_and_deactivating_ends_everything_at_once() {
    let server = Server::start().await;
    let team = server.team().await;
    let role = team.new_role("Reader", &["viewMembers"]).await;
    let directory = Directory::of(&server, &team, json!({ "roles": [role] })).await;
    let ann = directory.add(user("ann")).await;
    let bo = directory.add(user("bo")).await;
    let mut links = Vec::new();
    for address in ["ann@example.com", "bo@example.com"] {
        links.push(format!("/invitations/{}", server.mailed_token(address, "invitations").await));
    }
    let account = server.sign_up("ann").await;
    account.post(&format!("{}/accept", links[0]), json!({})).await.ok();
    let token = team.token_of(&account, &["viewMembers"]).await;
    token.get(&team.at("/members")).await.ok();

    for user in [&ann, &bo] {
        directory.set_active(user, false).await.ok();
    }
    for actor in [&account, &token] {
        actor.get(&team.at("/members")).await.refused(404, "NOT_FOUND");
    }
    server.stranger().get(&links[1]).await.refused(404, "NOT_FOUND");
    let entry = team.owner.get(&team.at("/audit?action=member.suspended")).await.list().remove(0);
    assert_eq!(entry["actor"], json!({ "type": "directory", "id": directory.id, "name": "Sample directory" }));

    directory.send("PUT", &ann, user("ann")).await.ok();
    assert_eq!(directory.member("ann").await["status"], "suspended", "leaving `active` out reactivates nobody");
    directory.set_active(&ann, true).await.ok();
    account.get(&team.at("/members")).await.ok();
}

#[tokio::test]
async fn what_an_administrator_ended_is_not_undone_by_an_update() {
    let (_, directory) = Directory::start().await;
    let team = &directory.team;
    let ann = directory.team.join("ann", &[]).await;
    let path = directory.add(user("ann")).await;
    let active = json!({ "userName": "ann@example.com", "active": true });
    team.change(&ann.member, json!({ "title": "Set by hand" })).await.ok();
    team.owner.post(&format!("{}/suspend", team.member(&ann.member)), json!({})).await.ok();
    directory.send("PUT", &path, active.clone()).await.ok();
    for is_active in [false, true] {
        directory.set_active(&path, is_active).await.ok();
    }
    let member = directory.member("ann").await;
    assert_eq!((&member["status"], &member["title"]), (&json!("suspended"), &json!("Set by hand")));

    team.owner.delete(&team.member(&ann.member)).await.ok();
    directory.send("PUT", &path, active).await.ok();
    assert_eq!(directory.member("ann").await, Value::Null);
}

#[tokio::test]
async fn a_directory_never_makes_changes_or_removes_an_owner() {
    let (server, directory) = Directory::start().await;
    let team = &directory.team;
    let owner_role = json!({ "name": "Another", "roles": [team.role_named("Owner").await] });
    team.owner.post(&team.at("/directories"), owner_role).await.invalid("roles");
    let owner = team.second_owner("ann").await;
    server.confirm_address(&owner, "ann@example.com").await;
    let mut before = directory.member("ann").await;

    let ann = directory.add(json!({ "userName": "ann@example.com", "displayName": "Renamed", "title": "New" })).await;
    directory.patch(&ann, json!({ "op": "replace", "path": "userName", "value": "taken@example.net" })).await.ok();
    let group = directory.add_group("Support", &[&ann]).await;
    assert!(directory.set_active(&ann, false).await.scim_error(400, Some("mutability")).contains("owner"));
    directory.send("DELETE", &ann, json!({})).await.scim_error(400, Some("mutability"));

    let after = directory.member("ann").await;
    (before["directoryId"], before["lastActiveAt"]) = (json!(directory.id), after["lastActiveAt"].clone());
    assert_eq!(after, before);
    let ours = team.at(&format!("/groups/{}", id_of(&group)));
    assert_eq!(team.owner.get(&ours).await.ok()["members"], json!([]));
    team.owner.put(&ours, json!({ "members": [after.id()] })).await.ok();
    directory.send("DELETE", &group, json!({})).await.is(204);
    assert_eq!(team.owner.get(&ours).await.ok()["members"], json!([after.id()]));
}

#[tokio::test]
async fn a_full_plan_is_a_clear_error_that_the_owner_sees() {
    let (_, directory) = Directory::start().await;
    let team = &directory.team;
    team.limit_to(3).await;
    let names = ["a", "b", "c", "d", "e", "a", "b"];
    let replies = futures::future::join_all(names.map(|name| directory.send("POST", "/Users", user(name)))).await;
    assert_eq!(replies.iter().filter(|reply| reply.status == 201).count(), 2);
    let detail = directory.send("POST", "/Users", user("late")).await.scim_error(400, None);
    assert!(detail.starts_with("Member limit reached: 3 of 3"), "{detail}");
    let first = directory.get("/Users").await.ok()["Resources"][0].clone();
    directory.send("POST", "/Users", first).await.scim_error(409, Some("uniqueness"));

    for _ in 0..60 {
        directory.get("/Users?count=0").await.ok();
    }
    let requests = team.owner.get(&team.at(&format!("/directories/{}/requests", directory.id))).await.list();
    assert_eq!(requests.len(), 50 + 7);
    assert!(requests.iter().any(|one| one["subject"] == "late@example.com" && one["refusal"] == detail));
}

#[tokio::test]
async fn invitations_beyond_the_days_allowance_wait() {
    let server = Server::start_with(&["--invitations-per-day", "2"]).await;
    let directory = Directory::of(&server, &server.team().await, json!({})).await;
    let mut users = Vec::new();
    for name in ["a", "b", "c", "d", "f"] {
        users.push(directory.add(user(name)).await);
    }
    directory.set_active(&users[2], false).await.ok();
    jobs::tidy(&server.app).await.unwrap();
    assert_eq!(directory.team.owner.get(&directory.team.at("/directories")).await.list()[0]["awaitingInvitation"], 2);

    server.sql("UPDATE invitations SET created_at = now() - interval '25 hours'").await;
    jobs::tidy(&server.app).await.unwrap();
    let pending = directory.team.owner.get(&directory.team.at("/members?status=pending")).await.list();
    assert_eq!(each(&pending, "fullName"), ["a", "b", "d", "f"]);
}

#[tokio::test]
async fn with_single_sign_on_there_is_no_invitation_and_the_deactivated_stay_out() {
    for on_deactivate in ["suspend", "remove"] {
        let customer = Customer::connected().await;
        let team = &customer.team;
        customer.set_policy(json!({ "newcomerRole": team.role_named("Admin").await })).await.ok();
        let directory = Directory::of(&customer.server, team, json!({ "onDeactivate": on_deactivate })).await;
        let ann = directory.add(user("ann")).await;
        let bo = directory.add(user("bo")).await;
        directory.add(json!({ "userName": "cy@example.com", "active": false })).await;
        directory.add(json!({ "userName": "guest@example.net" })).await;
        assert_eq!(customer.server.count("invitations").await, 1);

        let session = customer.sign_in(person("ann")).await;
        customer.own_access(&session).await.ok();
        for user in [&ann, &bo] {
            directory.set_active(user, false).await.ok();
        }
        // A removal ends the provider's link, and so the session.
        customer.own_access(&session).await.is(if on_deactivate == "remove" { 401 } else { 404 });
        for name in ["bo", "cy"] {
            assert_eq!(customer.arrive(person(name)).await.1, "/login?sso=noPlace", "{name}, {on_deactivate}");
        }
        directory.set_active(&ann, true).await.ok();
        customer.own_access(&customer.sign_in(person("ann")).await).await.ok();

        team.owner.delete(&team.at(&format!("/directories/{}", directory.id))).await.ok();
        assert_eq!(customer.arrive(person("bo")).await.1, "/login?sso=noPlace");
        assert_eq!(directory.member("ann").await["directoryId"], Value::Null);
    }
}

#[tokio::test]
async fn a_token_opens_its_own_directory_and_nothing_else() {
    let (server, directory) = Directory::start().await;
    let team = &directory.team;
    let ann = directory.add(user("ann")).await;
    let other = Directory::of(&server, team, json!({})).await;
    other.get(&ann).await.scim_error(404, None);
    other.send("POST", "/Users", user("ann")).await.scim_error(409, Some("uniqueness"));
    Directory { id: directory.id.clone(), ..other }.get("/Users").await.scim_error(401, None);

    let path = team.at(&format!("/directories/{}", directory.id));
    let token = team.owner.post(&format!("{path}/token"), json!({})).await.ok()["token"].clone();
    assert!(!server.dump().await.contains(&text(&token)));
    directory.get("/Users").await.scim_error(401, None);
    let directory = Directory { actor: server.bearer(&token), ..directory.clone() };
    directory.get(&ann).await.ok();
    team.owner.delete(&team.at("")).await.ok();
    directory.get(&ann).await.scim_error(401, None);
    team.owner.post(&team.at("/restore"), json!({})).await.ok();
    team.owner.delete(&path).await.ok();
    assert_eq!(directory.member("ann").await["invitation"]["needsResending"], true);
}

#[tokio::test]
async fn a_plan_without_it_still_lets_access_end() {
    let (server, directory) = Directory::start().await;
    let team = &directory.team;
    let ann = directory.add(user("ann")).await;
    server.sql("UPDATE plans SET without = '{directories}'").await;
    team.owner.post(&team.at("/directories"), json!({ "name": "New" })).await.refused(403, "NOT_IN_PLAN");
    assert!(directory.send("POST", "/Users", user("bo")).await.scim_error(400, None).contains("plan"));
    directory.set_active(&ann, false).await.ok();
    directory.set_active(&ann, true).await.scim_error(400, None);
}

#[tokio::test]
async fn erasing_a_member_forgets_what_the_directory_sent() {
    let (server, directory) = Directory::start().await;
    directory.add(json!({ "userName": "Ann@example.com", "addresses": [{ "locality": "Sampleton" }] })).await;
    let member = directory.team.member(&directory.member("ann").await.id());
    directory.team.owner.delete(&member).await.ok();
    directory.team.owner.post(&format!("{member}/erase"), json!({})).await.ok();
    assert_eq!(server.count("directory_users").await + server.count("directory_requests").await, 0);
}
