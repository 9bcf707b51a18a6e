use super::support::*;

struct Sharing {
    source: Team,
    original: String,
    adopter: Team,
    copy: String,
    holder: String,
}

async fn shared_and_adopted() -> Sharing {
    let server = Server::start().await;
    let source = server.team().await;
    let adopter = server.team_of(server.sign_up("adopter").await, json!({ "name": "Adopter" })).await;
    let original = source.new_role("Auditor", &["viewCapTable", "viewDocuments"]).await;
    adopter.owner.post(&adopter.at("/roles/adopt"), json!({ "role": original })).await.invalid("role");
    source.owner.put(&source.role(&original), json!({ "isShared": true })).await.ok();
    let copy = adopter.owner.post(&adopter.at("/roles/adopt"), json!({ "role": original })).await.created().id();
    let holder = adopter.join("holder", &[&copy]).await.member;
    Sharing { original: source.role(&original), copy: adopter.role(&copy), source, adopter, holder }
}

#[tokio::test]
async fn narrowing_applies_at_once_and_widening_waits_for_approval() {
    let Sharing { source, original, adopter, copy, holder } = shared_and_adopted().await;
    adopter.owner.put(&copy, json!({ "permissions": [] })).await.refused(403, "ROLE_READ_ONLY");
    source.owner.put(&original, json!({ "permissions": ["viewCapTable", "editMembers"] })).await.ok();
    assert_eq!(
        [adopter.may(&holder, "viewDocuments").await, adopter.may(&holder, "editMembers").await],
        [false, false]
    );
    assert_eq!(adopter.owner.get(&copy).await.ok()["awaitingApproval"], json!(["editMembers"]));
    assert_eq!(adopter.owner.get(&adopter.at("/audit")).await.list()[0]["action"], "role.narrowed");

    adopter.owner.post(&format!("{copy}/approve"), json!({ "permissions": ["signing"] })).await.invalid("permissions");
    adopter.owner.post(&format!("{copy}/approve"), json!({ "permissions": ["editMembers"] })).await.ok();
    assert!(adopter.may(&holder, "editMembers").await);
}

#[tokio::test]
async fn adopters_keep_a_copy_however_the_original_goes() {
    for ending in ["unshared", "deleted", "organization deleted"] {
        let Sharing { source, original, adopter, copy, holder } = shared_and_adopted().await;
        source.owner.put(&original, json!({ "permissions": ["viewCapTable", "signing"] })).await.ok();
        match ending {
            "unshared" => source.owner.put(&original, json!({ "isShared": false })).await.ok(),
            "deleted" => source.owner.delete(&original).await.ok(),
            _ => source.owner.delete(&source.at("")).await.ok(),
        };
        let own = adopter.owner.put(&copy, json!({ "name": "Ours now" })).await.ok();
        assert_eq!([&own["adoptedFrom"], &own["permissions"]], [&Value::Null, &json!(["viewCapTable"])], "{ending}");
        assert!(adopter.may(&holder, "viewCapTable").await);
    }
}

#[tokio::test]
async fn the_platform_offers_roles_to_everyone() {
    let server = Server::start().await;
    let team = server.team().await;
    let admin = server.platform_admin().await;
    let offered = admin
        .post("/admin/roles", json!({ "name": "Legal", "permissions": ["signing", "invoices.view"] }))
        .await
        .created()
        .id();
    assert_eq!(each(&team.owner.get(&team.at("/roles/offered")).await.list(), "id"), [&*offered]);
    team.owner.post(&team.at("/roles/adopt"), json!({ "role": offered })).await.refused(409, "ROLE_NAME_TAKEN");
    let copy = team.owner.post(&team.at("/roles/adopt"), json!({ "role": offered, "name": "Counsel" })).await.created();
    assert_eq!(
        [&copy["permissions"], &copy["awaitingApproval"]],
        [&json!(["signing"]), &json!([])],
        "only what this catalogue has"
    );

    admin.put(&format!("/admin/roles/{offered}"), json!({ "permissions": [] })).await.ok();
    admin.delete(&format!("/admin/roles/{offered}")).await.ok();
    let kept = team.owner.get(&team.role(&copy.id())).await.ok();
    assert_eq!([&kept["permissions"], &kept["adoptedFrom"]], [&json!([]), &Value::Null]);
}
