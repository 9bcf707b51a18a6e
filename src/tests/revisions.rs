//! A preset that changes from one release of its product to the next.

use super::moving::{customer, member, with_password};
use super::support::*;
use crate::server::presets;

const FIRST: &str = r#"
permissions = [
  { name = "tasks.view", area = "Tasks", description = "View tasks" },
  { name = "tasks.write", area = "Tasks", description = "Edit tasks" },
  { name = "tasks.export", area = "Tasks", description = "Export tasks" },
  { name = "gantt.legacy", area = "Tasks", description = "Use the old chart" },
]
[[roles]]
name = "Member"
permissions = ["tasks.*", "gantt.legacy"]
[[resource_types]]
name = "project"
permissions = ["tasks.*"]
"#;

const SECOND: &str = r#"
revision = 2
retired = ["gantt.legacy"]
default_role = "Member"
permissions = [
  { name = "tasks.view", area = "Tasks", description = "View tasks" },
  { name = "tasks.edit", area = "Tasks", description = "Edit tasks", renamed_from = ["tasks.write"] },
  { name = "tasks.export", area = "Tasks", description = "Export tasks" },
  { name = "tasks.pin", area = "Tasks", description = "Pin tasks" },
]
[[roles]]
name = "Auditor"
key = "auditor"
follows = true
permissions = ["tasks.view"]
[[roles]]
name = "Member"
key = "member"
follows = true
permissions = ["tasks.view", "tasks.edit", "tasks.pin"]
[[resource_types]]
name = "project"
permissions = ["tasks.*"]
"#;

fn third() -> String {
    SECOND
        .replace("revision = 2", "revision = 3")
        .replace("tasks.edit", "tasks.change")
        .replace("tasks.write", "tasks.edit")
}

struct Release(tempfile::TempDir);

impl Release {
    fn of(preset: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("planner.toml"), preset).unwrap();
        Self(folder)
    }

    fn flags(&self) -> [&str; 4] {
        ["--presets-dir", self.0.path().to_str().unwrap(), "--default-preset", "planner"]
    }
}

impl Server {
    async fn with_preset(preset: &str) -> Self {
        Self::start_with(&Release::of(preset).flags()).await
    }

    /// It has stored the preset, and moved no organization yet.
    async fn shipping(&self, preset: &str) -> Self {
        self.beside(&Release::of(preset).flags()).await.unwrap()
    }

    async fn finish_applying(&self) {
        assert_eq!(presets::apply_editions(&self.app, || true).await, Ok(false));
    }
}

async fn permissions_of(team: &Team, role: &str) -> Vec<String> {
    texts(&team.owner.get(&team.role(role)).await.ok()["permissions"])
}

