use super::support::*;

struct Setting {
    server: Server,
    team: Team,
    ann: Actor,
    key: Actor,
    question: Value,
}

async fn setting() -> Setting {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = team.join_holding("ann", &["signing", "viewSelf"]).await;
    let key = server.check_key().await;
    let question = json!({
        "subject": { "type": "user", "id": ann.user },
        "action": { "name": "signing" },
        "resource": { "type": "organization", "id": team.id },
    });
    Setting { server, team, ann, key, question }
}

async fn ask(actor: &Actor, endpoint: &str, question: &Value, changes: Value) -> Reply {
    let mut body = question.clone();
    body.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    actor.json("POST", &format!("/access/v1/{endpoint}"), &body).await
}

#[tokio::test]
async fn a_denial_is_an_answer_and_only_a_malformed_request_is_an_error() {
    let Setting { server, team, ann, key, question } = setting().await;
    let traced = ask(
        &key.with("x-request-id", "trace-1"),
        "evaluation",
        &question,
        json!({ "context": { "a": 1 }, "unknown": true }),
    )
    .await;
    assert_eq!((traced.header("x-request-id"), &traced.json), ("trace-1", &json!({ "decision": true })));
    let as_member = json!({ "subject": { "type": "member", "id": ann.member } });
    assert_eq!(ask(&key, "evaluation", &question, as_member).await.ok()["decision"], true);
    for denied in [
        json!({ "action": { "name": "editBilling" } }),
        json!({ "action": { "name": "fly" } }),
        json!({ "subject": { "type": "user", "id": "alice" } }),
        json!({ "subject": { "type": "robot", "id": ann.user } }),
        json!({ "resource": { "type": "document", "id": team.id } }),
        json!({ "resource": { "type": "organization", "id": ann.user } }),
    ] {
        assert_eq!(ask(&key, "evaluation", &question, denied).await.ok(), json!({ "decision": false }));
    }
    for malformed in [
        json!({ "subject": null }),
        json!({ "subject": { "type": "user" } }),
        json!({ "action": { "name": 7 } }),
        json!({ "resource": "x" }),
    ] {
        ask(&key, "evaluation", &question, malformed).await.is(400);
    }
    key.with("content-type", "text/plain").request("POST", "/access/v1/evaluation", question.to_string()).await.is(400);

    assert_eq!(
        ask(&server.sign_up("outsider").await, "evaluation", &question, json!({})).await.ok()["decision"],
        false
    );
    ask(&ann, "evaluation", &question, json!({ "subject": { "type": "user", "id": team.owner.user } })).await.is(403);
    let metadata = server.stranger().request("GET", "/.well-known/authzen-configuration", "").await.ok();
    assert_eq!(metadata["access_evaluation_endpoint"], "http://127.0.0.1:3000/access/v1/evaluation");
}

#[tokio::test]
async fn evaluations_have_defaults_and_three_semantics() {
    let Setting { key, question, .. } = setting().await;
    let evaluations = json!([{}, { "action": { "name": "editBilling" } }, { "action": { "name": "viewSelf" } }]);
    for (semantic, expected) in [
        ("execute_all", &[true, false, true][..]),
        ("deny_on_first_deny", &[true, false]),
        ("permit_on_first_permit", &[true]),
    ] {
        let answer = ask(
            &key,
            "evaluations",
            &question,
            json!({ "evaluations": evaluations, "options": { "evaluations_semantic": semantic } }),
        )
        .await
        .ok();
        assert_eq!(
            answer,
            json!({ "evaluations": Vec::from_iter(expected.iter().map(|decision| json!({ "decision": decision }))) })
        );
    }
    assert_eq!(
        ask(&key, "evaluations", &question, json!({ "evaluations": [] })).await.ok(),
        json!({ "decision": true })
    );
    let incomplete =
        ask(&key, "evaluations", &question, json!({ "action": null, "evaluations": evaluations })).await.ok();
    assert_eq!(incomplete["evaluations"][0]["context"]["error"]["status"], 400);
    assert_eq!(incomplete["evaluations"][2]["decision"], true);
}

