//! The event feed.

use super::support::*;

/// Follows the cursor to the present end.
async fn read_on(key: &Actor, cursor: &mut String, limit: usize) -> Vec<Value> {
    let mut events = Vec::new();
    loop {
        let page = key.get(&format!("/admin/events?limit={limit}&after={cursor}")).await.ok();
        events.extend(page["data"].as_array().unwrap().clone());
        *cursor = text(&page["meta"]["nextCursor"]);
        if page["meta"]["hasMore"] == false {
            return events;
        }
    }
}

fn targets(events: &[Value]) -> Vec<String> {
    events.iter().map(|event| text(&event["data"]["target"]["name"])).collect()
}

#[tokio::test]
async fn it_holds_what_webhooks_send_oldest_first_in_pages_of_any_size() {
    let server = Server::start().await;
    let admin = server.platform_admin().await;
    let key = server.manage_key().await;
    admin.post("/admin/webhooks", json!({ "url": "http://127.0.0.1:9/unused" })).await.created();
    let team = server.team().await;
    team.token_of(&team.owner, &[]).await;
    team.owner.upload("POST", &team.at("/members/import"), "Name,Phone\nAnn,555 0100\nBo,\nCy,").await.ok();

    let mut events = read_on(&key, &mut String::new(), 100).await;
    assert_eq!(targets(&events), ["platform", "owner", "Sample Co", "owner", "Ann", "Bo", "Cy"]);
    assert_eq!(read_on(&key, &mut String::new(), 1).await, events);
    assert_eq!(read_on(&key, &mut events[1].id(), 2).await, events[2..]);
    key.get("/admin/events?after=last").await.invalid("after");

    let bodies = server.deliver_webhooks().await.into_iter();
    let mut sent: Vec<Value> = bodies.map(|(_, body)| serde_json::from_str(&body).unwrap()).collect();
    for list in [&mut events, &mut sent] {
        list.retain(|event| event["data"]["organizationId"] == team.id);
    }
    sent.sort_by_key(|event| event["data"]["position"].as_i64());
    assert_eq!(events, sent);
}

#[tokio::test]
async fn a_change_that_commits_late_comes_after_what_was_read_meanwhile() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    let slow = server.team().await;
    let quick = server.team_of(slow.owner.clone(), json!({ "name": "Quick" })).await;
    let mut cursor = String::new();
    read_on(&key, &mut cursor, 100).await;
    // Stops the slow organization's change at its commit, when everything has been written.
    server
        .sql(&format!(
            "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql
                 AS 'BEGIN PERFORM pg_advisory_xact_lock(7); RETURN NULL; END';
             CREATE CONSTRAINT TRIGGER stall AFTER INSERT ON members INITIALLY DEFERRED
                 FOR EACH ROW WHEN (NEW.organization_id = '{}') EXECUTE FUNCTION stall()",
            slow.id
        ))
        .await;
    let lock = server.hold("SELECT pg_advisory_xact_lock(7)").await;
    let meanwhile = async {
        server.wait_for("pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'").await;
        quick.add(json!({ "fullName": "Began second" })).await;
        assert_eq!(targets(&read_on(&key, &mut cursor, 100).await), ["Began second"]);
        lock.rollback().await.unwrap();
    };
    tokio::join!(slow.add(json!({ "fullName": "Began first" })), meanwhile);
    assert_eq!(targets(&read_on(&key, &mut cursor, 100).await), ["Began first"]);
    assert_eq!(read_on(&key, &mut cursor, 100).await, [Value::Null; 0]);
}

#[tokio::test]
async fn what_was_erased_is_gone_from_old_events_too() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    let team = server.team().await;
    let member = team.member(&team.invite("leaver@example.com", &[]).await.created().id());
    let everything = async || json!(read_on(&key, &mut String::new(), 100).await).to_string();
    assert!(everything().await.contains("leaver@example.com"));
    team.owner.delete(&member).await.ok();
    team.owner.post(&format!("{member}/erase"), json!({})).await.ok();
    assert!(!everything().await.contains("leaver@example.com"));
}

#[tokio::test]
async fn a_backend_hears_of_accounts_and_founders_by_the_same_id_in_both_ways() {
    let server = Server::start().await;
    let admin = server.platform_admin().await;
    let key = server.manage_key().await;
    let start = text(&key.get("/admin/events").await.ok()["meta"]["nextCursor"]);
    admin.post("/admin/webhooks", json!({ "url": "http://127.0.0.1:9" })).await.created();
    let team = server.team().await;
    let ann = server.sign_up("ann").await;
    ann.log_in("ann@example.com", PASSWORD).await.ok();
    ann.json("PATCH", "/api/v1/me", &json!({ "fullName": "Ann Sample" })).await.ok();
    server.confirm_address(&ann, "ann@example.com").await;
    let feed = async || key.get(&format!("/admin/events?after={start}")).await.list();
    let signed_up = &feed().await[3]["data"];
    assert_eq!([&signed_up["userId"], &signed_up["userEmail"]], [&ann.user, "ann@example.com"]);
    ann.delete_account().await.ok();

    let events = feed().await;
    let of_ann = ["account.created", "account.updated", "account.email_confirmed", "account.deleted"];
    assert_eq!(
        each(&events, "type"),
        [&["account.created", "organization.created", "member.added"][..], &of_ann].concat()
    );
    assert_eq!(
        [&events[2]["data"]["userId"], &events[2]["data"]["after"]["roleDetails"][0]["key"]],
        [&team.owner.user, "owner"]
    );
    assert!(!json!(events).to_string().contains("ann@example.com"));
    let delivered = server.deliver_webhooks().await;
    let sorted = |mut pairs: Vec<[String; 2]>| (pairs.sort(), pairs).1;
    let named = |event: &Value| [event.id(), text(&event["type"])];
    let delivered = delivered.iter().map(|(_, body)| named(&serde_json::from_str(body).unwrap()));
    assert_eq!(sorted(delivered.collect()), sorted(events.iter().map(named).collect()));
}
