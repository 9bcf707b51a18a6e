//! Receivers that are gone, busy or hanging.

use super::support::*;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

/// Adds a receiver on loopback, and returns its count of calls. With `None` it never answers.
async fn receiver(admin: &Actor, answer: fn() -> Option<Response>) -> Arc<AtomicUsize> {
    let calls = Arc::new(AtomicUsize::new(0));
    let counted = calls.clone();
    let receive = async move || {
        counted.fetch_add(1, SeqCst);
        match answer() {
            Some(response) => response,
            None => std::future::pending().await,
        }
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(receive)).into_future());
    admin.post("/admin/webhooks", json!({ "url": url, "topics": ["member"] })).await.created();
    calls
}

async fn twenty_events(team: &Team) {
    let file = String::from_iter((0..20).map(|index| format!("p{index}@example.com\n")));
    team.owner.upload("POST", &team.at("/members/import"), file).await.ok();
}

async fn wait_for_count(server: &Server, count: usize, condition: &str) {
    server.wait_for(&format!("(SELECT FROM webhook_deliveries WHERE {condition} HAVING count(*) = {count}) met")).await;
}

#[tokio::test]
async fn after_a_410_nothing_more_is_sent() {
    let server = Server::start().await;
    let team = server.team().await;
    let admin = server.platform_admin().await;
    let calls = receiver(&admin, || Some(StatusCode::GONE.into_response())).await;
    twenty_events(&team).await;
    let _jobs = server.run_jobs();
    wait_for_count(&server, 20, "delivery = 'failed'").await;
    assert!(calls.load(SeqCst) <= 8, "only those that were under way together");
}

#[tokio::test]
async fn retry_after_pauses_the_receiver() {
    fn in_an_hour() -> String {
        (chrono::Utc::now() + chrono::Duration::hours(1)).to_rfc2822().replace("+0000", "GMT")
    }
    let server = Server::start().await;
    let team = server.team().await;
    let admin = server.platform_admin().await;
    let calls = [
        receiver(&admin, || Some((StatusCode::TOO_MANY_REQUESTS, [("retry-after", "3600")]).into_response())).await,
        receiver(&admin, || Some((StatusCode::SERVICE_UNAVAILABLE, [("retry-after", in_an_hour())]).into_response()))
            .await,
    ];
    let _jobs = server.run_jobs();
    team.add(json!({ "fullName": "First" })).await;
    wait_for_count(&server, 2, "next_attempt_at - now() BETWEEN '58 minutes' AND '1 hour'").await;

    receiver(&admin, || Some(().into_response())).await;
    twenty_events(&team).await;
    wait_for_count(&server, 20, "delivery = 'sent'").await;
    assert_eq!(calls.map(|calls| calls.load(SeqCst)), [1, 1]);
}

#[tokio::test]
async fn a_hanging_receiver_delays_no_other() {
    let server = Server::start().await;
    let team = server.team().await;
    let admin = server.platform_admin().await;
    receiver(&admin, || None).await;
    receiver(&admin, || Some(().into_response())).await;
    twenty_events(&team).await;
    let _jobs = server.run_jobs();
    wait_for_count(&server, 20, "delivery = 'sent'").await;
    assert_eq!(server.count("webhook_deliveries WHERE reason IS NOT NULL").await, 0, "none has even timed out yet");
}
