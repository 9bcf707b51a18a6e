use crate::tests::support::*;

const PERMISSIONS: &str = "permissions = [{ name = 'a.read', area = 'A', description = 'Read' }]\n[[resource_types]]\n";

#[tokio::test]
async fn a_faulty_type_stops_the_start_with_its_file_and_line() {
    let server = Server::start().await;
    let own = "permissions = [{ name = 'a.read', area = 'A', description = 'Read', own = 'editMembers' }]";
    for (text, line, fault) in [
        (format!("{PERMISSIONS}name = 'a/b'\npermissions = ['a.*']"), 3, "begins with a letter"),
        (format!("{PERMISSIONS}name = 'a'\npermissions = ['editMembers']"), 4, "Muster's own"),
        (format!("{PERMISSIONS}name = 'a'\npermissions = ['b.*']"), 4, "no permission matches b.*"),
        (format!("{PERMISSIONS}name = 'a'\npermissions = []"), 3, "1 to 1000 permissions"),
        (format!("{PERMISSIONS}name = 'a'\npermissions = ['*']\nparents = ['b']"), 5, "no resource type b"),
        (format!("{PERMISSIONS}name = 'a'\npermissions = ['*']\nshared_with = 'signing'"), 5, "no permission of a"),
        (
            format!(
                "{PERMISSIONS}name = 'a'\npermissions = ['*']\n[[resource_types]]\nname = 'a'\npermissions = ['*']"
            ),
            6,
            "already",
        ),
        (own.to_owned(), 1, "own takes another"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("own.toml"), &text).unwrap();
        let failure = server.beside(&["--presets-dir", folder.path().to_str().unwrap()]).await.err().unwrap();
        assert!(failure.contains("own.toml") && failure.contains(&format!("{line}")), "{failure}");
        assert!(failure.contains(fault), "{failure}");
    }
}

#[tokio::test]
async fn a_tree_stays_whole_when_its_preset_drops_a_parent() {
    let studio = super::Studio::open().await;
    let ann = studio.team.join("ann", &[]).await;
    studio.give_to(&ann, &studio.editor, "top").await;
    let task = json!({ "type": "task", "id": "t", "parent": super::project("low") });
    studio.batch(json!({ "put": [task] })).await.ok();

    let folder = tempfile::tempdir().unwrap();
    let preset = std::fs::read_to_string("src/tests/resources/presets/studio.toml").unwrap();
    std::fs::write(folder.path().join("studio.toml"), preset.replace("parents = [\"project\"]", "")).unwrap();
    let later = studio.server.beside(&["--presets-dir", folder.path().to_str().unwrap()]).await.unwrap();
    let question = json!({ "permission": "tasks.edit", "type": "task" });
    assert_eq!(super::walk(&ann.on(&later), &studio.team.at("/check/resources"), question, "id").await, ["t"]);
    studio
        .key
        .on(&later)
        .put(&studio.at("new", ""), json!({ "parent": super::project("top") }))
        .await
        .invalid("parent");
}
