//! The benchmark's floor: bare axum handlers that each run one small prepared query through sqlx.

use axum::extract::State;
use axum::http::StatusCode;
use axum::{Json, Router, routing::get, routing::post};
use serde_json::{Value, json};
use sqlx::postgres::{PgPool, PgPoolOptions};
use uuid::Uuid;

async fn check(State(pool): State<PgPool>) -> Result<Json<Value>, StatusCode> {
    let query = sqlx::query_scalar("SELECT EXISTS (SELECT FROM permissions WHERE name = $1)").bind("viewCapTable");
    let allowed: bool = query.fetch_one(&pool).await.map_err(|_| StatusCode::SERVICE_UNAVAILABLE)?;
    Ok(Json(json!({ "allowed": allowed })))
}

/// Fifty rows of four columns from one table, with no gate, roles or total.
async fn list(State(pool): State<PgPool>) -> Result<Json<Vec<(Uuid, String, String, String)>>, StatusCode> {
    let query = sqlx::query_as(
        "SELECT id, full_name, email::text, status FROM members ORDER BY organization_id, sort_name LIMIT 50",
    );
    query.fetch_all(&pool).await.map(Json).map_err(|_| StatusCode::SERVICE_UNAVAILABLE)
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pool = PgPoolOptions::new().max_connections(16).connect(&std::env::var("DATABASE_URL")?).await?;
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    println!("http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, Router::new().route("/check", post(check)).route("/list", get(list)).with_state(pool))
        .await?)
}
