//! A command is often run without the server's settings, and must not change what the server stored.

use super::support::*;

const COMMANDS: [&[&str]; 4] = [&["key", "list"], &["audit", "verify"], &["app", "list"], &["migrate"]];

#[tokio::test]
async fn a_command_without_the_plans_file_leaves_the_plans_alone() {
    let folder = tempfile::tempdir().unwrap();
    let plans = folder.path().join("plans.toml");
    std::fs::write(&plans, "[enterprise]\nmember_limit = 500").unwrap();
    let server = Server::start_with(&["--plans-file", plans.to_str().unwrap(), "--default-plan", "enterprise"]).await;
    let team = server.team().await;
    for command in COMMANDS {
        server.command(command).await.unwrap();
        assert_eq!(team.owner.get(&team.at("/seats")).await.ok()["limit"], 500, "{command:?}");
    }
}

#[tokio::test]
async fn a_command_with_a_draft_preset_leaves_the_catalogues_alone() {
    let drafts = tempfile::tempdir().unwrap();
    let draft = "permissions = [{ name = 'draft', area = 'Draft', description = 'A draft' }]";
    std::fs::write(drafts.path().join("equity.toml"), draft).unwrap();
    let server = Server::start().await;
    let team = server.team().await;
    let catalogue = async || team.owner.get(&team.at("/permissions")).await.list();
    let before = catalogue().await;
    for command in COMMANDS {
        server.command(&[command, &["--presets-dir", drafts.path().to_str().unwrap()]].concat()).await.unwrap();
        assert_eq!(each(&catalogue().await, "name"), each(&before, "name"), "{command:?}");
    }
}

#[tokio::test]
async fn a_command_runs_without_the_files_that_the_defaults_stand_in() {
    let server = Server::start().await;
    server.command(&["key", "list", "--default-plan", "gold", "--default-preset", "own"]).await.unwrap();
}
