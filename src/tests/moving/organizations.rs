use super::*;

async fn people(key: &Actor, names: &[&str]) {
    key.move_in(&Vec::from_iter(names.iter().map(|name| with_password(name))), &[]).await;
}

async fn record_of(team: &Team, user: &str) -> Value {
    team.owner.get(&team.at("/members")).await.list().into_iter().find(|one| one["externalId"] == user).unwrap()
}

#[track_caller]
fn refused_members(report: &Value) -> Vec<(String, String)> {
    let refused = report["organizations"][0]["refusedMembers"].as_array().into_iter().flatten();
    refused.map(|one| (text(&one["user"]), text(&one["reason"]))).collect()
}

#[tokio::test]
async fn seats_the_last_owner_and_the_limit_of_memberships_hold() {
    let server = Server::start_with(&["--default-plan", "free"]).await;
    let key = server.manage_key().await;
    people(&key, &["ann", "bo"]).await;
    let members =
        [member("bo", "Employee"), member("nobody", "Employee"), member("ann", "Owner"), member("ann", "Pilot")];
    let report = key.move_in(&[], &[customer("c", &members), customer("ownerless", &[member("bo", "Employee")])]).await;
    assert_eq!(outcomes(&report, "organizations"), "created refused");
    let refused = refused_members(&report);
    for (index, (user, words)) in [("ann", "Pilot"), ("bo", "seat"), ("nobody", "No account")].into_iter().enumerate() {
        assert!(refused[index].0 == user && refused[index].1.contains(words), "{refused:?}");
    }
    says(&report["organizations"][1], "role Owner");
    says(&key.move_in(&[], &[customer("c", &[member("ann", "Employee")])]).await["organizations"][0], "owner");
    says(
        &key.move_in(&[], &[json!({ "externalId": "c", "plan": "enterprise" })]).await["organizations"][0],
        "billing key",
    );

    let many = Vec::from_iter((0..20).map(|n| customer(&format!("c{n}"), &[member("ann", "Owner")])));
    assert_eq!(outcomes(&key.move_in(&[], &many).await, "organizations"), format!("{}refused", "created ".repeat(19)));
}

#[tokio::test]
async fn a_dry_run_says_what_the_real_one_does_and_changes_nothing() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    key.move_in(&[with_password("old")], &[customer("known", &[member("old", "Owner")])]).await;
    let accounts =
        [with_password("ann"), with_password("bo"), account("old", json!({ "fullName": "Renamed" })), json!({})];
    let mut organizations = vec![
        customer("known", &[member("bo", "Employee"), member("nobody", "Employee")]),
        customer("known", &[member("old", "Employee")]),
        customer("split", &[member("ann", "Owner")]),
        json!({ "externalId": "split", "members": [member("old", "Employee")] }),
    ];
    organizations.extend((0..20).map(|n| customer(&format!("c{n}"), &[member("ann", "Owner")])));
    let body = json!({ "accounts": accounts, "organizations": organizations });
    let stored = async || {
        Vec::from_iter(server.dump().await.lines().filter(|row| !row.starts_with("platform_keys")).map(str::to_owned))
    };
    let before = stored().await;
    let mut dry = key.post("/admin/import?dryRun=true", body.clone()).await.ok();
    assert_eq!(stored().await, before);
    assert_eq!(dry["accounts"][0]["id"], Value::Null);
    let mut real = key.post("/admin/import", body).await.ok();
    assert!(outcomes(&real, "organizations").starts_with("updated refused created updated created"));
    for report in [&mut dry, &mut real] {
        for list in ["accounts", "organizations"] {
            report[list].as_array_mut().unwrap().iter_mut().for_each(|row| drop(row["id"].take()));
        }
    }
    assert_eq!(dry, real);
}

#[tokio::test]
async fn a_repeat_follows_the_old_product_but_undoes_nothing_that_was_done_here() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    let names = ["ann", "follows", "demoted", "removed"];
    people(&key, &names).await;
    let all_as =
        |role: &str| customer("c", &names.map(|name| member(name, if name == "ann" { "Owner" } else { role })));
    let team = key.team_in(&key.move_in(&[], &[all_as("Employee")]).await);
    assert_eq!(outcomes(&key.move_in(&[], &[all_as("Employee")]).await, "organizations"), "unchanged");
    let ann = server.old_sign_in("ann").await;
    ann.put(&team.member(&record_of(&team, "demoted").await.id()), json!({ "roles": [] })).await.ok();
    ann.delete(&team.member(&record_of(&team, "removed").await.id())).await.ok();
    ann.put(&team.at(""), json!({ "name": "Their own name" })).await.ok();

    let report = key.move_in(&[], &[all_as("Investor")]).await;
    assert_eq!(outcomes(&report, "organizations"), "updated");
    says(&report["organizations"][0], "1 member keeps");
    assert!(refused_members(&report)[0].1.contains("were removed"));
    assert_eq!(record_of(&team, "follows").await["roles"], json!([team.role_named("Investor").await]));
    assert_eq!(record_of(&team, "demoted").await["roles"], json!([]));
    assert_eq!(key.get(&team.at("")).await.ok()["name"], "Their own name");

    key.move_in(&[], &[customer("c", &[json!({ "user": "demoted", "isSuspended": true })])]).await;
    key.move_in(&[], &[all_as("Investor")]).await;
    assert_eq!(record_of(&team, "demoted").await["status"], "suspended");
    ann.delete(&team.at("")).await.ok();
    says(&key.move_in(&[], &[all_as("Investor")]).await["organizations"][0], "was deleted here");
}

