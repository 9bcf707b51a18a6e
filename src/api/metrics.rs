//! Prometheus metrics, for a listener of their own.

use crate::server::{App, jobs};
use axum::http::{Method, header};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Registry, Unit};
use std::sync::LazyLock;
use std::time::Duration;

type Labels = [(&'static str, String); 3];

static REQUESTS: LazyLock<Family<Labels, Histogram>> =
    LazyLock::new(|| Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.0005, 3.0, 10))));

pub(super) fn observe(method: &Method, route: &str, status: u16, elapsed: Duration) {
    // A client can invent methods, and each would be a series kept for ever.
    let method =
        ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"].into_iter().find(|known| method == known).unwrap_or("other");
    let labels = [("method", method.to_owned()), ("route", route.to_owned()), ("status", status.to_string())];
    REQUESTS.get_or_create(&labels).observe(elapsed.as_secs_f64());
}

async fn render(app: &App) -> String {
    let mut registry = Registry::with_prefix("muster");
    registry.register_with_unit("request_duration", "Time to answer a request", Unit::Seconds, REQUESTS.clone());
    let (open, idle) = app.database.connections();
    let backlog = jobs::backlog(app).await.ok();
    let gauges = [
        ("database_up", "Whether Postgres answered just now", Some(i64::from(backlog.is_some()))),
        ("database_connections", "Open connections to Postgres", Some(open.into())),
        ("database_connections_idle", "Open connections that are not in use", Some(idle as i64)),
        ("mails_waiting", "Mails that have yet to be sent", backlog.map(|(mails, _)| mails)),
        ("webhooks_waiting", "Webhook deliveries that have yet to be sent", backlog.map(|(_, webhooks)| webhooks)),
    ];
    for (name, help, value) in gauges {
        if let Some(value) = value {
            registry.register(name, help, ConstGauge::new(value));
        }
    }
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry).expect("writing to a string cannot fail");
    text
}

pub fn router(app: App) -> axum::Router {
    let media_type = [(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")];
    axum::Router::new().route("/metrics", axum::routing::get(move || async move { (media_type, render(&app).await) }))
}
