//! Webhooks, signed as the Standard Webhooks specification says. An event is an audit entry, and
//! its deliveries are queued by the statement that writes it.

use super::retries;
use crate::server::foundation::vault::SealedIn;
use crate::server::gate::personal_fields;
use crate::server::prelude::*;
use base64::prelude::*;
use hmac::{Hmac, Mac};

struct Claimed {
    id: Uuid,
    attempts: i32,
    webhook_id: Uuid,
    url: String,
    secret_sealed: Vec<u8>,
    payload: Value,
}

/// Sends some of the deliveries that are due. Returns whether there were any.
pub async fn send_due(app: &App) -> Result<bool> {
    let claimed = query_as!(
        Claimed,
        r#"UPDATE webhook_deliveries d
           SET attempts = attempts + 1, next_attempt_at = now() + make_interval(secs => $1)
           FROM webhooks w, audit_entries e
           WHERE d.id = ANY (
               ARRAY(
                   SELECT id
                   FROM webhook_deliveries
                   WHERE next_attempt_at <= now()
                   ORDER BY next_attempt_at LIMIT $2
                   FOR UPDATE SKIP LOCKED
               )
           )
             AND w.id = d.webhook_id AND e.organization_id = d.organization_id AND e.position = d.audit_position
           RETURNING d.id, d.attempts, d.webhook_id, w.url, w.secret_sealed,
               json_build_object(
                   'type', e.action, 'timestamp', e.at, 'data',
                   json_build_object(
                       'organizationId', e.organization_id, 'position', e.position, 'actor',
                       json_build_object('type', e.actor_type, 'id', e.actor_id, 'name', e.actor_name), 'token',
                       CASE WHEN e.token_id IS NOT NULL
                           THEN json_build_object('type', 'token', 'id', e.token_id, 'name', e.token_name) END,
                       'target', json_build_object('type', e.target_type, 'id', e.target_id, 'name', e.target_name),
                       'before', e.before, 'after', e.after
                   )
               )AS "payload!""#,
        retries::LEASE_SECONDS,
        retries::BATCH
    );
    let claimed = claimed.fetch_all(app.database.unchecked()).await?;
    retries::run_batch(claimed.into_iter().map(|delivery| attempt(app, delivery))).await
}

fn body_of(mut payload: Value) -> String {
    let event = &mut payload["data"];
    if event["target"]["type"] == "member" {
        personal_fields::conceal_personal_fields(&mut event["before"]);
        personal_fields::conceal_personal_fields(&mut event["after"]);
    }
    payload.to_string()
}

async fn attempt(app: &App, delivery: Claimed) -> Result<()> {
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

    let status = request.send().await.map(|response| response.status());
    let is_gone = status.as_ref().is_ok_and(|status| *status == reqwest::StatusCode::GONE);
    let reason = match status {
        Ok(status) if status.is_success() => None,
        Ok(status) => Some(format!("The receiver answered {status}.")),
        Err(error) if error.is_timeout() => Some("The receiver did not answer in time.".to_owned()),
        Err(_) => Some("The receiver could not be reached.".to_owned()),
    };
    let retry_in = retries::retry_delay(delivery.attempts).filter(|_| reason.is_some() && !is_gone);
    let state = match (&reason, retry_in) {
        (None, _) => Delivery::Sent,
        (Some(_), Some(_)) => Delivery::Queued,
        (Some(_), None) => Delivery::Failed,
    };
    query!(
        "WITH gone AS (UPDATE webhooks SET disabled_at = now() WHERE id = $5 AND $6)
         UPDATE webhook_deliveries
         SET delivery = $2, reason = $3, next_attempt_at = now() + make_interval(secs => $4)
         WHERE id = $1",
        delivery.id,
        state.name(),
        reason,
        retry_in,
        delivery.webhook_id,
        is_gone
    )
    .execute(app.database.unchecked())
    .await?;
    Ok(())
}
