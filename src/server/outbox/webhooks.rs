//! Webhooks, signed as the Standard Webhooks specification says. An event is an audit entry, and
//! its deliveries are queued by the statement that writes it.

use super::dispatch::{LastServed, UnderWay};
use super::retries;
use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::foundation::requests::failures::Failed;
use crate::server::gate::personal_fields;
use crate::server::prelude::*;
use base64::prelude::*;
use hmac::{Hmac, Mac};

/// For each receiver, from one process.
const AT_ONCE: i64 = 8;
const LONGEST_PAUSE_SECONDS: f64 = 24.0 * 60.0 * 60.0;

pub struct Claimed {
    id: Uuid,
    attempts: i32,
    webhook_id: Uuid,
    url: String,
    url_sealed: Option<Vec<u8>>,
    secret_sealed: Vec<u8>,
    payload: Value,
    organization_id: Uuid,
    audit_position: i64,
    /// The organization whose turn it took, if this is a first attempt.
    turn_of: Option<Uuid>,
}

/// Takes some of the deliveries that are due, for this process to send. At each receiver, first attempts take turns by
/// organization, and retries get every other place.
pub async fn claim_due(app: &App, last: &LastServed, under_way: Vec<UnderWay>) -> Result<Vec<(Option<Uuid>, Claimed)>> {
    let (receivers, senders): (Vec<_>, Vec<_>) = last.all().into_iter().unzip();
    let claimed = query_as!(
        Claimed,
        r#"WITH picked AS (
               SELECT due.*
               FROM webhooks w,
                   LATERAL (SELECT greatest($2::bigint - cardinality(array_positions($3::uuid[], w.id)), 0) AS room) r,
                   LATERAL (
                       WITH RECURSIVE untried AS NOT MATERIALIZED (
                           SELECT organization_id AS sender
                           FROM webhook_deliveries
                           WHERE webhook_id = w.id AND next_attempt_at <= now() AND attempts = 0
                       ), turns (sender, turn) AS (
                           SELECT ($5::uuid[])[array_position($4::uuid[], w.id)], 0
                           UNION ALL
                           SELECT coalesce(
                                      (SELECT sender FROM untried WHERE sender > t.sender ORDER BY 1 LIMIT 1),
                                      (SELECT sender FROM untried ORDER BY 1 LIMIT 1)
                                  ),
                                  turn + 1
                           FROM turns t
                           WHERE turn < r.room
                       )
                       SELECT id, t.sender, turn::float8
                       FROM (
                           SELECT sender, array_agg(turn ORDER BY turn) AS own FROM turns WHERE turn > 0 GROUP BY 1
                       ) t,
                           unnest(ARRAY(
                               SELECT id
                               FROM webhook_deliveries
                               WHERE webhook_id = w.id AND organization_id = t.sender AND next_attempt_at <= now()
                                 AND attempts = 0
                               ORDER BY next_attempt_at, serial LIMIT cardinality(t.own)
                               FOR UPDATE SKIP LOCKED
                           ), t.own) one (id, turn)
                       WHERE id IS NOT NULL
                       UNION ALL
                       SELECT id, NULL, turn + random() - 0.5
                       FROM unnest(ARRAY(
                           SELECT id
                           FROM webhook_deliveries
                           WHERE webhook_id = w.id AND next_attempt_at <= now() AND attempts > 0
                           ORDER BY next_attempt_at LIMIT r.room
                           FOR UPDATE SKIP LOCKED
                       )) WITH ORDINALITY one (id, turn)
                       ORDER BY turn LIMIT r.room
                   ) due
               WHERE w.disabled_at IS NULL AND (w.paused_until > now()) IS NOT TRUE
           ), claimed AS (
               UPDATE webhook_deliveries
               SET attempts = attempts + 1, next_attempt_at = now() + make_interval(secs => $1)
               WHERE id = ANY (ARRAY(SELECT id FROM picked))
               RETURNING id, attempts, webhook_id, organization_id, audit_position
           )
           SELECT d.id AS "id!", d.attempts AS "attempts!", w.id AS webhook_id, w.url, w.url_sealed, w.secret_sealed,
                  event_of(e) AS "payload!", e.organization_id, e.position AS audit_position, p.sender AS turn_of
           FROM claimed d
           JOIN picked p ON p.id = d.id
           JOIN webhooks w ON w.id = d.webhook_id
           JOIN audit_entries e ON e.organization_id = d.organization_id AND e.position = d.audit_position
           ORDER BY p.turn"#,
        retries::LEASE.as_secs_f64(),
        AT_ONCE,
        &column(&under_way, |delivery| delivery.receiver) as _,
        &receivers as _,
        &senders
    );
    let claimed = claimed.fetch_all(app.database.unchecked()).await?;
    last.note(claimed.iter().filter_map(|one| Some((Some(one.webhook_id), one.turn_of?))));
    Ok(claimed.into_iter().map(|one| (Some(one.webhook_id), one)).collect())
}

/// `url` is whole only while it is not sealed.
pub fn whole_url(app: &App, webhook: Uuid, url: &str, sealed: Option<&[u8]>) -> Result<String> {
    let Some(sealed) = sealed else { return Ok(url.to_owned()) };
    String::from_utf8(app.vault.unseal(SealedIn::WEBHOOK_URL, webhook, sealed)?).map_err(internal)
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

pub async fn attempt(app: App, mut delivery: Claimed) -> Result<()> {
    let in_feed = query_scalar!("SELECT feed_id_of($1, $2)", delivery.organization_id, delivery.audit_position);
    delivery.payload["id"] = json!(in_feed.fetch_one(app.database.unchecked()).await?);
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
        .post(whole_url(&app, delivery.webhook_id, &delivery.url, delivery.url_sealed.as_deref())?)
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
    if reason.is_some() {
        app.failures.count(if retry_in.is_some() { Failed::WebhookForNow } else { Failed::WebhookForGood }, 1);
    }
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
    Ok(())
}
