use super::support::*;
use crate::model::limits::MIB;

#[tokio::test]
async fn every_limit_has_a_refusal_that_names_it() {
    let server = Server::start().await;
    let team = server.team().await;
    let long = |length| "é".repeat(length);
    team.add(json!({ "fullName": long(200), "title": long(200) })).await;
    for (path, field, value, limit) in [
        ("/members", "fullName", long(201), "200"),
        ("/members", "title", long(201), "200"),
        ("/members", "email", format!("a@{}.com", "b.".repeat(125)), "254"),
        ("/members/invite", "message", long(2001), "2000"),
        ("/roles", "description", long(2001), "2000"),
        ("/members", "fullName", "a\0b".to_owned(), "control"),
        ("/members", "title", "a\r\nBcc: b".to_owned(), "line breaks"),
    ] {
        let mut body = json!({ "fullName": "x", "name": "x", "email": "x@example.com" });
        body[field] = value.into();
        assert!(
            text(&team.owner.post(&team.at(path), body).await.is(400).json["errors"][field]).contains(limit),
            "{field}"
        );
    }
    for (method, path, size) in
        [("POST", "/members", 1), ("PUT", "/logo", 2), ("POST", "/members/import", 10), ("POST", "/documents", 25)]
    {
        let refusal =
            team.owner.upload(method, &team.at(path), vec![b' '; size * MIB + 1]).await.refused(413, "TOO_LARGE");
        assert!(text(&refusal["detail"]).contains(&format!("{size} MiB")));
    }
    team.owner.request("POST", "/ui/create_role", vec![b' '; MIB + 1]).await.refused(413, "TOO_LARGE");
    team.owner
        .post(&team.at("/members/bulk"), json!({ "action": "remove", "members": vec![&team.id; 1001] }))
        .await
        .invalid("members");

    server
        .sql(&format!(
            "INSERT INTO roles (organization_id, id, kind, name) SELECT '{}', gen_random_uuid(), \
        'custom', n FROM generate_series(7, 500) n",
            team.id
        ))
        .await;
    assert!(
        text(&team.owner.post(&team.at("/roles"), json!({ "name": "One more" })).await.is(400).json["detail"])
            .contains("500")
    );
}

#[tokio::test]
async fn no_malformed_address_makes_a_page_answer_500() {
    let team = Server::start().await.team().await;
    for rest in [
        "/members?q=%00&page=0&sort=x",
        "/members?page=4294967295",
        "/activity?from=x&action=%00",
        "/permissions?permission=%ff",
        "/member/%00",
    ] {
        assert!(team.owner.page(&format!("/organization/{}{rest}", team.id)).await.status < 500, "{rest}");
    }
}

#[tokio::test]
async fn a_malformed_request_tells_an_outsider_nothing_more() {
    let server = Server::start().await;
    let team = server.team().await;
    server.stranger().upload("POST", &team.at("/members"), "{").await.refused(401, "UNAUTHENTICATED");
    server.sign_up("outsider").await.upload("POST", &team.at("/members"), "{").await.refused(404, "NOT_FOUND");
    team.owner
        .post(&team.at("/members"), json!({ "fullName": "x", "dateOfBirth": "yesterday" }))
        .await
        .invalid("dateOfBirth");
    team.owner.get("/no-such-route").await.refused(404, "NOT_FOUND");
    team.owner.delete("/organizations").await.refused(405, "METHOD_NOT_ALLOWED");
}

#[tokio::test]
async fn without_a_database_nothing_is_allowed() {
    let server = Server::start().await;
    let team = server.team().await;
    server.close().await;
    assert_eq!(
        team.owner.post(&team.at("/check"), json!({ "permission": "signing" })).await.is(503).header("retry-after"),
        "2"
    );
    team.owner.request("GET", "/readyz", "").await.refused(503, "UNAVAILABLE");
    team.owner.request("GET", "/healthz", "").await.ok();
}