#[tokio::test]
async fn both_names_get_the_same_answers_before_and_after_an_organization_is_reached() {
    let old = Server::with_preset(FIRST).await;
    let team = old.team().await;
    let role = team.role_named("Member").await;
    let (holder, denied, allowed) =
        (team.join("holder", &[&role]).await, team.join("denied", &[&role]).await, team.join("allowed", &[]).await);
    team.change(&denied.member, json!({ "overrides": { "tasks.write": false } })).await.ok();
    team.change(&allowed.member, json!({ "overrides": { "tasks.write": true, "gantt.legacy": true } })).await.ok();
    let token = team.token_of(&holder, &["tasks.write"]).await;
    let grantee = team.join("grantee", &[]).await;
    team.owner.put(&team.at("/resources/project/p"), json!({})).await.created();
    team.owner
        .post(&team.at("/resources/project/p/grants"), json!({ "member": grantee.member, "role": role }))
        .await
        .created();

    let ask_all = async |server: &Server, permission: &str| {
        let resource = json!({ "type": "project", "id": "p" });
        let ask =
            async |actor: &Actor, route: &str, body: Value| actor.on(server).post(&team.at(route), body).await.ok();
        for (actor, expected) in
            [(&holder, true), (&denied, false), (&allowed, true), (&token, true), (&grantee, false)]
        {
            assert_eq!(
                ask(actor, "/check", json!({ "permission": permission })).await["allowed"],
                expected,
                "{permission}"
            );
        }
        let on_resource = json!({ "permission": permission, "member": grantee.member, "resource": resource });
        let batch = json!({ "checks": [on_resource, { "permission": permission, "member": denied.member }] });
        assert_eq!(
            ask(&team.owner, "/check/batch", batch).await["results"],
            json!([{ "allowed": true }, { "allowed": false }])
        );
        let which = ask(&grantee, "/check/resources", json!({ "permission": permission, "type": "project" })).await;
        assert_eq!(which["data"][0]["id"], "p");
        let who = ask(&team.owner, "/check/members", json!({ "permission": permission, "resource": resource })).await;
        assert_eq!(who["data"].as_array().unwrap().len(), 4);
        assert_eq!(
            team.owner.on(server).get(&team.at(&format!("/permissions/{permission}/holders"))).await.list().len(),
            3
        );
    };
    let mut names = vec!["tasks.write"];
    // The organization skips the second revision's time, and is taken through both at once.
    for (preset, name) in [(SECOND.to_owned(), "tasks.edit"), (third(), "tasks.change")] {
        let new = old.shipping(&preset).await;
        names.push(name);
        for name in &names {
            ask_all(&new, name).await;
        }
        assert_eq!(old.count("lagging_organizations").await, 1);
    }
    old.finish_applying().await;
    for name in &names {
        ask_all(&old, name).await;
    }
    assert_eq!(old.count("audit_entries WHERE action = 'role.preset_applied'").await, 1);
    assert_eq!(team.owner.get(&team.member(&allowed.member)).await.ok()["overrides"], json!({ "tasks.change": true }));
    assert!(!team.may(&team.owner.member, "gantt.legacy").await);
    assert!(!team.owner.get(&team.at("/permissions")).await.text.contains("gantt.legacy"));
}

#[tokio::test]
async fn a_following_role_gains_and_loses_and_the_customers_changes_stay() {
    let old = Server::with_preset(FIRST).await;
    let team = old.team().await;
    let role = team.role_named("Member").await;
    let own = json!({ "name": "Colleague", "permissions": ["tasks.write", "tasks.export", "gantt.legacy", "signing"] });
    team.owner.put(&team.role(&role), own).await.ok();
    let namesake = team.new_role("auditor", &["tasks.export"]).await;
    old.shipping(SECOND).await.finish_applying().await;

    assert_eq!(permissions_of(&team, "member").await, ["signing", "tasks.edit", "tasks.pin"]);
    assert_eq!(permissions_of(&team, &namesake).await, ["tasks.export"]);
    assert_eq!(team.owner.get(&team.role("auditor")).await.ok()["name"], "Auditor (2)");
    let entry = &team.owner.get(&team.at("/audit?action=role.preset_applied")).await.list()[0];
    let expected = json!({
        "revision": 2, "renamed": { "tasks.write": "tasks.edit" }, "retired": ["gantt.legacy"],
        "addedRoles": ["Auditor (2)"],
        "gained": { "Colleague": ["tasks.pin"] }, "lost": { "Colleague": ["tasks.export"] },
        "keys": { "Colleague": "member" },
    });
    assert_eq!(entry["after"], expected);
    old.command(&["audit", "verify"]).await.unwrap();
}

#[tokio::test]
async fn a_preset_that_an_earlier_release_stored_gives_only_what_is_new() {
    let old = Server::with_preset(FIRST).await;
    let team = old.team().await;
    team.owner.put(&team.role(&team.role_named("Member").await), json!({ "permissions": ["tasks.export"] })).await.ok();
    old.sql("UPDATE preset_editions SET definition = NULL").await;
    old.shipping(SECOND).await.finish_applying().await;
    assert_eq!(permissions_of(&team, "member").await, ["tasks.export", "tasks.pin"]);
}

