//! The operator finds a customer, and a delivery.

use super::support::*;

#[tokio::test]
async fn an_organization_is_found_by_its_id_or_an_owners_address_also_once_deleted() {
    let server = Server::start().await;
    let team = server.team().await;
    let admin = server.platform_admin().await;
    server.team_of(team.join("ann", &[]).await, json!({ "name": "Hers" })).await;
    let find = async |query: &str| each(&admin.get(&format!("/admin/organizations?{query}")).await.list(), "name");
    assert_eq!(find(&format!("q={}", team.id)).await, ["Sample Co"]);
    assert_eq!(find("q=ANN@example.com").await, ["Hers"]);

    team.owner.delete(&team.at("")).await.ok();
    assert!(find("q=owner@example.com").await.is_empty());
    let deleted = admin.get("/admin/organizations?q=owner@example.com&includeDeleted=true").await.ok();
    assert_eq!([&deleted["meta"]["total"], &deleted["data"][0]["owners"]], [&json!(1), &json!(["owner@example.com"])]);
    assert!(time(&deleted["data"][0]["purgeAt"]) > chrono::Utc::now());
}

#[tokio::test]
async fn deliveries_are_filtered_by_state() {
    let server = Server::start().await;
    let team = server.team().await;
    let admin = server.platform_admin().await;
    admin.post("/admin/webhooks", json!({ "url": "http://127.0.0.1:9/sample" })).await.created();
    team.add(json!({ "fullName": "Sent" })).await;
    server.deliver_webhooks().await;
    team.new_role("Queued", &[]).await;
    for (state, events) in [("sent", &["member.added"][..]), ("queued", &["role.created"]), ("failed", &[])] {
        let page = admin.get(&format!("/admin/webhook-deliveries?delivery={state}")).await;
        assert_eq!(page.json["meta"]["total"], events.len());
        assert_eq!(each(&page.list(), "event"), events);
    }
}
