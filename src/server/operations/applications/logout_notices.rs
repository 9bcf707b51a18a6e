//! Telling an application's server that a session has ended (OpenID Connect Back-Channel Logout).
//!
//! A trigger queues the notice, so it does not matter how the session ended.

use super::keys::Signer;
use crate::server::outbox::{dispatch::UnderWay, retries};
use crate::server::prelude::*;

/// For each application, from one process.
const AT_ONCE: i64 = 4;
const VALID_SECONDS: i64 = 120;

pub struct Claimed {
    id: Uuid,
    application_id: Uuid,
    uri: Option<String>,
    user_id: Uuid,
    session_id: Uuid,
    attempts: i32,
}

pub async fn claim_due(app: &App, under_way: Vec<UnderWay>) -> Result<Vec<(Option<Uuid>, Claimed)>> {
    let claimed = query_as!(
        Claimed,
        "UPDATE logout_notices n
         SET attempts = attempts + 1, next_attempt_at = now() + make_interval(secs => $1)
         WHERE id = ANY (ARRAY(
             SELECT due.id
             FROM applications a, LATERAL (
                 SELECT id FROM logout_notices
                 WHERE application_id = a.id AND next_attempt_at <= now()
                 ORDER BY next_attempt_at LIMIT greatest($2::bigint - cardinality(array_positions($3::uuid[], a.id)), 0)
                 FOR UPDATE SKIP LOCKED
             ) due
         ))
         RETURNING id, application_id, user_id, session_id, attempts,
                   (SELECT backchannel_logout_uri FROM applications WHERE id = n.application_id) AS uri",
        retries::LEASE.as_secs_f64(),
        AT_ONCE,
        &column(&under_way, |notice| notice.receiver) as _
    );
    let claimed = claimed.fetch_all(app.database.unchecked()).await?;
    Ok(claimed.into_iter().map(|notice| (Some(notice.application_id), notice)).collect())
}

pub async fn attempt(app: App, notice: Claimed) -> Result<()> {
    let is_settled = match &notice.uri {
        Some(uri) => send(&app, uri, &notice).await?,
        None => true,
    };
    let db = app.database.unchecked();
    match retries::retry_delay(notice.attempts).filter(|_| !is_settled) {
        Some(seconds) => {
            let later = query!(
                "UPDATE logout_notices SET next_attempt_at = now() + make_interval(secs => $2) WHERE id = $1",
                notice.id,
                seconds
            );
            later.execute(db).await?
        }
        None => query!("DELETE FROM logout_notices WHERE id = $1", notice.id).execute(db).await?,
    };
    Ok(())
}

/// Returns whether that is the end of it. A 400 is the application's own verdict, which another try would not change.
async fn send(app: &App, uri: &str, notice: &Claimed) -> Result<bool> {
    let now = chrono::Utc::now().timestamp();
    let claims = json!({
        "iss": app.origin, "aud": notice.application_id, "sub": notice.user_id, "sid": notice.session_id,
        "iat": now, "exp": now + VALID_SECONDS, "jti": new_id(),
        "events": { "http://schemas.openid.net/event/backchannel-logout": {} },
    });
    let token = Signer::current(app).await?.sign("logout+jwt", &claims)?;
    let application = notice.application_id;
    match app.http.post(uri).form(&[("logout_token", token)]).send().await.map(|response| response.status()) {
        Ok(status) if status.is_success() => Ok(true),
        Ok(status) => {
            tracing::warn!(%application, %status, "the application did not take a logout token");
            Ok(status == reqwest::StatusCode::BAD_REQUEST)
        }
        Err(error) => {
            tracing::warn!(%application, error = with_causes(&error.without_url()), "a logout token did not arrive");
            Ok(false)
        }
    }
}