#[tokio::test]
async fn searches_find_what_evaluations_allow() {
    let Setting { server, team, ann, key, question } = setting().await;
    let found = |answer: &Value, field| each(answer["results"].as_array().unwrap(), field);
    let first =
        ask(&key, "search/subject", &question, json!({ "subject": { "type": "user" }, "page": { "limit": 1 } }))
            .await
            .ok();
    let second = ask(
        &key,
        "search/subject",
        &question,
        json!({ "subject": { "type": "user" }, "page": { "limit": 1, "token": first["page"]["next_token"] } }),
    )
    .await
    .ok();
    assert_eq!([found(&first, "id"), found(&second, "id")].concat(), [&*team.owner.user, &ann.user]);
    assert_eq!(second["page"], json!({ "next_token": "", "count": 1, "total": 2 }));
    assert_eq!(
        found(&ask(&key, "search/action", &question, json!({ "action": null })).await.ok(), "name"),
        ["signing", "viewSelf"]
    );

    let own = server.team_of(ann.clone(), json!({ "name": "Ann's own" })).await;
    let anywhere = json!({ "resource": { "type": "organization" } });
    assert_eq!(
        found(&ask(&key, "search/resource", &question, anywhere.clone()).await.ok(), "id"),
        [&*team.id, &own.id]
    );
    assert_eq!(
        found(&ask(&team.owner, "search/resource", &question, anywhere).await.ok(), "id"),
        [&*team.id],
        "nothing of organizations that the caller is not in"
    );
}

#[tokio::test]
async fn a_bad_item_is_denied_and_its_batch_is_answered() {
    let Setting { key, question, .. } = setting().await;
    let items = json!([{ "resource": { "type": "organization" } }, { "action": {} }, { "subject": "ann" }, 7, {}]);
    let answer = ask(&key, "evaluations", &question, json!({ "evaluations": items })).await.ok();
    let answers = answer["evaluations"].as_array().unwrap();
    assert_eq!(Vec::from_iter(answers.iter().map(|one| &one["decision"])), [false, false, false, false, true]);
    assert!(answers[..4].iter().all(|one| one["context"]["error"]["status"] == 400), "{answer}");
}

#[tokio::test]
async fn a_page_token_continues_its_own_search_alone() {
    let Setting { team, key, question, .. } = setting().await;
    let owner = json!({ "type": "user", "id": team.owner.user });
    let search = async |endpoint, subject: &Value, page: Value| {
        ask(&key, endpoint, &question, json!({ "subject": subject, "page": page })).await
    };
    let token = &search("search/action", &owner, json!({ "limit": 2 })).await.ok()["page"]["next_token"];
    let second = search("search/action", &owner, json!({ "token": token })).await.ok();
    assert_eq!(second["page"]["count"], 2, "the limit goes with the token");
    search("search/action", &question["subject"], json!({ "token": token })).await.invalid("page.token");
    search("search/subject", &owner, json!({ "token": token })).await.invalid("page.token");
    search("search/action", &owner, json!({ "token": token, "limit": 3 })).await.invalid("page.token");
    search("search/action", &owner, json!({ "token": "signing" })).await.invalid("page.token");
}

#[tokio::test]
async fn a_long_request_id_is_echoed_whole() {
    let Setting { key, question, .. } = setting().await;
    let id = "x".repeat(3000);
    assert_eq!(
        ask(&key.with("x-request-id", &id), "evaluation", &question, json!({})).await.header("x-request-id"),
        id
    );
}

#[tokio::test]
async fn a_default_that_every_evaluation_would_repeat_is_limited() {
    let Setting { ann, question, .. } = setting().await;
    let with_default = async |part: &str, field: &str, length: usize| {
        let mut changes = json!({ part: question[part], "evaluations": vec![json!({}); 1_000] });
        changes[part][field] = "é".repeat(length).into();
        ask(&ann, "evaluations", &question, changes).await
    };
    for (part, field) in [("action", "name"), ("subject", "id"), ("subject", "type"), ("resource", "id")] {
        let problem = with_default(part, field, 1_001).await.refused(400, "VALIDATION_FAILED");
        assert!(text(&problem["errors"][format!("{part}.{field}")]).contains("1000 characters"), "{problem}");
        assert_eq!(with_default(part, field, 1_000).await.ok()["evaluations"][999], json!({ "decision": false }));
    }
}