#[tokio::test]
async fn a_process_with_an_older_file_works_from_what_is_stored() {
    let server = Server::with_preset(SECOND).await;
    let same_revision = SECOND.replace("\"tasks.edit\", \"tasks.pin\"]", "]");
    for (name, preset) in [("older", FIRST), ("same", &same_revision)] {
        let other = server.shipping(preset).await;
        let team = other.team_of(other.sign_up(name).await, json!({ "name": "Co" })).await;
        assert_eq!(permissions_of(&team, "member").await, ["tasks.edit", "tasks.pin", "tasks.view"]);
        assert!(
            team.may(&team.owner.member, "tasks.write").await && !team.may(&team.owner.member, "gantt.legacy").await
        );
        let role = team.new_role("By old names", &["tasks.write", "gantt.legacy"]).await;
        assert_eq!(permissions_of(&team, &role).await, ["tasks.edit"]);
        let both = json!({ "fullName": "Both", "overrides": { "tasks.edit": true, "tasks.write": false } });
        assert_eq!(
            team.owner.post(&team.at("/members"), both).await.created()["overrides"],
            json!({ "tasks.edit": false })
        );
        team.owner.post(&team.at("/check"), json!({ "permission": "never.was" })).await.invalid("permission");
        assert!(presets::diff(&other.operator()).await.unwrap()[0].contains("is not used"));
    }
}

#[tokio::test]
async fn a_request_that_needs_the_new_revision_does_not_wait_for_its_turn() {
    let old = Server::with_preset(FIRST).await;
    let owner = old.sign_up("owner").await;
    let mut teams = Vec::new();
    for _ in 0..4 {
        teams.push(old.team_of(owner.clone(), json!({ "name": "Co" })).await);
    }
    old.shipping(SECOND).await;
    assert!(teams[0].may(&teams[0].owner.member, "tasks.pin").await);
    teams[1].new_role("Pinner", &["tasks.pin"]).await;
    teams[2].add(json!({ "fullName": "Ann", "roles": ["auditor"] })).await;
    assert_eq!(old.count("lagging_organizations").await, 1);
}

#[tokio::test]
async fn a_locked_organization_holds_up_no_check_and_another_process_goes_on_later() {
    let old = Server::with_preset(FIRST).await;
    let busy = old.team().await;
    old.team_of(busy.owner.clone(), json!({ "name": "Other" })).await;
    let lock = old.hold(&format!("SELECT FROM organizations WHERE id = '{}' FOR NO KEY UPDATE", busy.id)).await;
    let new = old.shipping(SECOND).await;
    let applying = presets::apply_editions(&new.app, || true);
    let (has_more, allowed) = tokio::join!(applying, busy.may(&busy.owner.member, "tasks.edit"));
    assert_eq!((has_more, allowed, old.count("lagging_organizations").await), (Ok(true), true, 1));
    drop(lock);
    let _jobs = old.run_jobs();
    old.wait_for("(SELECT WHERE NOT EXISTS (SELECT FROM lagging_organizations)) done").await;
    assert_eq!(old.count("audit_entries WHERE action = 'role.preset_applied'").await, 2);
}

#[tokio::test]
async fn adopted_roles_and_an_open_review_are_not_disturbed_by_a_new_name() {
    let old = Server::with_preset(FIRST).await;
    let sharer = old.team().await;
    let adopter = old.team_of(sharer.owner.clone(), json!({ "name": "Adopter" })).await;
    let shared = sharer.role_named("Member").await;
    sharer.owner.put(&sharer.role(&shared), json!({ "isShared": true })).await.ok();
    let adoption = json!({ "role": shared, "name": "Adopted" });
    let copy = adopter.owner.post(&adopter.at("/roles/adopt"), adoption).await.created().id();
    adopter.join("ann", &[&copy]).await;
    adopter.owner.post(&adopter.at("/reviews"), json!({})).await.created();

    old.shipping(
        &FIRST
            .replace("\npermissions = [\n", "\nrevision = 1\npermissions = [\n")
            .replace("\"tasks.write\",", "\"tasks.edit\", renamed_from = [\"tasks.write\"],"),
    )
    .await;
    sharer.owner.put(&sharer.role(&shared), json!({ "description": "Edited between" })).await.ok();
    assert!(permissions_of(&adopter, &copy).await.contains(&"tasks.write".to_owned()));
    old.finish_applying().await;
    assert_eq!([old.count("review_items").await, old.count("review_items i WHERE has_changed(i)").await], [2, 0]);

    old.shipping(SECOND).await.finish_applying().await;
    assert_eq!(permissions_of(&adopter, &copy).await, ["tasks.edit", "tasks.view"]);
}