#[tokio::test]
async fn an_invited_persons_seat_goes_only_to_a_verified_address() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    let team = server.team().await;
    key.put(&team.at(""), json!({ "externalId": "c" })).await.ok();
    let invited = team.invite("bo@example.com", &[&team.role_named("Investor").await]).await.created();
    let row = [json!({ "externalId": "c", "members": [member("bo", "Employee")] })];
    let report = key.move_in(&[account("bo", json!({ "emailVerified": false }))], &row).await;
    assert!(refused_members(&report)[0].1.contains("verified address"));
    assert_eq!(refused_members(&key.move_in(&[account("bo", json!({}))], &row).await), []);
    let bo = record_of(&team, "bo").await;
    assert_eq!((bo.id(), &bo["status"]), (invited.id(), &json!("active")));
    assert_eq!(bo["roles"], json!([team.role_named("Investor").await]));
    assert_ne!(server.stranger().get(&link_of(&invited)).await.status, 200);

    let revoked = team.invite("cy@example.com", &[]).await.created();
    team.owner.delete(&format!("{}/invitation", team.member(&revoked.id()))).await.ok();
    let row = [json!({ "externalId": "c", "members": [member("cy", "Admin")] })];
    assert!(refused_members(&key.move_in(&[account("cy", json!({}))], &row).await)[0].1.contains("revoked"));
}

#[tokio::test]
async fn a_repeat_undoes_nothing_that_a_key_did_and_brings_no_role_back() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    people(&key, &["ann", "bo", "cy"]).await;
    let bo = json!({ "user": "bo", "roles": ["Kept"], "overrides": {} });
    let mut row = [customer("c", &[member("ann", "Owner"), bo, member("cy", "Renamed")])];
    row[0]["roles"] =
        json!(["Kept", "Deleted", "Renamed"].map(|name| json!({ "name": name, "permissions": ["signing"] })));
    let team = key.team_in(&key.move_in(&[], &row).await);
    let [bo, cy] = [record_of(&team, "bo").await.id(), record_of(&team, "cy").await.id()];
    team.change(&bo, json!({ "overrides": { "signing": false } })).await.ok();
    key.delete(&team.role(&team.role_named("Deleted").await)).await.ok();
    key.put(&team.role(&team.role_named("Renamed").await), json!({ "name": "Other", "permissions": [] })).await.ok();

    let report = key.move_in(&[], &row).await;
    assert_eq!(outcomes(&report, "organizations"), "unchanged");
    for words in ["Deleted is left out", "Renamed is left out", "1 member keeps"] {
        says(&report["organizations"][0], words);
    }
    assert!(!team.may(&bo, "signing").await && !team.may(&cy, "signing").await);
}

#[tokio::test]
async fn a_leaver_is_suspended_whatever_else_is_wrong_with_the_row() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    people(&key, &["ann", "bo", "cy"]).await;
    let members = [member("ann", "Owner"), member("bo", "Employee"), member("cy", "Employee")];
    let team = key.team_in(&key.move_in(&[], &[customer("c", &members)]).await);
    let leaver = |user: &str| [json!({ "user": user, "roles": ["No such role"], "isSuspended": true })];
    let faulty = json!({ "externalId": "c", "nmae": "Misspelt", "members": leaver("cy") });
    let rows = [customer("c", &leaver("bo")), faulty, customer("c", &[json!({ "user": "ann", "isSuspended": true })])];
    key.post("/admin/import", json!({ "organizations": rows, "dryRun": true })).await.ok();
    assert_eq!(server.count("members WHERE status = 'suspended'").await, 0);
    let report = key.move_in(&[], &rows).await;
    assert_eq!(outcomes(&report, "organizations"), "updated refused unchanged");
    for (index, user) in ["bo", "cy"].into_iter().enumerate() {
        says(&report["organizations"][index], "1 member is now suspended");
        assert_eq!(record_of(&team, user).await["status"], "suspended");
    }
    assert!(text(&report["organizations"][2]["refusedMembers"][0]["reason"]).contains("owner"));
}

#[tokio::test]
async fn an_account_that_was_deleted_or_helped_here_stays_so() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    key.vouch_for("gone").await;
    key.delete("/admin/users/gone").await.ok();
    let rows = [with_password("gone"), account("ann", json!({ "passwordHash": BCRYPT, "totpSecret": SECRET }))];
    assert_eq!(outcomes(&key.move_in(&rows, &[]).await, "accounts"), "refused created");
    server.command(&["admin", "clear-second-factor", "ann@example.com"]).await.unwrap();
    assert_eq!(outcomes(&key.move_in(&rows, &[]).await, "accounts"), "refused unchanged");
    server.old_sign_in("ann").await;
}

#[tokio::test]
async fn a_member_is_added_by_their_account_alone() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    let team = server.team().await;
    let add = async |actor: &Actor, user: &str| {
        let body = json!({ "user": user, "roles": [team.role_named("Employee").await] });
        actor.post(&team.at("/members"), body).await.created()
    };
    add(&key, &key.vouch_for("vouched").await).await;
    assert_eq!(server.mail_to("vouched@example.com").await.len(), 0);
    assert_eq!(add(&key, &server.sign_up("ann").await.user).await["fullName"], "ann");
    server.sign_up("bo").await;
    assert_eq!(add(&team.owner, "bo@example.com").await["fullName"], "bo@example.com");
    let cy = server.sign_up("cy").await;
    let invited = add(&team.owner, &cy.user).await;
    assert_eq!(invited["fullName"], "Invited person");
    cy.accept(&invited).await.ok();
    assert_eq!(team.owner.get(&team.member(&invited.id())).await.ok()["fullName"], "cy");
}
