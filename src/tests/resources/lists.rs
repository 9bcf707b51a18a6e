use super::*;

/// 3,000 tasks, half beneath `low` and half beneath `apart`.
async fn fill(studio: &Studio) {
    for thousand in 0..3 {
        let task =
            |n: usize| json!({ "type": "task", "id": format!("{n:04}"), "parent": project(["low", "apart"][n % 2]) });
        studio.batch(json!({ "put": Vec::from_iter((1000 * thousand..1000 * (thousand + 1)).map(task)) })).await.ok();
    }
}

fn tasks(numbers: impl Iterator<Item = usize>) -> Vec<String> {
    numbers.map(|n| format!("{n:04}")).collect()
}

#[tokio::test]
async fn which_ones_is_complete_for_someone_who_sees_few_half_or_all() {
    let studio = Studio::open().await;
    fill(&studio).await;
    let (few, half) = (studio.team.join("few", &[]).await, studio.team.join("half", &[]).await);
    let grants = json!([{ "member": few.member, "role": studio.editor }]);
    let put = Vec::from_iter(tasks(7..10).iter().map(|id| json!({ "type": "task", "id": id, "grants": grants })));
    studio.batch(json!({ "put": put })).await.ok();
    studio.give_to(&half, &studio.editor, "top").await;
    let path = studio.team.at("/check/resources");
    for (asker, under, limit, expected) in [
        (&few, None, 2, tasks(7..10)),
        (&few, Some("top"), 2, tasks(8..9)),
        (&half, None, 40, tasks((0..3000).step_by(2))),
        (&half, None, 1000, tasks((0..3000).step_by(2))),
        (&half, Some("apart"), 5, Vec::new()),
        (&half, Some("absent"), 5, Vec::new()),
        (&studio.team.owner, None, 5000, tasks(0..3000)),
        (&studio.team.owner, Some("apart"), 100, tasks((1..3000).step_by(2))),
    ] {
        let question =
            json!({ "permission": "tasks.edit", "type": "task", "under": under.map(project), "limit": limit });
        assert_eq!(asker.post(&path, question.clone()).await.ok()["all"], asker.member == studio.team.owner.member);
        assert_eq!(walk(asker, &path, question, "id").await, expected, "{under:?} by {limit}");
    }
    let listed = half.get(&studio.team.at("/resources?type=task&limit=3")).await.ok();
    assert_eq!(
        (each(listed["data"].as_array().unwrap(), "id"), &listed["meta"]["total"]),
        (tasks((0..6).step_by(2)), &json!(1500))
    );
}

#[tokio::test]
async fn a_walk_misses_nothing_that_is_moved_or_renamed_meanwhile() {
    let studio = Studio::open().await;
    let ann = studio.team.join("ann", &[]).await;
    studio.give_to(&ann, &studio.viewer, "top").await;
    let all = |parent| json!({ "put": Vec::from_iter(tasks(0..30).iter().map(|id| put_project(id, Some(parent)))) });
    studio.batch(all("low")).await.ok();
    let mut question = json!({ "permission": VIEW, "type": "project", "limit": 16 });
    let first = studio.ask(&ann, "/check/resources", question.clone()).await.ok();
    studio.batch(all("top")).await.ok();
    question["cursor"] = first["meta"]["nextCursor"].clone();
    let rest = walk(&ann, &studio.team.at("/check/resources"), question, "id").await;
    let seen = [each(first["data"].as_array().unwrap(), "id"), rest].concat();
    assert_eq!((seen.len(), std::collections::BTreeSet::from_iter(&seen).len()), (33, 33));
}

