use super::*;

#[tokio::test]
async fn a_grant_holds_beneath_until_inheritance_stops_and_never_across_the_organization() {
    let studio = Studio::open().await;
    let ann = studio.team.join("ann", &[]).await;
    studio.give_to(&ann, &studio.viewer, "top").await;
    assert_eq!(studio.viewed_by(&ann.member).await, ["top", "middle", "low"]);
    assert!(!studio.team.may(&ann.member, VIEW).await);
    studio.put("middle", json!({ "inherits": false })).await.ok();
    assert_eq!(studio.viewed_by(&ann.member).await, ["top"]);
    studio.team.change(&ann.member, json!({ "roles": [studio.viewer] })).await.ok();
    assert_eq!(studio.viewed_by(&ann.member).await.len(), 4);
}

#[tokio::test]
async fn what_is_not_registered_is_answered_by_the_parent_that_the_check_names() {
    let studio = Studio::open().await;
    let ann = studio.team.join("ann", &[]).await;
    studio.give_to(&ann, &studio.editor, "middle").await;
    let task = |parent: &str| json!({ "type": "task", "id": "t", "parent": project(parent) });
    for (parent, expected) in [("low", true), ("top", false), ("absent", false)] {
        assert_eq!(studio.may(&ann.member, "tasks.edit", task(parent)).await, expected, "{parent}");
    }
    assert!(studio.may(&studio.team.owner.member, "tasks.edit", task("absent")).await);
    studio.batch(json!({ "put": [task("apart")] })).await.ok();
    assert!(!studio.may(&ann.member, "tasks.edit", task("low")).await);
}

#[tokio::test]
async fn the_lesser_permission_is_enough_for_ones_own() {
    let studio = Studio::open().await;
    let ann = studio.team.join("ann", &[]).await;
    studio.team.change(&ann.member, json!({ "externalId": "u-1" })).await.ok();
    studio.give_to(&ann, &studio.team.new_role("Author", &["tasks.editOwn"]).await, "top").await;
    let task = |owner: &str| json!({ "type": "task", "id": "t", "parent": project("low"), "owner": owner });
    for (owner, expected) in [(&*ann.user, true), ("u-1", true), ("Ann@Example.com", true), ("U-1", false), ("", false)]
    {
        assert_eq!(studio.may(&ann.member, "tasks.edit", task(owner)).await, expected, "{owner}");
    }
    let explained = json!({ "permission": "tasks.edit", "resource": task("u-1"), "explain": true });
    let source = &studio.ask(&ann, "/check", explained).await.ok()["explanation"]["sources"][0];
    assert_eq!((&source["own"], &source["grant"]["resource"]["id"]), (&json!("tasks.editOwn"), &json!("top")));
    let who = json!({ "permission": "tasks.edit", "resource": task("u-1") });
    assert_eq!(each(&studio.ask(&studio.key, "/check/members", who).await.list(), "id"), [&*studio.team.owner.member]);

    studio.team.change(&ann.member, json!({ "overrides": { "tasks.editOwn": false } })).await.ok();
    assert!(!studio.may(&ann.member, "tasks.edit", task("u-1")).await);
}

#[tokio::test]
async fn a_question_that_cannot_be_asked_names_its_fault() {
    let studio = Studio::open().await;
    let owner = &studio.team.owner;
    let in_a_task = json!({ "type": "project", "id": "x", "parent": { "type": "task", "id": "t" } });
    for (permission, resource, field) in [
        (VIEW, json!({ "type": "planet", "id": "x" }), "resource.type"),
        (VIEW, json!({ "type": "task", "id": "x" }), "permission"),
        ("editMembers", project("top"), "permission"),
        (VIEW, project(""), "resource.id"),
        (VIEW, in_a_task, "resource.parent"),
    ] {
        let check = json!({ "permission": permission, "resource": resource });
        studio.ask(owner, "/check", check.clone()).await.invalid(field);
        studio.ask(owner, "/check/members", check.clone()).await.invalid(field);
        let checks = json!({ "checks": [{ "permission": VIEW }, check] });
        studio.ask(owner, "/check/batch", checks).await.invalid(&format!("checks[1].{field}"));
    }
}

