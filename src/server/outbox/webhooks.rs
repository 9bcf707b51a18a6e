//! Webhooks, signed as the Standard Webhooks specification says. An event is an audit entry, and
//! its deliveries are queued by the statement that writes it.

use super::{dispatch::UnderWay, retries};
use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::gate::personal_fields;
use crate::server::prelude::*;
use base64::prelude::*;
use hmac::{Hmac, Mac};

/// For each receiver, from one process.
const AT_ONCE: i64 = 8;
const LONGEST_PAUSE_SECONDS: f64 = 24.0 * 60.0 * 60.0;
const TURNED_OFF: &str = "The receiver answered 410 Gone, and is turned off.";

pub struct Claimed {
    id: Uuid,
    attempts: i32,
    webhook_id: Uuid,
    url: String,
    secret_sealed: Vec<u8>,
    payload: Value,
}

/// Takes some of the deliveries that are due, for this process to send.
pub async fn claim_due(app: &App, under_way: Vec<UnderWay>) -> Result<Vec<(Option<Uuid>, Claimed)>> {
    let claimed = query_as!(
        Claimed,
        r#"UPDATE webhook_deliveries d
           SET attempts = attempts + 1, next_attempt_at = now() + make_interval(secs => $1)
           FROM webhooks w, audit_entries e
           WHERE d.id = ANY (
               ARRAY(
                   SELECT due.id
                   FROM webhooks receiver, LATERAL (
                       SELECT id
                       FROM webhook_deliveries
                       WHERE webhook_id = receiver.id AND next_attempt_at <= now()
                       ORDER BY next_attempt_at
                       LIMIT greatest($2::bigint - cardinality(array_positions($3::uuid[], receiver.id)), 0)
                       FOR UPDATE SKIP LOCKED
                   ) due
                   WHERE receiver.disabled_at IS NULL AND (receiver.paused_until > now()) IS NOT TRUE
               )
           )
             AND w.id = d.webhook_id AND e.organization_id = d.organization_id AND e.position = d.audit_position
           RETURNING d.id, d.attempts, d.webhook_id, w.url, w.secret_sealed, event_of(e) AS "payload!""#,
        retries::LEASE.as_secs_f64(),
        AT_ONCE,
        &column(&under_way, |delivery| delivery.receiver) as _
    );
    Ok(claimed.fetch_all(app.database.unchecked()).await?.into_iter().map(|one| (Some(one.webhook_id), one)).collect())
}

/// Gives up what waits for receivers that are turned off. A replay sends it after all.
pub async fn give_up_on_the_gone(app: &App) -> Result<()> {
    query!(
        "UPDATE webhook_deliveries
         SET delivery = 'failed', reason = $1, next_attempt_at = NULL
         WHERE next_attempt_at IS NOT NULL AND webhook_id IN (SELECT id FROM webhooks WHERE disabled_at IS NOT NULL)",
        TURNED_OFF
    )
    .execute(app.database.unchecked())
    .await?;
    Ok(())
}

/// `Retry-After` is a number of seconds, or a date.
fn seconds_asked_for(response: &reqwest::Response) -> Option<f64> {
    let text = response.headers().get("retry-after")?.to_str().ok()?.trim();
    let until = || Some(chrono::DateTime::parse_from_rfc2822(text).ok()?.to_utc() - chrono::Utc::now());
    let seconds = text.parse::<u64>().map(|seconds| seconds as f64).ok().or_else(|| Some(until()?.as_seconds_f64()))?;
    Some(seconds.clamp(0.0, LONGEST_PAUSE_SECONDS))
}

fn body_of(mut payload: Value) -> String {
    let event = &mut payload["data"];
    if event["target"]["type"] == "member" {
        personal_fields::conceal_personal_fields(&mut event["before"]);
        personal_fields::conceal_personal_fields(&mut event["after"]);
    }
    payload.to_string()
}

pub async fn attempt(app: App, delivery: Claimed) -> Result<()> {
    let body = body_of(delivery.payload);
    let timestamp = chrono::Utc::now().timestamp();
    let mut signature = Hmac::<sha2::Sha256>::new_from_slice(&app.vault.unseal(
        SealedIn::WEBHOOK,
        delivery.webhook_id,
        &delivery.secret_sealed,
    )?)
    .map_err(internal)?;
    signature.update(format!("{}.{timestamp}.{body}", delivery.id).as_bytes());
    let request = app
        .http
        .post(&delivery.url)
        .header("content-type", "application/json")
        .header("webhook-id", delivery.id.to_string())
        .header("webhook-timestamp", timestamp)
        .header("webhook-signature", format!("v1,{}", BASE64_STANDARD.encode(signature.finalize().into_bytes())))
        .body(body);

    let response = request.send().await.map_err(reqwest::Error::without_url);
    let refusal = response.as_ref().ok().filter(|response| !response.status().is_success());
    let pause = refusal.and_then(seconds_asked_for);
    let status = response.map(|response| response.status());
    let is_gone = status.as_ref().is_ok_and(|status| *status == reqwest::StatusCode::GONE);
    let reason = match status {
        Ok(status) if status.is_success() => None,
        Ok(status) => Some(format!("The receiver answered {status}.")),
        Err(error) if error.is_timeout() => Some("The receiver did not answer in time.".to_owned()),
        Err(error) => Some(retries::readable(&format!("The receiver could not be reached: {}.", with_causes(&error)))),
    };
    let retry_in = retries::retry_delay(delivery.attempts).filter(|_| reason.is_some() && !is_gone);
    let retry_in = retry_in.map(|seconds| seconds.max(pause.unwrap_or_default()));
    let state = match (&reason, retry_in) {
        (None, _) => Delivery::Sent,
        (Some(_), Some(_)) => Delivery::Queued,
        (Some(_), None) => Delivery::Failed,
    };
    query!(
        "WITH receiver AS (
             UPDATE webhooks
             SET disabled_at = CASE WHEN $6 THEN now() ELSE disabled_at END,
                 paused_until = greatest(paused_until, now() + make_interval(secs => $7::float8))
             WHERE id = $5 AND ($6 OR $7::float8 IS NOT NULL)
         )
         UPDATE webhook_deliveries
         SET delivery = $2, reason = $3, next_attempt_at = now() + make_interval(secs => $4)
         WHERE id = $1",
        delivery.id,
        state.name(),
        reason,
        retry_in,
        delivery.webhook_id,
        is_gone,
        pause
    )
    .execute(app.database.unchecked())
    .await?;
    // After any failure, since another delivery may have met the 410 meanwhile.
    if state == Delivery::Sent { Ok(()) } else { give_up_on_the_gone(&app).await }
}
