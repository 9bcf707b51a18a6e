//! A small request must not make much work.

use super::client::*;
use crate::tests::support::*;

fn typed_emails(count: usize) -> Value {
    let entry = |n| (format!("emails[type eq \"t{n}\"].value"), json!(format!("a{n}@example.com")));
    json!({ "op": "add", "value": serde_json::Map::from_iter((0..count).map(entry)) })
}

fn any_of(attribute: &str, count: usize) -> String {
    vec![format!("{attribute} co \"z\""); count].join(" or ")
}

#[tokio::test]
async fn a_patch_is_limited_in_its_changes_and_the_lists_that_it_grows() {
    let (_, directory) = Directory::start().await;
    let ann = directory.add(user("ann")).await;
    let refusal = async |operation| directory.patch(&ann, operation).await.scim_error(400, Some("invalidValue"));
    assert!(refusal(typed_emails(5_000)).await.contains("at most 1000 changes"));
    assert!(refusal(typed_emails(101)).await.contains("at most 100 values"));
    assert_eq!(directory.patch(&ann, typed_emails(100)).await.ok()["emails"].as_array().unwrap().len(), 100);

    let removal = json!({ "op": "remove", "path": format!("emails[{}]", any_of("type", 501)) });
    let detail = directory
        .send("PATCH", &ann, operations(json!([removal, removal])))
        .await
        .scim_error(400, Some("invalidValue"));
    assert!(detail.contains("at most 1000 changes"), "{detail}");
}

#[tokio::test]
async fn a_patch_is_limited_in_how_often_it_goes_through_a_group() {
    let (_, directory) = Directory::start().await;
    let group = directory.add_group("Support", &[]).await;
    let members = Vec::from_iter((0..5_000).map(|n| json!({ "value": n.to_string() })));
    let fill = json!({ "op": "add", "path": "members", "value": members });
    let sift = json!({ "op": "remove", "path": format!("members[{}]", any_of("value", 500)) });
    let detail =
        directory.send("PATCH", &group, operations(json!([fill, sift]))).await.scim_error(400, Some("invalidValue"));
    assert!(detail.contains("2000000 comparisons"), "{detail}");
}

#[tokio::test]
async fn a_filter_and_a_path_are_limited_in_length() {
    let (_, directory) = Directory::start().await;
    let ann = directory.add(user("ann")).await;
    let long = "z".repeat(10_000);
    let search = json!({ "filter": format!("userName co \"{long}\"") });
    let detail = directory.send("POST", "/Users/.search", search).await.scim_error(400, Some("invalidFilter"));
    assert!(detail.contains("10000 characters"), "{detail}");
    let removal = json!({ "op": "remove", "path": format!("emails[type co \"{long}\"]") });
    assert!(directory.patch(&ann, removal).await.scim_error(400, Some("invalidPath")).contains("10000 characters"));
}