#[tokio::test]
async fn a_key_needs_no_revision_and_stands_wherever_an_id_does() {
    let old = Server::with_preset(FIRST).await;
    let team = old.team().await;
    let id = team.role_named("Member").await;
    old.shipping(&FIRST.replace("name = \"Member\"", "name = \"Member\"\nkey = \"member\""))
        .await
        .finish_applying()
        .await;
    let Team { owner, .. } = &team;
    assert_eq!(each(&owner.get(&team.at("/roles")).await.list(), "key"), ["owner", "member"]);
    let timed = json!({ "fullName": "Ann", "roles": ["member"], "roleExpiries": { "member": "2999-01-01T00:00:00Z" } });
    let ann = owner.post(&team.at("/members"), timed).await.created();
    assert_eq!((&ann["roles"], ann["roleExpiries"].get(&id).is_some()), (&json!([id]), true));
    assert_eq!(each(&owner.get(&team.at("/members?role=member")).await.list(), "fullName"), ["Ann"]);
    owner.delete(&format!("{}/roles/member", team.member(&ann.id()))).await.ok();
    owner.put(&team.at("/resources/project/p"), json!({})).await.created();
    let grants = json!([{ "resource": { "type": "project", "id": "p" }, "role": "member" }]);
    owner.post(&team.at("/members/invite"), json!({ "email": "bo@example.com", "grants": grants })).await.created();
    let custom = team.new_role("Custom", &[]).await;
    owner.delete(&format!("{}?replacement=member", team.role(&custom))).await.ok();

    owner.post(&team.at("/groups"), json!({ "name": "G", "roles": ["member", "absent"] })).await.invalid("roles[1]");
    owner.get(&team.role("absent")).await.is(404);
    old.sign_up("outsider").await.get(&team.role("member")).await.is(404);
    old.stranger().get(&team.role("absent")).await.is(401);
}

#[tokio::test]
async fn the_diff_counts_what_a_start_would_do_and_does_none_of_it() {
    let old = Server::with_preset(FIRST).await;
    let team = old.team().await;
    team.token_of(&team.owner, &["tasks.write"]).await;
    team.add(json!({ "fullName": "Ann", "overrides": { "gantt.legacy": false } })).await;
    assert_eq!(presets::diff(&old.operator()).await.unwrap(), [""; 0]);
    let release = Release::of(SECOND);
    let command = old.for_command(&release.flags()).await;
    let expected = [
        "revision 2 is applied to 1 organization",
        "tasks.pin is new",
        "gantt.legacy is retired from 1 role, 1 override and 0 tokens",
        "tasks.write becomes tasks.edit in 1 role, 0 overrides and 1 token",
        "Auditor is added in 1 organization",
        "Member gets the key member in 1 organization",
        "Member gains tasks.pin in 1 organization",
        "Member loses tasks.export in 1 organization",
    ];
    assert_eq!(presets::diff(&command).await.unwrap(), expected.map(|line| format!("planner: {line}")));
    assert_eq!(old.count("preset_editions WHERE edition > 0").await, 0);
}

#[tokio::test]
async fn a_bad_revision_stops_the_start_with_its_line() {
    let server = Server::start().await;
    for (from, to, complaint) in [
        ("revision = 2", "", ":7: renamed_from needs a revision"),
        ("revision = 2", "revision = 0", ":2: revisions count from 1"),
        ("[\"gantt.legacy\"]", "[\"tasks.pin\"]", ":3: tasks.pin is still among the permissions"),
        ("[\"gantt.legacy\"]", "[\"editMembers\"]", ":3: editMembers is one of Muster's own"),
        ("[\"gantt.legacy\"]", "[\"tasks.write\"]", ":3: tasks.write is renamed or retired twice"),
        ("key = \"member\"", "key = \"owner\"", ":18: there is already a role with the key owner"),
        ("key = \"member\"", "key = \"abcdefabcdefabcdefabcdefabcdefab\"", ":18: a role's key"),
    ] {
        let failure = server.beside(&Release::of(&SECOND.replace(from, to)).flags()).await.err().unwrap();
        assert!(failure.contains(complaint), "{failure}");
    }
}

