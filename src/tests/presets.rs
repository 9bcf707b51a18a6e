use super::support::*;

const HELPDESK: &str = r#"
title = "Helpdesk"
permissions = [
  { name = "tickets.view", area = "Tickets", description = "View tickets" },
]

[[roles]]
name = "Agent"
permissions = ["tickets.*", "viewSelf"]
"#;

fn folder_with(name: &str, text: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    folder
}

#[tokio::test]
async fn the_shipped_presets() {
    let server = Server::start().await;
    let owner = server.sign_up("owner").await;
    let mut table = String::new();
    for preset in each(&owner.get("/presets").await.list(), "name") {
        let team = server.team_of(owner.clone(), json!({ "name": "Sample", "preset": preset })).await;
        for role in owner.get(&team.at("/roles")).await.list() {
            table += &format!("{preset} {}: {}\n", text(&role["name"]), texts(&role["permissions"]).join(" "));
        }
    }
    insta::assert_snapshot!(table);
    owner.post("/organizations", json!({ "name": "Sample", "preset": "unknown" })).await.invalid("preset");
}

#[tokio::test]
async fn a_permission_added_later_reaches_owners_only() {
    let folder = folder_with("helpdesk.toml", &format!("\u{feff}{}", HELPDESK.replace('\n', "\r\n")));
    let flags = ["--presets-dir", folder.path().to_str().unwrap()];
    let server = Server::start_with(&flags).await;
    let team = server.team_of(server.sign_up("owner").await, json!({ "name": "Desk", "preset": "helpdesk" })).await;
    let agent = team.join("agent", &[&team.role_named("Agent").await]).await;
    assert!(team.may(&agent.member, "tickets.view").await);
    agent.post(&team.at("/check"), json!({ "permission": "tickets.close" })).await.invalid("permission");

    let wider = HELPDESK.replace(
        "},\n]",
        "},\n  { name = \"tickets.close\", area = \"Tickets\", description = \"Close tickets\" },\n]",
    );
    std::fs::write(folder.path().join("helpdesk.toml"), wider).unwrap();
    server.beside(&flags).await.unwrap();
    assert_eq!(
        [team.may(&team.owner.member, "tickets.close").await, team.may(&agent.member, "tickets.close").await],
        [true, false]
    );
}

#[tokio::test]
async fn a_bad_file_stops_the_start_with_its_name_and_line() {
    let server = Server::start().await;
    for (from, to, complaint) in [
        ("tickets.*", "invoices.*", "helpdesk.toml:9: no permission matches invoices.*"),
        ("\"Agent\"", "\"owner\"", "helpdesk.toml:8: there is already a role"),
        ("\"tickets.view\"", "\"signing\"", "helpdesk.toml:4: the permission signing is already"),
        ("title =", "titel =", "helpdesk.toml:2: unknown field"),
        (
            "title =",
            "hidden_areas = ['Captable']\ntitle =",
            "helpdesk.toml:2: there is no area Captable; there are: Cap",
        ),
        ("title =", "descriptions = { absent = 'A' }\ntitle =", "helpdesk.toml:2: there is no permission absent"),
        ("[[roles]]", "[[roles]", "helpdesk.toml:7:"),
    ] {
        let folder = folder_with("helpdesk.toml", &HELPDESK.replace(from, to));
        let failure = server.beside(&["--presets-dir", folder.path().to_str().unwrap()]).await.err().unwrap();
        assert!(failure.contains(complaint), "{failure}");
    }
    assert!(server.beside(&["--default-plan", "gold"]).await.err().unwrap().contains("the plans are"));
}

#[tokio::test]
async fn plans_are_the_operators_data() {
    let folder = folder_with("plans.toml", "[gold]\nmember_limit = 7\n");
    let server = Server::start_with(&[
        "--plans-file",
        folder.path().join("plans.toml").to_str().unwrap(),
        "--default-plan",
        "gold",
    ])
    .await;
    let team = server.team().await;
    assert_eq!(
        team.owner.get(&team.at("/seats")).await.ok(),
        json!({ "plan": "gold", "limit": 7, "used": 1, "canAdd": true })
    );
}
