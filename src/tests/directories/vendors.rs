//! The forms that Entra's and Okta's documents describe.

use super::client::*;
use crate::tests::support::*;

const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

async fn members_of(directory: &Directory, group: &str) -> Vec<String> {
    let group = directory.team.owner.get(&directory.team.at(&format!("/groups/{}", id_of(group)))).await.ok();
    texts(&group["members"])
}

#[tokio::test]
async fn entra_provisions_a_user() {
    let (_, directory) = Directory::start().await;
    let nobody = directory.find("Users", "userName eq \"7f3c0c1e\"").await.ok();
    assert_eq!((&nobody["totalResults"], &nobody["Resources"]), (&json!(0), &json!([])));

    let ann = directory.team.join_confirmed("ann").await;
    let sent = json!({
        "schemas": ["urn:ietf:params:scim:schemas:core:2.0:User", ENTERPRISE],
        "externalId": "Ann.S", "userName": "Ann.S@Tenant.example", "active": true, "roles": [],
        "emails": [{ "primary": true, "type": "work", "value": "Ann@example.com" }],
        "meta": { "resourceType": "User" },
        "name": { "formatted": "Ann Sample", "familyName": "Sample", "givenName": "Ann" },
        ENTERPRISE: { "department": "Support" },
    });
    let created = directory.send("POST", "/Users", sent.clone()).await;
    assert_eq!(created.header("location"), created.json["meta"]["location"]);
    let created = created.created();
    let mut expected = sent;
    expected.as_object_mut().unwrap().remove("roles");
    (expected["id"], expected["meta"]) = (created["id"].clone(), created["meta"].clone());
    assert_eq!(created, expected);
    for filter in [
        r#"userName eq "ann.s@tenant.example""#,
        r#"externalId eq "Ann.S" and userName eq "Ann.S@Tenant.example""#,
        r#"emails[type eq "work"].value eq "ann@example.com""#,
    ] {
        assert_eq!(directory.find("Users", filter).await.ok()["Resources"], json!([created]), "{filter}");
    }

    let path = format!("/Users/{}", created.id());
    let changes = json!([
        { "op": "Replace", "path": "name.familyName", "value": "Specimen" },
        { "op": "Add", "path": "phoneNumbers[type eq \"mobile\"].value", "value": "+1 555 0100" },
        { "op": "Add", "path": format!("{ENTERPRISE}:manager"), "value": "m-1" },
        { "op": "Add", "path": "roles[primary eq \"True\"].value", "value": "not stored" },
        { "op": "Replace", "path": "active", "value": "False" },
    ]);
    let changed = directory.send("PATCH", &path, operations(changes)).await.ok();
    assert_eq!(changed[ENTERPRISE], json!({ "department": "Support", "manager": { "value": "m-1" } }));
    assert_eq!(changed["phoneNumbers"], json!([{ "type": "mobile", "value": "+1 555 0100" }]));
    assert_eq!(directory.get(&path).await.ok()["active"], false);
    let member = directory.team.owner.get(&directory.team.member(&ann.member)).await.ok();
    let shown = ["fullName", "phone", "status", "directoryId"].map(|field| text(&member[field]));
    assert_eq!(shown, ["Ann Specimen", "+1 555 0100", "suspended", &directory.id]);

    // With its flag for the standard's forms.
    let value = json!({ "name.givenName": "Anna", format!("{ENTERPRISE}:department"): "Sales", "active": true });
    let changed = directory.patch(&path, json!({ "op": "replace", "value": value })).await.ok();
    assert_eq!(
        (&changed["name"]["familyName"], &changed[ENTERPRISE]["department"]),
        (&json!("Specimen"), &json!("Sales"))
    );
    assert_eq!(directory.member("ann").await["status"], "active");
    assert_eq!(ann.get("/me").await.ok(), json!({ "id": ann.user, "email": "ann@example.com", "fullName": "ann" }));

    directory.send("DELETE", &path, json!({})).await.is(204);
    directory.get(&path).await.scim_error(404, None);
    assert_eq!(directory.member("ann").await, Value::Null);
}

