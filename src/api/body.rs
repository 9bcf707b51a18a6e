//! Reading request bodies within a size and a time.

use crate::model::{Code, Error, Result, limits};
use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, header};
use futures::StreamExt;
use std::time::Duration;
use tokio::io::{AsyncWrite, AsyncWriteExt};
use tokio::time::{Instant, timeout, timeout_at};

const GRACE: Duration = Duration::from_secs(10);
/// After the grace period a body must keep up this pace.
const BYTES_PER_SECOND: f64 = 32.0 * 1024.0;

pub async fn read(headers: &HeaderMap, body: Body, limit: usize) -> Result<Bytes> {
    let mut bytes = Vec::new();
    copy(headers, body, limit, &mut bytes).await?;
    Ok(bytes.into())
}

pub(super) fn cannot_store(cause: std::io::Error) -> Error {
    tracing::warn!(%cause, "cannot store an upload");
    Code::Unavailable.because(phrase!("service.upload_not_stored")).retry_after(10)
}

pub(super) async fn copy(
    headers: &HeaderMap,
    body: Body,
    limit: usize,
    sink: &mut (impl AsyncWrite + Unpin),
) -> Result<()> {
    let too_large = || Code::TooLarge.because(phrase!("request.too_large", mebibytes = limit / limits::MIB));
    let declared = headers.get(header::CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse::<usize>().ok());
    if declared.is_some_and(|length| length > limit) {
        discard(headers, body).await;
        return Err(too_large());
    }
    let started = Instant::now();
    let mut chunks = body.into_data_stream();
    let mut length = 0;
    loop {
        let earned = started + GRACE + Duration::from_secs_f64(length as f64 / BYTES_PER_SECOND);
        match timeout_at(earned.min(Instant::now() + GRACE), chunks.next()).await {
            Ok(None) => return sink.flush().await.map_err(cannot_store),
            Ok(Some(Ok(chunk))) if length + chunk.len() <= limit => {
                length += chunk.len();
                sink.write_all(&chunk).await.map_err(cannot_store)?;
            }
            Ok(Some(Ok(_))) => {
                discard(&HeaderMap::new(), Body::from_stream(chunks)).await;
                return Err(too_large());
            }
            Ok(Some(Err(_))) => return Err(Code::ValidationFailed.because(phrase!("request.cut_short"))),
            Err(_) => return Err(Code::Timeout.because(phrase!("request.too_slow"))),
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
