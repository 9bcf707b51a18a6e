use super::support::*;

#[tokio::test]
async fn a_rename_changes_nobodys_access_and_names_are_unique() {
    let team = Server::start().await.team().await;
    let ann = team.join_holding("ann", &["signing"]).await;
    let role = team.role(&team.role_named("ann").await);
    let renamed = team.owner.put(&role, json!({ "name": "Signer", "version": 1 })).await.ok();
    assert_eq!([&renamed["permissions"], &renamed["memberCount"]], [&json!(["signing"]), &json!(1)]);
    assert!(team.may(&ann.member, "signing").await);
    team.owner.put(&role, json!({ "name": "Late", "version": 1 })).await.refused(409, "VERSION_CONFLICT");
    team.owner.put(&role, json!({ "name": "OWNER" })).await.refused(409, "ROLE_NAME_TAKEN");
    team.owner.put(&role, json!({ "permissions": ["fly"] })).await.invalid("permissions");
}

#[tokio::test]
async fn owner_is_fixed_and_starting_roles_stay() {
    let team = Server::start().await.team().await;
    let owner = team.role(&team.role_named("Owner").await);
    let legal = team.role(&team.role_named("Legal").await);
    team.owner.put(&owner, json!({ "name": "Boss" })).await.refused(403, "ROLE_READ_ONLY");
    team.owner.delete(&owner).await.refused(403, "ROLE_READ_ONLY");
    team.owner.delete(&legal).await.refused(403, "ROLE_READ_ONLY");
    assert_eq!(team.owner.put(&legal, json!({ "permissions": [] })).await.ok()["permissions"], json!([]));
}

#[tokio::test]
async fn deleting_a_role_leaves_no_join_row_and_can_hand_over() {
    let server = Server::start().await;
    let team = server.team().await;
    let old = team.new_role("Old", &["signing"]).await;
    let new = team.new_role("New", &["viewSelf"]).await;
    let ann = team.join("ann", &[&old]).await;
    let bob = team.join("bob", &[]).await;
    team.owner
        .post(&team.at("/groups"), json!({ "name": "Group", "roles": [old], "members": [bob.member] }))
        .await
        .created();
    team.owner.delete(&format!("{}?replacement={new}", team.role(&old))).await.ok();
    for table in ["members_roles", "groups_roles", "permissions_roles"] {
        assert_eq!(server.count(&format!("{table} WHERE role_id = '{old}'")).await, 0, "{table}");
    }
    for member in [&ann.member, &bob.member] {
        assert_eq!([team.may(member, "signing").await, team.may(member, "viewSelf").await], [false, true]);
    }
}

#[tokio::test]
async fn the_impact_counts_only_those_who_would_notice() {
    let team = Server::start().await.team().await;
    let role = team.new_role("Role", &["signing"]).await;
    let also = team.new_role("Also", &["signing"]).await;
    team.add(json!({ "fullName": "Only this", "roles": [role] })).await;
    team.add(json!({ "fullName": "Both", "roles": [role, also] })).await;
    team.add(json!({ "fullName": "Overridden", "roles": [role], "overrides": { "signing": true, "viewSelf": false } }))
        .await;
    let impact =
        team.owner.post(&format!("{}/impact", team.role(&role)), json!({ "permissions": ["viewSelf"] })).await.ok();
    assert_eq!(impact["losses"], json!([{ "permission": "signing", "members": 1, "names": ["Only this"] }]));
    assert_eq!(impact["gains"], json!([{ "permission": "viewSelf", "members": 2, "names": ["Both", "Only this"] }]));
}

#[tokio::test]
async fn internal_permissions_survive_the_editor() {
    let team = Server::start().await.team().await;
    let catalogue = team.owner.get(&team.at("/permissions")).await.list();
    assert_eq!(
        [catalogue.len(), catalogue.iter().filter(|permission| permission["internal"] == true).count()],
        [19, 4]
    );
    let role = team.role(&team.new_role("Voter", &["fullVoting", "signing"]).await);
    let saved =
        team.owner.put(&role, json!({ "permissions": ["viewSelf", "readSite"], "keepInternal": true })).await.ok();
    assert_eq!(saved["permissions"], json!(["fullVoting", "viewSelf"]));
    assert_eq!(
        team.owner.put(&role, json!({ "permissions": ["viewSelf"] })).await.ok()["permissions"],
        json!(["viewSelf"])
    );
}

