use super::client::*;
use crate::tests::support::*;
use rand::prelude::*;

fn names(reply: Reply) -> String {
    each(reply.ok()["Resources"].as_array().unwrap(), "displayName").join(" ")
}

#[tokio::test]
async fn filters_follow_the_standard() {
    let (_, directory) = Directory::start().await;
    let emails = json!([{ "type": "work", "value": "a@example.com" }, { "type": "home", "value": "a@example.net" }]);
    directory.add(json!({ "userName": "Ä\"].x", "displayName": "a", "emails": emails, "externalId": "X" })).await;
    directory.add(json!({ "userName": "b", "displayName": "b", "title": "Chief", "active": "false" })).await;
    directory.add(json!({ "USERNAME": "c", "displayname": "c", "title": "chef" })).await;
    for (filter, found) in [
        (r#"USERNAME EQ "ä\"].X""#, "a"),
        (r#"externalId eq "x""#, ""),
        ("title pr", "b c"),
        ("title eq null", "a"),
        (r#"title sw "CH" and not (active eq false)"#, "c"),
        (r#"userName eq "b" or userName eq "c" and title ew "x""#, "b"),
        (r#"title ne "chef""#, "a b"),
        (r#"emails co "example.net""#, "a"),
        (r#"emails[type eq "work" and value ew ".net"]"#, ""),
        (r#"emails[type eq "home"].value eq "A@example.net" and active eq true"#, "a"),
        (r#"urn:ietf:params:scim:schemas:core:2.0:User:displayName gt "a""#, "b c"),
        (r#"meta.lastModified gt "2020-01-01T00:00:00+02:00""#, "a b c"),
        (r#"userName eq "\u0000""#, ""),
    ] {
        assert_eq!(names(directory.find("Users", filter).await), found, "{filter}");
    }
    for filter in ["userName", "userName eq", "unknown eq 1", "active gt true", &"not (".repeat(500)] {
        directory.find("Users", filter).await.scim_error(400, Some("invalidFilter"));
    }
}

#[tokio::test]
async fn paging_and_choosing_attributes() {
    let (_, directory) = Directory::start().await;
    for name in ["c", "a", "b"] {
        directory
            .add(json!({ "userName": name, "displayName": name, "name": { "givenName": "G", "familyName": "F" } }))
            .await;
    }
    directory.add_group("d", &[]).await;
    for filter in ["", "&filter=userName+pr"] {
        for (query, page) in
            [("startIndex=2&count=1", "a"), ("startIndex=-5", "c a b"), ("count=-1", ""), ("startIndex=9", "")]
        {
            let reply = directory.get(&format!("/Users?{query}{filter}")).await;
            assert_eq!(reply.json["totalResults"], 3);
            assert_eq!(names(reply), page, "{query}{filter}");
        }
    }
    assert_eq!(names(directory.send("POST", "/.search", json!({ "startIndex": 3, "count": 2 })).await), "b d");
    let first = directory.get("/Users?attributes=name.givenName").await.ok()["Resources"][0].clone();
    assert_eq!(first, json!({ "id": first["id"], "schemas": first["schemas"], "name": { "givenName": "G" } }));
    let first = directory.get("/Users?excludedAttributes=name.givenName,id").await.ok()["Resources"][0].clone();
    assert!(first["id"].is_string() && first["name"] == json!({ "familyName": "F" }), "{first}");
}

#[tokio::test]
async fn a_patch_is_applied_whole_or_not_at_all() {
    let (_, directory) = Directory::start().await;
    let ann = directory.add(user("ann")).await;
    let before = directory.get(&ann).await.ok();
    for (operation, kind) in [
        (json!({ "op": "move", "path": "title" }), "invalidSyntax"),
        (json!({ "op": "remove" }), "noTarget"),
        (json!({ "op": "remove", "path": "userName" }), "mutability"),
        (json!({ "op": "replace", "path": "id", "value": "1" }), "mutability"),
        (json!({ "op": "replace", "path": "emails[", "value": "1" }), "invalidPath"),
        (json!({ "op": "replace", "path": "emails[value co \"z\"].type", "value": "work" }), "noTarget"),
        (json!({ "op": "replace", "path": "active", "value": "perhaps" }), "invalidValue"),
        (json!({ "op": "replace", "path": "title", "value": "a\0b" }), "invalidValue"),
    ] {
        let both = json!([{ "op": "add", "path": "title", "value": "New" }, operation]);
        directory.send("PATCH", &ann, operations(both)).await.scim_error(400, Some(kind));
    }
    assert_eq!(directory.get(&ann).await.ok(), before);
    directory.get("/Bulk").await.scim_error(404, None);
    directory.send("POST", "/Schemas", json!({})).await.scim_error(405, None);
}

#[tokio::test]
async fn no_request_is_a_fault_of_ours() {
    let (_, directory) = Directory::start().await;
    let ann = directory.add(user("ann")).await;
    let targets = [directory.add_group("Support", &[&ann]).await, ann.clone()];
    let paths = "userName displayName externalId name name.givenName active title emails emails.value members \
        members.value emails[primary~eq~true] emails[type~pr].primary addresses[type~eq~1].region members[value~pr] \
        phoneNumbers urn:ietf:params:scim:schemas:extension:enterprise:2.0:User title[value~pr] meta.created \
        urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:manager.value";
    let paths = Vec::from_iter(paths.split(' ').map(|path| path.replace('~', " ")));
    let long = String::from_iter((0..254).filter_map(|index| char::from_u32(0x20000 + index * 163)));
    let leaves =
        json!([null, true, 1e99, "", " ", "\r\n\u{202e}", "a\0", "İ".repeat(254), long, "a@example.org", id_of(&ann)]);
    let mut random = StdRng::seed_from_u64(1);
    for _ in 0..600 {
        let mut value = leaves.as_array().unwrap().choose(&mut random).unwrap().clone();
        for _ in 0..random.random_range(0..3) {
            let key = *["value", "type", "primary", "manager", "givenName"].choose(&mut random).unwrap();
            value = if random.random() { json!([value]) } else { json!({ key: value }) };
        }
        let target = targets.choose(&mut random).unwrap();
        let path = paths.choose(&mut random).unwrap();
        let operation = ["add", "replace", "remove"].choose(&mut random).unwrap();
        let whole = json!({ "userName": "ann", "displayName": "Support", path: value });
        let (method, body) = match random.random_range(0..4) {
            0 => ("PUT", whole),
            1 => ("PATCH", operations(json!([{ "op": operation, "value": whole }]))),
            _ => ("PATCH", operations(json!([{ "op": operation, "path": path, "value": value }]))),
        };
        let reply = directory.send(method, target, body.clone()).await;
        assert!([200, 400].contains(&reply.status), "{body}: {}", reply.text);
    }
}
