//! Reading request bodies within a size and a time.

use crate::model::{Code, Result, limits};
use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, header};
use futures::StreamExt;
use std::time::Duration;
use tokio::time::{Instant, timeout, timeout_at};

const GRACE: Duration = Duration::from_secs(10);
/// After the grace period a body must keep up this pace.
const BYTES_PER_SECOND: f64 = 32.0 * 1024.0;

pub async fn read(headers: &HeaderMap, body: Body, limit: usize) -> Result<Bytes> {
    let too_large = || Code::TooLarge.because(format!("This takes at most {} MiB.", limit / limits::MIB));
    let declared = headers.get(header::CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse::<usize>().ok());
    if declared.is_some_and(|length| length > limit) {
        discard(headers, body).await;
        return Err(too_large());
    }
    let (started, mut chunks, mut bytes) = (Instant::now(), body.into_data_stream(), Vec::new());
    loop {
        let earned = started + GRACE + Duration::from_secs_f64(bytes.len() as f64 / BYTES_PER_SECOND);
        match timeout_at(earned.min(Instant::now() + GRACE), chunks.next()).await {
            Ok(None) => return Ok(bytes.into()),
            Ok(Some(Ok(chunk))) if bytes.len() + chunk.len() <= limit => bytes.extend_from_slice(&chunk),
            Ok(Some(Ok(_))) => {
                discard(&HeaderMap::new(), Body::from_stream(chunks)).await;
                return Err(too_large());
            }
            Ok(Some(Err(_))) => return Err(Code::ValidationFailed.because("The request's body was cut short.")),
            Err(_) => return Err(Code::Timeout.because("The request's body arrived too slowly. Send it again.")),
        }
    }
}

/// Lets a refused body run out for a moment. A client that is still sending would otherwise see a
/// broken connection, and not the refusal.
pub async fn discard(headers: &HeaderMap, body: Body) {
    if !headers.contains_key(header::EXPECT) {
        let mut chunks = body.into_data_stream();
        let _ = timeout(Duration::from_secs(1), async { while let Some(Ok(_)) = chunks.next().await {} }).await;
    }
}
