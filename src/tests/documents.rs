use super::support::*;

const HASH_OF_ABC: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

#[tokio::test]
async fn earlier_versions_stay_readable_as_attachments() {
    let team = Server::start().await.team().await;
    let upload = async |bytes: &'static str| {
        team.owner.upload("POST", &team.at("/documents?fileName=%22caf%C3%A9%22.html"), bytes).await.created()
    };
    let first = upload("abc").await;
    let second = upload("<script>").await;
    assert_eq!(
        [&first["hash"], &second["number"], &upload("<script>").await["number"]],
        [&json!(HASH_OF_ABC), &json!(2), &json!(2)]
    );

    let path = team.at(&format!("/documents/{HASH_OF_ABC}"));
    let download = team.owner.get(&path).await.is(200);
    assert_eq!([&download.text, download.header("content-type")], ["abc", "application/octet-stream"]);
    assert_eq!(
        download.header("content-disposition"),
        "attachment; filename=\"_caf__.html\"; filename*=UTF-8''%22caf%C3%A9%22%2Ehtml"
    );
    team.owner.delete(&team.at(&format!("/document-versions/{}", first.id()))).await.ok();
    team.owner.get(&path).await.refused(404, "NOT_FOUND");
}

#[tokio::test]
async fn knowing_a_hash_grants_nothing() {
    let server = Server::start().await;
    let team = server.team().await;
    let templates = team
        .owner
        .put(&team.at("/templates"), json!({ "templates": [{ "type": "offer", "content": "abc" }] }))
        .await
        .list();
    assert_eq!(templates, [json!({ "type": "offer", "hash": HASH_OF_ABC })]);
    let path = format!("/documents/{HASH_OF_ABC}");
    let other = server.team_of(server.sign_up("other").await, json!({ "name": "Other" })).await;
    other.owner.get(&other.at(&path)).await.refused(404, "NOT_FOUND");
    other.owner.get(&team.at(&path)).await.refused(404, "NOT_FOUND");
    team.join_holding("backer", &["viewGoverningDocuments"]).await.get(&team.at(&path)).await.refused(404, "NOT_FOUND");
    team.join_holding("reader", &["viewDocuments"]).await.get(&team.at(&path)).await.is(200);
}

#[tokio::test]
async fn a_legacy_data_room_is_read_only() {
    let server = Server::start().await;
    let team = server.team().await;
    let admin = server.platform_admin().await;
    let version = team.owner.upload("POST", &team.at("/documents"), "abc").await.created().id();
    admin
        .put(&format!("/admin/organizations/{}/legacy-data-room", team.id), json!({ "legacyDataRoom": true }))
        .await
        .ok();
    for (method, path) in
        [("POST", "/documents"), ("PUT", "/templates"), ("DELETE", &format!("/document-versions/{version}"))]
    {
        team.owner.upload(method, &team.at(path), "{}").await.refused(403, "DOCUMENTS_READ_ONLY");
    }
    assert_eq!(team.owner.get(&team.at("/documents")).await.ok()["readOnly"], true);
    team.owner.get(&team.at(&format!("/documents/{HASH_OF_ABC}"))).await.is(200);
}

#[tokio::test]
async fn an_organizations_documents_stay_within_its_quota() {
    let server = Server::start_with(&["--document-quota-mib", "1"]).await;
    let team = server.team().await;
    let upload =
        async |team: &Team, byte: u8| team.owner.upload("POST", &team.at("/documents"), vec![byte; 600_000]).await;
    let first = upload(&team, b'a').await.created();
    assert!(text(&upload(&team, b'b').await.refused(413, "TOO_LARGE")["detail"]).contains("1 MiB"));
    let templates = json!({
        "templates": [{ "type": "small", "content": "c" }, { "type": "large", "content": "d".repeat(600_000) }],
    });
    team.owner.put(&team.at("/templates"), templates).await.refused(413, "TOO_LARGE");
    assert_eq!(upload(&team, b'a').await.created(), first, "no new version, so no more room");
    assert_eq!(server.count("document_versions").await, 1);

    upload(&server.team_of(team.owner.clone(), json!({ "name": "Other" })).await, b'b').await.created();
    team.owner.delete(&team.at(&format!("/document-versions/{}", first.id()))).await.ok();
    upload(&team, b'b').await.created();
}

#[tokio::test]
async fn saving_templates_makes_a_version_of_each_that_changed() {
    let team = Server::start().await.team().await;
    for contents in [["one", "same", "same"], ["two", "same", "new"]] {
        let templates =
            ["a", "b", "c"].iter().zip(contents).map(|(kind, content)| json!({ "type": kind, "content": content }));
        team.owner.put(&team.at("/templates"), json!({ "templates": Vec::from_iter(templates) })).await.ok();
    }
    let documents = team.owner.get(&team.at("/documents")).await.ok();
    let numbered = |version: &Value| format!("{}{}", text(&version["type"]), version["number"]);
    assert_eq!(
        Vec::from_iter(documents["versions"].as_array().unwrap().iter().map(numbered)),
        ["a2", "a1", "b1", "c2", "c1"]
    );
    assert_eq!(team.owner.get(&team.at("/audit?action=document")).await.list().len(), 5);
}

#[tokio::test]
async fn a_version_keeps_its_own_name_and_its_number_is_never_used_again() {
    let team = Server::start().await.team().await;
    let upload = async |name: &str, bytes: &'static str| {
        team.owner.upload("POST", &team.at(&format!("/documents?fileName={name}")), bytes).await.created()
    };
    let first = upload("first", "abc").await;
    let _ = upload("second", "other").await;
    let third = upload("third", "abc").await;
    team.owner.delete(&team.at(&format!("/document-versions/{}", third.id()))).await.ok();
    assert_eq!(upload("fourth", "abc").await["number"], 4);
    let download = team.owner.get(&team.at(&format!("/document-versions/{}", first.id()))).await.is(200);
    assert!(download.header("content-disposition").contains("filename=\"first\""));
}