#[tokio::test]
async fn entra_provisions_a_group() {
    let (_, directory) = Directory::start().await;
    let [ann, bo, cy] =
        [directory.add(user("ann")).await, directory.add(user("bo")).await, directory.add(user("cy")).await];
    let sent =
        json!({ "externalId": "g-1", "displayName": "Support", "members": [], "meta": { "resourceType": "Group" } });
    let group = format!("/Groups/{}", directory.send("POST", "/Groups", sent.clone()).await.created().id());
    directory.send("POST", "/Groups", sent).await.scim_error(409, Some("uniqueness"));
    directory.patch(&group, json!({ "op": "Add", "path": "members", "value": values(&[&ann, &bo, &cy]) })).await.ok();

    let leave = json!({ "op": "Remove", "path": "members", "value": [{ "$ref": null, "value": id_of(&ann) }] });
    assert_eq!(users_in(directory.patch(&group, leave).await.ok()), [&*bo, &cy]);
    directory.patch(&group, json!({ "op": "Remove", "path": "members", "value": [] })).await.ok();
    assert_eq!(
        members_of(&directory, &group).await,
        [directory.member("bo").await.id(), directory.member("cy").await.id()]
    );

    directory.patch(&group, json!({ "op": "Replace", "path": "displayName", "value": "Help" })).await.ok();
    let found = directory.get("/Groups?excludedAttributes=members&filter=displayName+eq+%22Help%22").await.ok();
    assert!(found["Resources"][0]["externalId"] == "g-1" && found["Resources"][0]["members"].is_null(), "{found}");
    for (user, total) in [(&bo, 1), (&ann, 0)] {
        let filter = format!(r#"id eq "{}" and members eq "{}""#, id_of(&group), id_of(user));
        assert_eq!(directory.find("Groups", &filter).await.ok()["totalResults"], total);
    }
    directory.send("DELETE", &group, json!({})).await.is(204);
    assert_eq!(directory.team.owner.get(&directory.team.at("/groups")).await.list(), [] as [Value; 0]);
}

#[tokio::test]
async fn okta_provisions_users_and_groups() {
    let (server, directory) = Directory::start().await;
    let mut sent = json!({
        "userName": "ann@example.com", "name": { "givenName": "Ann", "familyName": "Sample" },
        "displayName": "Ann Sample",
        "emails": [{ "primary": true, "value": "ann@example.com", "type": "work" }], "locale": "en-US",
        "externalId": "00u1", "groups": [], "password": "a placeholder", "active": true,
    });
    let ann = directory.add(sent.clone()).await;
    let bo = directory.add(user("bo")).await;
    assert!(!server.dump().await.contains("placeholder"));
    directory.send("POST", "/Users", user("ANN")).await.scim_error(409, Some("uniqueness"));
    let page = directory.get("/Users?filter=userName%20eq%20%22ann%40example.com%22&startIndex=1&count=100").await.ok();
    assert_eq!((&page["totalResults"], &page["startIndex"], &page["itemsPerPage"]), (&json!(1), &json!(1), &json!(1)));

    (sent["id"], sent["name"]["familyName"]) = (id_of(&ann).into(), "Specimen".into());
    directory.send("PUT", &ann, sent.clone()).await.ok();
    assert_eq!(directory.member("ann").await["fullName"], "Ann Specimen");
    directory.patch(&ann, json!({ "op": "replace", "value": { "active": false } })).await.ok();
    assert_eq!(directory.member("ann").await["invitation"]["status"], "revoked");
    directory.send("PUT", &ann, sent.clone()).await.ok();
    assert_eq!(directory.member("ann").await["status"], "pending");
    sent["active"] = false.into();
    directory.send("PUT", &ann, sent).await.ok();
    assert_eq!(directory.member("ann").await["status"], "listed");

    let group = directory.add_group("Support", &[&ann, &bo]).await;
    let rename = json!({ "op": "replace", "value": { "id": id_of(&group), "displayName": "Help" } });
    assert_eq!(users_in(directory.patch(&group, rename).await.ok()), [&*ann, &bo]);
    let leave = json!({ "op": "remove", "path": format!("members[value eq \"{}\"]", id_of(&ann)) });
    directory.patch(&group, leave).await.ok();
    assert_eq!(members_of(&directory, &group).await, [directory.member("bo").await.id()]);
    directory.patch(&group, json!({ "op": "replace", "path": "members", "value": values(&[&ann]) })).await.ok();
    assert_eq!(members_of(&directory, &group).await, [directory.member("ann").await.id()]);
    directory.send("PUT", &group, json!({ "displayName": "Help", "members": [] })).await.ok();
    assert!(members_of(&directory, &group).await.is_empty());
}

#[tokio::test]
async fn entra_has_a_grammar_of_its_own() {
    let (_, directory) = Directory::start().await;
    let boss = directory.add(user("boss")).await;
    let ann = json!({ "userName": "ann@example.com", "externalId": "asample", "manager": id_of(&boss) });
    let ann = format!("/Users/{}", directory.send("POST", "/Users/", ann).await.created().id());
    let reports = format!("id eq \"{}\" and manager eq \"{}\"", id_of(&ann), id_of(&boss));
    for filter in [&*reports, "externalId eq asample", "userName eq\"ann@example.com\"", "(externalId eq asample)"] {
        assert_eq!(directory.find("Users/", filter).await.ok()["totalResults"], 1, "{filter}");
    }
    let manager = json!([{ "$ref": "https://directory.example/other", "value": "other" }]);
    directory.patch(&ann, json!({ "op": "Add", "path": "manager", "value": manager })).await.ok();
    assert_eq!(directory.find("Users", "manager eq other").await.ok()["totalResults"], 1);
}

#[tokio::test]
async fn okta_sends_a_bare_token_and_whole_groups_and_retries_only_a_429() {
    let (server, directory) = Directory::start().await;
    let team = &directory.team;
    let token = team.owner.post(&team.at(&format!("/directories/{}/token", directory.id)), json!({})).await.ok();
    let directory =
        Directory { actor: server.stranger().with("authorization", &text(&token["token"])), ..directory.clone() };
    let ann = directory.add(user("ann")).await;
    let group = directory.add_group("Everyone", &[]).await;
    let others = (0..12_000).map(|n| {
        json!({ "value": uuid::Uuid::now_v7(), "display": format!("sample.person.number.{n}@subsidiary.example.com") })
    });
    let members = Vec::from_iter(others.chain([json!({ "value": id_of(&ann) })]));
    let whole = json!({ "displayName": "Everyone", "members": members });
    assert!(whole.to_string().len() > 1 << 20);
    assert_eq!(users_in(directory.send("PUT", &group, whole.clone()).await.ok()), [ann]);
    Directory { actor: server.stranger(), ..directory.clone() }.send("PUT", &group, whole).await.scim_error(401, None);

    let _busy = server.hold("SELECT FROM organizations FOR UPDATE").await;
    let refusal = directory.send("POST", "/Users", user("bo")).await;
    assert!(refusal.header("retry-after").parse::<u32>().is_ok());
    refusal.scim_error(429, None);
}

#[tokio::test]
async fn authentik_sends_an_operation_for_each_member_and_wants_an_empty_list() {
    let (_, directory) = Directory::start().await;
    let [ann, bo] = [directory.add(user("ann")).await, directory.add(user("bo")).await];
    let group = directory.add_group("Everyone", &[&bo]).await;
    let strangers = Vec::from_iter((0..1_500).map(|_| uuid::Uuid::now_v7().to_string()));
    let each = |op: &str, last: &str| {
        let users = strangers.iter().map(String::as_str).chain([last]);
        Vec::from_iter(users.map(|user| json!({ "op": op, "path": "members", "value": values(&[user]) })))
    };
    let moves = operations(json!([each("add", &ann), each("remove", &bo)].concat()));
    assert_eq!(users_in(directory.send("PATCH", &group, moves).await.ok()), [&*ann]);

    let by_filter = |user: &str| json!({ "op": "remove", "path": format!("members[value eq \"{}\"]", id_of(user)) });
    let removals = Vec::from_iter(strangers.iter().chain([&ann]).map(|user| by_filter(user)));
    directory.send("PATCH", &group, operations(json!(removals))).await.ok();
    assert_eq!(directory.get(&group).await.ok()["members"], json!([]));
    assert_eq!(directory.get(&format!("{group}?excludedAttributes=members")).await.ok().get("members"), None);
}

#[tokio::test]
async fn there_is_no_me_and_a_group_keeps_the_name_that_it_was_sent_with() {
    let (_, directory) = Directory::start().await;
    directory.get("/Me").await.scim_error(501, None);
    directory.add_group("Support ", &[]).await;
    let found = directory.find("Groups", "displayName eq \"Support \"").await.ok();
    assert_eq!(found["Resources"][0]["displayName"], "Support ");
}

#[tokio::test]
async fn a_family_name_comes_first_where_its_script_has_it_so() {
    let (_, directory) = Directory::start().await;
    for (user, name, display_name, expected) in [
        ("a", json!({ "givenName": "花子", "familyName": "見本" }), None, "見本 花子"),
        ("b", json!({ "givenName": "길동", "familyName": "홍" }), None, "홍길동"),
        ("c", json!({ "givenName": "花子", "familyName": "見本", "formatted": "見本花子" }), None, "見本花子"),
        ("d", json!({ "givenName": "はなこ", "familyName": "みほん" }), Some("見本 花子"), "見本 花子"),
        ("e", json!({ "givenName": "Ann", "familyName": "Sample" }), Some("Old name"), "Ann Sample"),
    ] {
        directory
            .add(json!({ "userName": format!("user.{user}@example.com"), "name": name, "displayName": display_name }))
            .await;
        assert_eq!(directory.member(&format!("user.{user}")).await["fullName"], expected);
    }
}
