use super::*;

#[tokio::test]
async fn putting_changes_only_what_is_given_and_says_what_happened() {
    let studio = Studio::open().await;
    let new = studio.put("a%2Fb%20%C3%A9", json!({})).await.created();
    assert_eq!(
        [&new["id"], &new["name"], &new["parent"], &new["inherits"]],
        [&json!("a/b é"), &json!("a/b é"), &Value::Null, &json!(true)]
    );

    let renamed = studio.put("low", json!({ "name": " Lowest " })).await.ok();
    assert_eq!((&renamed["name"], &renamed["parent"]), (&json!("Lowest"), &project("middle")));
    assert_eq!(studio.entries("resource").await.len(), 0);

    studio.put("low", json!({ "parent": null, "inherits": false })).await.ok();
    studio.put("low", json!({ "parent": null, "inherits": false })).await.ok();
    let entries = studio.entries("resource").await;
    assert_eq!(each(&entries, "action"), ["resource.moved", "resource.inheritance_changed"]);
    assert_eq!(
        (&entries[0]["before"]["parent"], &entries[0]["after"]["resource"]["id"]),
        (&project("middle"), &json!("low"))
    );

    let unchanged = json!({ "put": [put_project("top", None)], "delete": [project("absent")] });
    let nothing = json!({ "created": 0, "updated": 0, "deleted": 0, "grantsGiven": 0, "grantsEnded": 0 });
    assert_eq!(studio.batch(unchanged).await.ok(), nothing);
}

#[tokio::test]
async fn what_cannot_stand_is_refused_by_name_and_changes_nothing() {
    let studio = Studio::open().await;
    let under = |kind: &str, id: &str| json!({ "parent": { "type": kind, "id": id } });
    studio.key.put(&studio.team.at("/resources/task/t"), json!({})).await.created();
    for parent in [under("project", "absent"), under("task", "t"), under("project", "top"), under("project", "low")] {
        studio.put("top", parent).await.invalid("parent");
    }
    studio.put("top", under("planet", "x")).await.invalid("parent.type");
    studio.put(&"x".repeat(201), json!({})).await.invalid("id");
    studio.put("top", json!({ "name": "two\nlines" })).await.invalid("name");
    studio.key.put(&studio.team.at("/resources/planet/x"), json!({})).await.invalid("type");

    let circle = json!({ "put": [put_project("a", Some("b")), put_project("b", Some("a")), put_project("c", None)] });
    assert!(text(&studio.batch(circle).await.is(400).json["detail"]).contains("beneath itself"));
    studio.batch(json!({ "put": [project("c"), project("c")] })).await.invalid("put[1].id");
    studio.batch(json!({ "put": [project("c")], "delete": [project("c")] })).await.invalid("put[0].id");
    studio.batch(json!({ "put": Vec::from_iter((0..1001).map(|n| project(&n.to_string()))) })).await.invalid("put");
    assert_eq!(studio.server.count("resources").await, 5);
}

#[tokio::test]
async fn a_tree_has_sixteen_levels_also_after_a_move() {
    let studio = Studio::open().await;
    let level = |n: usize| put_project(&n.to_string(), (n > 1).then(|| (n - 1).to_string()).as_deref());
    studio.batch(json!({ "put": Vec::from_iter((1..=16).rev().map(level)) })).await.ok();
    studio.batch(json!({ "put": [level(17)] })).await.invalid("put[0].parent");
    studio.put("top", json!({ "parent": project("14") })).await.invalid("parent");
    studio.put("top", json!({ "parent": project("13") })).await.ok();

    let ann = studio.team.join("ann", &[]).await;
    studio.give_to(&ann, &studio.viewer, "1").await;
    assert_eq!(studio.viewed_by(&ann.member).await, ["top", "middle", "low"]);
}

#[tokio::test]
async fn a_batch_is_judged_by_how_it_ends() {
    let studio = Studio::open().await;
    let upside_down = json!({ "put": [put_project("top", Some("low")), put_project("middle", None)] });
    assert_eq!(studio.batch(upside_down).await.ok()["updated"], 2);

    for stays in [project("top"), put_project("new", Some("low")), put_project("apart", Some("middle"))] {
        studio.batch(json!({ "put": [stays], "delete": [project("middle")] })).await.invalid("put[0].parent");
    }
    let rescue = json!({ "put": [put_project("top", Some("apart"))], "delete": [project("low"), project("middle")] });
    let outcome = studio.batch(rescue).await.ok();
    assert_eq!((&outcome["updated"], &outcome["deleted"]), (&json!(1), &json!(2)));
    let left = studio.key.get(&studio.team.at("/resources")).await.ok();
    assert_eq!(
        (each(left["data"].as_array().unwrap(), "id"), &left["meta"]["total"]),
        (texts(&json!(["apart", "top"])), &json!(2))
    );
}