#[tokio::test]
async fn who_is_complete_past_a_run_of_members_without_access() {
    let studio = Studio::open().await;
    studio.team.new_role("Employee", &[]).await;
    studio.team.fill_with_employees(300, |n| format!("Sample {n:03}")).await;
    let design = studio.group("Design", &[]).await;
    studio.give("top", json!({ "group": design, "role": studio.viewer })).await;
    let fill = format!(
        "INSERT INTO groups_members SELECT organization_id, id, '{design}' FROM members WHERE full_name LIKE 'Sample%';
         UPDATE members SET status = 'suspended' WHERE full_name BETWEEN 'Sample 005' AND 'Sample 289'"
    );
    studio.server.sql(&fill).await;
    let question = json!({ "permission": VIEW, "resource": project("low"), "limit": 4 });
    let names = walk(&studio.key, &studio.team.at("/check/members"), question, "fullName").await;
    let expected = (0..5).chain(290..300).map(|n| format!("Sample {n:03}")).chain(["owner".to_owned()]);
    assert_eq!(names, Vec::from_iter(expected));
}

#[tokio::test]
async fn a_name_is_shown_only_to_those_who_hold_something_on_it() {
    let studio = Studio::open().await;
    let team = &studio.team;
    let (ann, bo) = (team.join_holding("ann", &["viewMembers"]).await, team.join("bo", &[]).await);
    studio
        .batch(json!({ "put": [{ "type": "vault", "id": "v", "name": "The vault", "parent": project("low") }] }))
        .await
        .ok();
    studio.give_to(&ann, &studio.viewer, "low").await;
    studio.give_to(&bo, &studio.viewer, "top").await;
    studio.put("apart", json!({ "inherits": false })).await.ok();

    assert_eq!(each(&ann.get(&team.at("/resources")).await.list(), "name"), ["The low"]);
    assert_eq!(each(&bo.get(&team.at("/resources?q=THE%20m%C3%ADd")).await.list(), "id"), ["middle"]);
    assert_eq!(each(&bo.get(&team.at("/resources?parentType=project&parentId=top")).await.list(), "id"), ["middle"]);
    ann.get(&studio.at("top", "")).await.refused(404, "NOT_FOUND");
    ann.get(&team.at("/resources/vault/v")).await.refused(404, "NOT_FOUND");

    let review = team.owner.post(&team.at("/reviews"), json!({ "reviewers": [ann.member] })).await.created().id();
    let about_bo = json!({
        "member": bo.member, "permission": VIEW, "type": "project", "resource": project("low"), "explain": true,
    });
    let mut replies =
        vec![studio.ask(&ann, "/check/resources", about_bo.clone()).await, studio.ask(&ann, "/check", about_bo).await];
    for path in [
        format!("/grants?member={}", bo.member),
        format!("/reviews/{review}/items"),
        format!("/reviews/{review}/export"),
        format!("/reviews/{review}/grants/export"),
        "/permissions/export".to_owned(),
        "/audit".to_owned(),
        "/audit/export".to_owned(),
    ] {
        replies.push(ann.get(&team.at(&path)).await);
    }
    replies.push(ann.page(&format!("/organization/{}/resource/project/low/sharing", team.id)).await);
    for reply in replies {
        let text = reply.is(200).text;
        assert!(
            ["The top", "The middle", "The apart", "The vault"].iter().all(|name| !text.contains(name)),
            "{text:.900}"
        );
    }
}

#[tokio::test]
async fn the_list_to_reconcile_with_is_walked_by_cursor() {
    let studio = Studio::open().await;
    studio.batch(json!({ "put": [{ "type": "task", "id": "a" }, { "type": "vault", "id": "Z" }] })).await.ok();
    for (filter, expected) in
        [("", &["apart", "low", "middle", "top", "a", "Z"][..]), ("top=true", &["apart", "top", "a", "Z"])]
    {
        let (mut seen, mut cursor) = (Vec::new(), Some(String::new()));
        while let Some(after) = cursor {
            let page =
                studio.key.get(&studio.team.at(&format!("/resources?limit=1&cursor={after}&{filter}"))).await.ok();
            assert_eq!(page["meta"]["total"], expected.len());
            seen.extend(each(page["data"].as_array().unwrap(), "id"));
            cursor = page["meta"]["nextCursor"].as_str().map(str::to_owned);
        }
        assert_eq!(seen, expected);
    }
    studio.key.get(&studio.team.at("/resources?cursor=x")).await.invalid("cursor");
}
