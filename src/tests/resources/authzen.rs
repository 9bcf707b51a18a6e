use super::*;

async fn ask(studio: &Studio, endpoint: &str, question: &Value, changes: Value) -> Value {
    let mut body = question.clone();
    body.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    studio.key.json("POST", &format!("/api/v1{}/access/v1/{endpoint}", studio.team.at("")), &body).await.ok()
}

fn user(id: &str) -> Value {
    json!({ "type": "user", "id": id })
}

#[tokio::test]
async fn an_organization_is_a_decision_point_for_its_resources() {
    let studio = Studio::open().await;
    let (ann, bo) = (studio.team.join("ann", &[]).await, studio.team.join("bo", &[]).await);
    studio.team.change(&ann.member, json!({ "externalId": "u-1" })).await.ok();
    let author = studio.team.new_role("Author", &[VIEW, "tasks.editOwn"]).await;
    studio.give("middle", json!({ "everyone": true, "role": author })).await;
    let question = json!({ "subject": user("u-1"), "action": { "name": VIEW }, "resource": project("low") });
    let task =
        |owner| json!({ "type": "task", "id": "t", "properties": { "ownerID": owner, "parent": project("low") } });
    let changes = [
        (json!({}), true),
        (json!({ "subject": user(&bo.user) }), true),
        (json!({ "subject": { "type": "member", "id": ann.member } }), true),
        (json!({ "action": { "name": "tasks.edit" }, "resource": task("u-1") }), true),
        (json!({ "action": { "name": "tasks.edit" }, "resource": task("bo@example.com") }), false),
        (json!({ "subject": user(&ann.user) }), false),
        (json!({ "subject": user("a\0b") }), false),
        (json!({ "action": { "name": "editMembers" } }), false),
        (json!({ "resource": project("top") }), false),
        (json!({ "resource": { "type": "planet", "id": "low" } }), false),
    ];
    for (change, expected) in changes.clone() {
        assert_eq!(ask(&studio, "evaluation", &question, change.clone()).await["decision"], expected, "{change}");
    }
    let all =
        ask(&studio, "evaluations", &question, json!({ "evaluations": changes.clone().map(|(change, _)| change) }))
            .await;
    assert_eq!(all["evaluations"], json!(changes.map(|(_, expected)| json!({ "decision": expected }))));

    let first = ask(&studio, "search/subject", &question, json!({ "page": { "limit": 2 } })).await;
    assert_eq!(first["results"], json!([user(&studio.team.owner.user), user("u-1")]));
    let rest =
        ask(&studio, "search/subject", &question, json!({ "page": { "token": first["page"]["next_token"] } })).await;
    assert_eq!((&rest["results"], &rest["page"]["next_token"]), (&json!([user(&bo.user)]), &json!("")));
    assert_eq!(ask(&studio, "search/resource", &question, json!({})).await["page"]["count"], 2);
    let actions = ask(&studio, "search/action", &question, json!({ "subject": user(&bo.user) })).await;
    assert_eq!(actions["results"], json!([{ "name": VIEW }, { "name": "tasks.editOwn" }]));
    for endpoint in ["search/subject", "search/resource", "search/action"] {
        let unknown = json!({ "resource": { "type": "planet", "id": "x" } });
        assert_eq!(ask(&studio, endpoint, &question, unknown).await["results"], json!([]));
    }

    let base = format!("/api/v1{}", studio.team.at(""));
    let metadata = studio.server.stranger().page(&format!("/.well-known/authzen-configuration{base}")).await.ok();
    assert_eq!(metadata["policy_decision_point"], format!("{}{base}", studio.server.app.origin));
}