#[tokio::test]
async fn a_batch_mixes_the_organization_resources_the_caller_and_others() {
    let studio = Studio::open().await;
    let ann = studio.team.join_holding("ann", &["viewMembers"]).await;
    studio.give_to(&ann, &studio.viewer, "low").await;
    let checks = json!([
        { "permission": VIEW },
        { "permission": VIEW, "resource": project("low") },
        { "permission": "viewMembers" },
        { "permission": VIEW, "resource": project("top") },
        { "permission": VIEW, "resource": project("top"), "user": studio.team.owner.user },
        { "permission": VIEW, "resource": project("top"), "externalId": "nobody" },
    ]);
    let results = studio.ask(&ann, "/check/batch", json!({ "checks": checks })).await.ok();
    assert_eq!(
        results["results"],
        json!([false, true, true, false, true, false].map(|allowed| json!({ "allowed": allowed })))
    );
}

#[tokio::test]
async fn a_token_has_of_its_members_grants_only_what_it_names() {
    let studio = Studio::open().await;
    let ann = studio.team.join("ann", &[]).await;
    studio.give_to(&ann, &studio.editor, "middle").await;
    let beyond = json!({ "name": "script", "permissions": ["projects.share"] });
    ann.post(&studio.team.at("/tokens"), beyond).await.refused(403, "ESCALATION_DENIED");
    let token = studio.team.token_of(&ann, &[VIEW]).await;
    let held = studio.ask(&token, "/check/permissions", json!({ "resource": project("low") })).await.ok();
    assert_eq!(held, json!({ "permissions": [VIEW] }));
    for (permission, expected) in [(VIEW, 2), ("tasks.edit", 0)] {
        let check = json!({ "permission": permission, "resource": project("low") });
        assert_eq!(studio.ask(&token, "/check", check).await.ok()["allowed"], expected > 0);
        let which = json!({ "permission": permission, "type": "project" });
        assert_eq!(studio.ask(&token, "/check/resources", which).await.list().len(), expected);
    }
}

#[tokio::test]
async fn an_explanation_names_the_grant_and_the_denial_that_beats_it() {
    let studio = Studio::open().await;
    let ann = studio.team.join("ann", &[]).await;
    let design = studio.group("Design", &[&ann]).await;
    let grant = studio.give("top", json!({ "group": design, "role": studio.viewer })).await;
    studio.team.change(&ann.member, json!({ "overrides": { VIEW: false } })).await.ok();
    let question = json!({ "member": ann.member, "resource": project("low"), "explain": true });
    let held = studio.ask(&studio.key, "/check/permissions", question).await.ok();
    let why = &held["explanation"][0];
    assert_eq!((&held["permissions"], &why["permission"], &why["allowed"]), (&json!([]), &json!(VIEW), &json!(false)));
    assert_eq!(each(why["sources"].as_array().unwrap(), "kind"), ["deny", "grant"]);
    assert_eq!(why["sources"][1]["grant"], grant);
}

#[tokio::test]
async fn checks_that_share_a_statement_get_their_own_answers() {
    let studio = Studio::open().await;
    let ann = studio.team.join("ann", &[]).await;
    studio.give_to(&ann, &studio.viewer, "middle").await;
    let ask = async |n: usize| {
        let (id, expected) = [("low", true), ("top", false), ("middle", true)][n % 3];
        let (asker, member) = if n.is_multiple_of(2) { (&ann, None) } else { (&studio.key, Some(&ann.member)) };
        let check = json!({ "permission": VIEW, "resource": project(id), "member": member });
        assert_eq!(studio.ask(asker, "/check", check).await.ok()["allowed"], expected, "{n}");
    };
    futures::future::join_all((0..90).map(ask)).await;
}

#[tokio::test]
async fn an_explanation_says_when_the_token_is_the_reason() {
    let studio = Studio::open().await;
    let ann = studio.team.join_holding("ann", &[VIEW, "projects.share"]).await;
    let token = studio.team.token_of(&ann, &[VIEW]).await;
    for (permission, is_beyond) in [(VIEW, false), ("projects.share", true)] {
        let check = json!({ "permission": permission, "resource": project("top"), "explain": true });
        let why = &studio.ask(&token, "/check", check).await.ok()["explanation"];
        assert_eq!((&why["allowed"], &why["isBeyondToken"]), (&json!(!is_beyond), &json!(is_beyond)));
    }
}
