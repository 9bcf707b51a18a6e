//! The benchmark's floor: a bare axum handler that runs one small prepared query through sqlx.

use axum::extract::State;
use axum::http::StatusCode;
use axum::{Json, Router, routing::post};
use serde_json::{Value, json};
use sqlx::postgres::{PgPool, PgPoolOptions};

async fn check(State(pool): State<PgPool>) -> Result<Json<Value>, StatusCode> {
    let query = sqlx::query_scalar("SELECT EXISTS (SELECT FROM permissions WHERE name = $1)").bind("viewCapTable");
    let allowed: bool = query.fetch_one(&pool).await.map_err(|_| StatusCode::SERVICE_UNAVAILABLE)?;
    Ok(Json(json!({ "allowed": allowed })))
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pool = PgPoolOptions::new().max_connections(16).connect(&std::env::var("DATABASE_URL")?).await?;
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    println!("http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, Router::new().route("/check", post(check)).with_state(pool)).await?)
}
