//! Giving or taking one role leaves a member's others alone.

use super::support::*;

const END: &str = "2999-01-02T03:04:05Z";
const LATER: &str = "2999-06-07T08:09:10Z";

async fn give(team: &Team, member: &str, input: Value) -> Reply {
    team.owner.post(&format!("{}/roles", team.member(member)), input).await
}

async fn take(team: &Team, member: &str, role: &str) -> Reply {
    team.owner.delete(&format!("{}/roles/{role}", team.member(member))).await
}

async fn bulk(team: &Team, change: Value) -> Value {
    team.owner.post(&team.at("/members/bulk"), change).await.list().remove(0)
}

#[tokio::test]
async fn the_other_roles_keep_their_ends() {
    let team = Server::start().await.team().await;
    let legal = team.role_named("Legal").await;
    let finance = team.role_named("Finance").await;
    let ann = team.join("ann", &[]).await.member;
    give(&team, &ann, json!({ "role": legal, "endsAt": END })).await.ok();
    let both = give(&team, &ann, json!({ "role": finance, "endsAt": LATER, "reason": "Year end" })).await.ok();
    assert_eq!(both["roleExpiries"], json!({ &legal: END, &finance: LATER }));
    let entries = team.owner.get(&team.at("/audit?action=member.roles_changed")).await.list();
    assert_eq!([&entries[0]["after"]["reason"], &entries[1]["after"]["reason"]], ["Year end"; 2]);

    let kept = give(&team, &ann, json!({ "role": legal })).await.ok();
    assert_eq!([&kept["roleExpiries"], &kept["version"]], [&both["roleExpiries"], &both["version"]]);
    let lasting = give(&team, &ann, json!({ "role": legal, "endsAt": null })).await.ok();
    assert_eq!(lasting["roleExpiries"], json!({ &finance: LATER }));
    let left = take(&team, &ann, &legal).await.ok();
    assert_eq!([&left["roles"], &left["roleExpiries"]], [&json!([finance]), &json!({ &finance: LATER })]);

    give(&team, &ann, json!({ "role": legal, "endsAt": "2020-01-01T00:00:00Z" })).await.invalid("endsAt");
    give(&team, &ann, json!({ "role": ann })).await.invalid("role");
    take(&team, &ann, &ann).await.refused(404, "NOT_FOUND");
}

#[tokio::test]
async fn a_bulk_change_gives_a_role_its_end() {
    let team = Server::start().await.team().await;
    let legal = team.role_named("Legal").await;
    let ann = team.join("ann", &[]).await.member;
    let change = json!({ "action": "addRole", "members": [ann], "role": legal, "endsAt": END });
    assert_eq!(bulk(&team, change.clone()).await["outcome"], "done");
    assert_eq!(team.owner.get(&team.member(&ann)).await.ok()["roleExpiries"], json!({ legal: END }));
    assert_eq!(bulk(&team, change).await["changed"], false);
}

#[tokio::test]
async fn nobody_gives_more_than_they_hold_or_lengthens_their_own_role() {
    let team = Server::start().await.team().await;
    let manager = team.new_role("Manager", &["editMembers"]).await;
    let ann = team.join("ann", &[]).await;
    give(&team, &ann.member, json!({ "role": manager, "endsAt": END })).await.ok();
    for input in [json!({ "role": team.role_named("Legal").await }), json!({ "role": manager, "endsAt": LATER })] {
        ann.post(&team.at("/members/me/roles"), input).await.refused(403, "ESCALATION_DENIED");
    }
}

#[tokio::test]
async fn a_role_that_a_group_gives_is_never_reported_as_taken() {
    let team = Server::start().await.team().await;
    let legal = team.role_named("Legal").await;
    let [ann, bo] = [team.join("ann", &[&legal]).await.member, team.join("bo", &[&legal]).await.member];
    let group = json!({ "name": "Counsel", "roles": [legal], "members": [ann, bo] });
    team.owner.post(&team.at("/groups"), group).await.created();

    let change = json!({ "action": "removeRole", "members": [ann], "role": legal });
    assert_eq!(bulk(&team, change.clone()).await["note"], "They still hold Legal through the group Counsel.");
    assert_eq!(bulk(&team, change).await["code"], "ROLE_HELD_THROUGH_GROUP");
    take(&team, &ann, &legal).await.refused(422, "ROLE_HELD_THROUGH_GROUP");
    assert_eq!(team.change(&bo, json!({ "roles": [] })).await.ok()["note"], "They still hold Legal through a group.");
}

#[tokio::test]
async fn under_the_one_role_policy_only_a_bulk_change_replaces_and_says_so() {
    let team = Server::start().await.team().await;
    let legal = team.role_named("Legal").await;
    let co_owner = team.second_owner("ann").await.member;
    team.owner.put(&team.at(""), json!({ "oneRolePerMember": true })).await.ok();
    give(&team, &co_owner, json!({ "role": legal })).await.invalid("role");
    let change = |keeps| json!({ "action": "addRole", "members": [co_owner], "role": legal, "keepOtherRoles": keeps });
    assert_eq!(bulk(&team, change(true)).await["outcome"], "refused");
    assert_eq!(bulk(&team, change(false)).await["note"], "It replaced Owner.");
}

#[tokio::test]
async fn an_end_that_will_end_nothing_is_said_to() {
    let team = Server::start().await.team().await;
    let legal = team.role_named("Legal").await;
    let ann = team.join("ann", &[]).await;
    let group = json!({ "name": "Counsel", "roles": [legal], "members": [ann.member] });
    team.owner.post(&team.at("/groups"), group).await.created();
    let roles = format!("{}/roles", team.member(&ann.member));

    let given = team.owner.post(&roles, json!({ "role": legal, "endsAt": "2999-01-01T00:00:00Z" })).await.ok();
    assert_eq!(given["note"], "They also hold Legal through the group Counsel, which has no end.");

    let suspension = json!({ "action": "suspend", "members": [ann.member], "endsAt": "2999-01-01T00:00:00Z" });
    let outcomes = team.owner.post(&team.at("/members/bulk"), suspension).await.list();
    assert_eq!(outcomes[0]["note"], "This has no end: endsAt goes only with addRole.");

    let refusal = team.owner.post(&roles, json!({ "role": legal, "endsAt": "2999-01-01" })).await;
    let refusal = refusal.refused(400, "VALIDATION_FAILED");
    assert!(refusal["errors"]["endsAt"].as_str().unwrap().contains("A time looks like 2030-01-31T17:00:00Z"));
}

#[tokio::test]
async fn a_preview_over_an_older_version_is_a_conflict() {
    let team = Server::start().await.team().await;
    let role = team.role(&team.new_role("Bookkeeper", &[]).await);
    let group = team.owner.post(&team.at("/groups"), json!({ "name": "Books" })).await.created().id();
    team.owner.put(&role, json!({ "permissions": ["signing"] })).await.ok();
    team.owner.put(&team.at(&format!("/groups/{group}")), json!({ "name": "Ledgers" })).await.ok();

    let preview = team.owner.post(&format!("{role}/impact"), json!({ "permissions": [], "version": 1 })).await;
    preview.refused(409, "VERSION_CONFLICT");
    let arguments = json!({ "organization": team.id, "input": { "group": group, "version": 1 } });
    team.owner.json("POST", "/ui/preview_group_change", &arguments).await.refused(409, "VERSION_CONFLICT");
}