#[tokio::test]
async fn a_plans_file_can_replace_the_shipped_plans_and_outlast_an_older_one() {
    let server = Server::start().await;
    let team = server.team().await;
    let shipped = text(&team.owner.get(&team.at("/seats")).await.ok()["plan"]);
    let file = tempfile::NamedTempFile::new().unwrap();
    let start = async |text: &str| {
        std::fs::write(file.path(), text).unwrap();
        server.beside(&["--plans-file", file.path().to_str().unwrap(), "--default-plan", "gold"]).await
    };
    let new = start("revision = 2\nreplace = true\n[gold]\nmember_limit = 7\n[revision_two]\n").await.unwrap();
    start("revision = 1\n[gold]\nmember_limit = 3\n").await.unwrap();
    server.beside(&[]).await.unwrap();
    let customer = new.team_of(team.owner.on(&new), json!({ "name": "New" })).await;
    let offered =
        async |team: &Team| each(team.owner.get(&team.at("/plan")).await.ok()["plans"].as_array().unwrap(), "name");
    assert_eq!(offered(&customer).await, ["gold", "revision_two"]);
    assert!(offered(&team).await.contains(&shipped));
    assert_eq!(customer.owner.get(&customer.at("/seats")).await.ok()["limit"], 7);
    assert!(start("revision = 'x'\n[gold]").await.err().unwrap().contains(":1: "));
    start("[gold]\n[replace]\nmember_limit = 2").await.unwrap();
}

#[tokio::test]
async fn a_review_takes_an_override_that_was_renamed_after_the_decision() {
    let old = Server::with_preset(FIRST).await;
    let team = old.team().await;
    let ann = team.join("ann", &[]).await;
    team.change(&ann.member, json!({ "overrides": { "tasks.write": true, "tasks.view": true } })).await.ok();
    let review =
        team.at(&format!("/reviews/{}", team.owner.post(&team.at("/reviews"), json!({})).await.created().id()));
    let decision = json!({
        "decision": "change", "members": [ann.member], "roles": [], "keepOverrides": ["tasks.view"], "reason": "Moved"
    });
    team.owner.post(&format!("{review}/decisions"), decision).await.ok();
    old.shipping(SECOND).await.finish_applying().await;
    team.owner.post(&format!("{review}/sign-off"), json!({})).await.ok();
    assert_eq!(team.owner.get(&team.member(&ann.member)).await.ok()["overrides"], json!({ "tasks.view": true }));
}

#[tokio::test]
async fn an_exports_roles_find_their_holders_among_keys_and_starting_names() {
    let server = Server::with_preset(SECOND).await;
    let key = server.manage_key().await;
    let roles = json!([
        { "name": "Auditor", "permissions": ["tasks.pin"] }, { "name": "member", "permissions": ["tasks.export"] },
        { "key": "auditor", "name": "Auditor (2)", "permissions": [] },
        { "key": "member", "name": "Staff", "permissions": [] },
    ]);
    let mut row = customer("c", &[member("ann", "Owner"), json!({ "user": "bo", "roles": ["Auditor", "member"] })]);
    row["roles"] = roles;
    let team = key.team_in(&key.move_in(&[with_password("ann"), with_password("bo")], &[row]).await);
    for permission in ["tasks.pin", "tasks.export"] {
        let check = json!({ "externalId": "bo", "permission": permission });
        assert_eq!(key.post(&team.at("/check"), check).await.ok()["allowed"], true);
    }
}

#[tokio::test]
async fn the_diff_warns_of_names_that_become_one_and_of_one_that_nobody_has() {
    let server = Server::with_preset(FIRST).await;
    let joining = SECOND.replace(r#"["tasks.write"]"#, r#"["tasks.write", "gantt.legacy", "tasks.wirte"]"#);
    let release = Release::of(&joining.replace(r#"retired = ["gantt.legacy"]"#, ""));
    let lines = presets::diff(&server.for_command(&release.flags()).await).await.unwrap().join("\n");
    assert!(lines.contains("become one") && lines.contains("tasks.wirte is to be renamed"), "{lines}");
}