#[tokio::test]
async fn a_batch_replaces_grants_and_can_be_sent_again() {
    let studio = Studio::open().await;
    let (ann, bo) = (studio.team.join("ann", &[]).await, studio.team.join("bo", &[]).await);
    studio.give_to(&bo, &studio.viewer, "middle").await;
    let grants = json!([
        { "member": ann.member, "role": studio.viewer, "endsAt": "2999-01-01T00:00:00.123456789Z" },
        { "everyone": true, "role": studio.editor, "endsAt": "2001-01-01T00:00:00Z" },
    ]);
    let body = json!({ "put": [{ "type": "project", "id": "middle", "grants": grants }] });
    for (given, ended) in [(1, 1), (0, 0)] {
        let outcome = studio.batch(body.clone()).await.ok();
        assert_eq!((&outcome["grantsGiven"], &outcome["grantsEnded"]), (&json!(given), &json!(ended)));
    }
    assert_eq!(studio.viewed_by(&ann.member).await, ["middle", "low"]);
    assert!(studio.viewed_by(&bo.member).await.is_empty());

    let elsewhere = studio.server.team_of(studio.team.owner.clone(), json!({ "name": "Elsewhere" })).await;
    for (grant, field) in [
        (json!({ "member": elsewhere.owner.member, "role": studio.viewer }), "member"),
        (json!({ "member": ann.member, "role": elsewhere.role_named("Viewer").await }), "role"),
        (json!({ "member": ann.member, "role": studio.team.role_named("Owner").await }), "role"),
        (json!({ "member": ann.member, "everyone": true, "role": studio.viewer }), "member"),
    ] {
        let put = json!({ "type": "project", "id": "new", "grants": [grant] });
        studio.batch(json!({ "put": [put] })).await.invalid(&format!("put[0].grants[0].{field}"));
        studio.key.post(&studio.at("top", "/grants"), grant).await.invalid(field);
    }
    studio.key.get(&studio.at("new", "")).await.refused(404, "NOT_FOUND");
}

#[tokio::test]
async fn deleting_takes_the_tree_and_a_new_resource_of_that_id_starts_bare() {
    let studio = Studio::open().await;
    let ann = studio.team.join("ann", &[]).await;
    studio.give_to(&ann, &studio.viewer, "low").await;
    studio.key.delete(&studio.at("middle", "")).await.ok();
    studio.key.delete(&studio.at("middle", "")).await.refused(404, "NOT_FOUND");
    let entry = &studio.entries("resource.deleted").await[0];
    assert_eq!((&entry["before"]["beneath"], &entry["before"]["grants"]), (&json!(1), &json!(1)));
    studio.put("low", json!({})).await.created();
    assert!(studio.viewed_by(&ann.member).await.is_empty());
    assert_eq!(studio.server.count("grant_totals WHERE grants <> 0 OR digest <> 0").await, 0);
}

#[tokio::test]
async fn postgres_refuses_a_circle_when_two_moves_race() {
    let studio = Studio::open().await;
    let moving = |id: &str, to: &str| {
        format!("UPDATE resources SET parent_key = (SELECT key FROM resources WHERE id = '{to}') WHERE id = '{id}'")
    };
    let first = studio.server.hold(&moving("apart", "low")).await;
    let commit = async {
        studio
            .server
            .wait_for("pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'")
            .await;
        first.commit().await.unwrap();
    };
    let statement = moving("top", "apart");
    let (second, ()) = tokio::join!(studio.server.try_sql(&statement), commit);
    assert!(second.unwrap_err().to_string().contains("resources_form_no_circle"));
}

#[tokio::test]
async fn of_two_moves_on_two_processes_one_is_refused() {
    let studio = Studio::open().await;
    let other = studio.key.on(&studio.server.beside(FLAGS).await.unwrap());
    let path = studio.at("apart", "");
    for _ in 0..10 {
        let replies = tokio::join!(
            studio.put("top", json!({ "parent": project("apart") })),
            other.put(&path, json!({ "parent": project("low") }))
        );
        assert_eq!(replies.0.status + replies.1.status, 200 + 400);
        studio.batch(json!({ "put": [put_project("top", None), put_project("apart", None)] })).await.ok();
    }
}

#[tokio::test]
async fn a_purged_organization_leaves_no_resource() {
    let studio = Studio::open().await;
    studio.give("low", json!({ "everyone": true, "role": studio.viewer })).await;
    let review = studio.team.owner.post(&studio.team.at("/reviews"), json!({})).await.created().id();
    studio.team.owner.post(&studio.team.at(&format!("/reviews/{review}/sign-off")), json!({})).await.ok();
    assert!(studio.server.try_sql("DELETE FROM review_grants").await.is_err());
    studio.team.owner.delete(&studio.team.at("")).await.ok();
    studio.server.sql("UPDATE organizations SET deleted_at = now() - interval '40 days'").await;
    crate::server::jobs::tidy(&studio.server.app).await.unwrap();
    for table in ["resources", "resource_counts", "grants", "grant_totals", "review_grants"] {
        assert_eq!(studio.server.count(table).await, 0, "{table}");
    }
}