#[tokio::test]
async fn every_answer_is_explained() {
    let team = Server::start().await.team().await;
    let ann = team.join_holding("ann", &["signing", "viewSelf"]).await;
    let carried = team.new_role("Carried", &["viewDocuments"]).await;
    team.owner
        .post(&team.at("/groups"), json!({ "name": "Board", "roles": [carried], "members": [ann.member] }))
        .await
        .created();
    team.change(&ann.member, json!({ "overrides": { "signing": false, "editBilling": true } })).await.ok();
    assert_eq!(
        ann.get(&team.at("/members/me/permissions")).await.ok()["permissions"],
        json!(["editBilling", "viewDocuments", "viewSelf"])
    );

    let why = async |permission| {
        ann.post(&team.at("/check"), json!({ "permission": permission, "explain": true })).await.ok()
    };
    let denied = why("signing").await;
    assert_eq!(denied["allowed"], false);
    assert_eq!(each(denied["explanation"]["sources"].as_array().unwrap(), "kind"), ["role", "deny"]);
    assert_eq!(why("viewDocuments").await["explanation"]["sources"][0]["groupName"], "Board");
    assert_eq!(
        each(&team.owner.get(&team.at("/permissions/editBilling/holders")).await.list(), "fullName"),
        ["owner", "ann"]
    );
    assert!(
        team.owner
            .get(&team.at("/permissions/export"))
            .await
            .text
            .contains("ann,ann@example.com,viewDocuments,View documents,\"Carried role, through the group Board\"\r\n")
    );

    team.change("me", json!({ "overrides": { "signing": false } })).await.ok();
    assert!(team.may(&team.owner.member, "signing").await, "overrides do not apply to owners");
}

#[tokio::test]
async fn the_one_role_policy_holds_on_every_path() {
    let server = Server::start().await;
    let team = server.team_of(server.sign_up("owner").await, json!({ "name": "Strict", "preset": "governance" })).await;
    let legal = team.role_named("Legal").await;
    let custom = team.new_role("Custom", &[]).await;
    team.invite("none@example.com", &[]).await.invalid("roles");
    team.invite("two@example.com", &[&legal, &custom]).await.invalid("roles");
    team.owner.post(&team.at("/groups"), json!({ "name": "Group", "roles": [legal] })).await.invalid("roles");

    let ann = team.join("ann", &[&legal]).await;
    let holders = format!("{}/members", team.role(&custom));
    team.owner.put(&holders, json!({ "members": [ann.member] })).await.ok();
    assert_eq!(team.owner.get(&team.member(&ann.member)).await.ok()["roles"], json!([custom]));
    team.owner.put(&holders, json!({ "members": [] })).await.invalid("roles");
    team.owner.delete(&team.role(&custom)).await.invalid("replacement");

    team.owner.put(&team.at(""), json!({ "oneRolePerMember": false })).await.ok();
    team.change(&ann.member, json!({ "roles": [legal, custom] })).await.ok();
    team.owner.put(&team.at(""), json!({ "oneRolePerMember": true })).await.invalid("oneRolePerMember");
}

#[tokio::test]
async fn another_organizations_ids_are_refused() {
    let server = Server::start().await;
    let team = server.team().await;
    let other = server.team_of(team.owner.clone(), json!({ "name": "Other" })).await;
    let foreign = other.role_named("Legal").await;
    team.invite("ann@example.com", &[&foreign]).await.invalid("roles");
    team.owner.get(&team.role(&foreign)).await.refused(404, "NOT_FOUND");
    team.owner.get(&team.member(&other.owner.member)).await.refused(404, "NOT_FOUND");
    team.owner
        .post(&team.at("/check"), json!({ "permission": "signing", "member": other.owner.member }))
        .await
        .invalid("member");
    team.owner
        .post(&team.at("/groups"), json!({ "name": "Group", "members": [other.owner.member] }))
        .await
        .invalid("members");
}

#[tokio::test]
async fn deleting_a_group_or_a_role_acts_on_each_of_its_members() {
    let team = Server::start().await.team().await;
    let weak = team.join_holding("weak", &["editMembers"]).await;
    let role = team.new_role("Empty", &[]).await;
    let strong = team.join_holding("strong", &["signing"]).await.member;
    team.owner.put(&format!("{}/members", team.role(&role)), json!({ "members": [strong] })).await.ok();
    let group = json!({ "name": "Board", "members": [strong, weak.member], "roles": [role] });
    let group = team.at(&format!("/groups/{}", team.owner.post(&team.at("/groups"), group).await.created().id()));
    weak.delete(&group).await.refused(403, "ESCALATION_DENIED");
    weak.delete(&team.role(&role)).await.refused(403, "ESCALATION_DENIED");

    team.owner.delete(&team.role(&role)).await.ok();
    let entry = team.owner.get(&team.at("/audit?action=group.updated")).await.list().remove(0);
    assert_eq!([&entry["before"]["roles"], &entry["after"]["roles"]], [&json!(["Empty"]), &json!([])]);
    team.owner.delete(&group).await.ok();
    for member in [&strong, &weak.member] {
        let entries = team.owner.get(&team.at(&format!("/audit?target={member}"))).await.list();
        assert_eq!(entries[0]["after"], json!({ "left": "Board" }));
    }
}
