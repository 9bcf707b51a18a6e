//! Webhooks, signed as the Standard Webhooks specification says. An event is an audit entry, and
//! its deliveries are queued by the statement that writes it.

use super::prelude::*;
use super::{audit::visibility, jobs};
use base64::prelude::*;
use hmac::{Hmac, Mac};
use secrets::Place;

/// Without the query and any password, which may be secrets.
fn party(id: Uuid, url: &str) -> Party {
    let name = url::Url::parse(url).map(|url| url.origin().ascii_serialization()).unwrap_or_default();
    Party::new("webhook", id, &name)
}

pub async fn list(caller: &Caller) -> Result<Vec<Webhook>> {
    let webhooks = query_as!(
        Webhook,
        r#"SELECT id, url, topics, disabled_at IS NOT NULL AS "is_disabled!", NULL AS secret FROM webhooks ORDER BY id"#
    );
    Ok(webhooks.fetch_all(caller.administer().await?.db()).await?)
}

pub async fn create(caller: &Caller, mut input: WebhookInput) -> Result<Webhook> {
    let mut change = caller.administer().await?.change().await?;
    let topics = distinct(input.topics.as_deref().unwrap_or(Topic::ALL).iter().map(|topic| topic.name().to_owned()));
    Faults::check(|faults| {
        faults.required("url", &mut input.url, limits::PARAGRAPH, false);
        faults.web_address("url", url::Url::parse(&input.url).map_or("", |_| &input.url));
        if topics.is_empty() {
            faults.add("topics", "Choose at least one.");
        }
    })?;
    let (id, secret) = (new_id(), rand::random::<[u8; 32]>());
    let sealed = caller.app.vault.seal(Place::WEBHOOK, id, &secret);
    query!(
        "INSERT INTO webhooks (id, url, secret_sealed, topics) VALUES ($1, $2, $3, $4)",
        id,
        input.url,
        sealed,
        &topics
    )
    .execute(change.db())
    .await?;
    change.record(Action::WebhookCreated, party(id, &input.url), Value::Null, json!({ "topics": topics }));
    change.commit().await?;
    Ok(Webhook {
        id,
        url: input.url,
        topics,
        is_disabled: false,
        secret: Some(format!("whsec_{}", BASE64_STANDARD.encode(secret))),
    })
}

pub async fn delete(caller: &Caller, webhook: Uuid) -> Result<Done> {
    let mut change = caller.administer().await?.change().await?;
    let url =
        query_scalar!("DELETE FROM webhooks WHERE id = $1 RETURNING url", webhook).fetch_optional(change.db()).await?;
    change.note(Action::WebhookDeleted, party(webhook, &url.ok_or_else(|| Error::not_found("webhook"))?));
    change.commit().await?;
    Ok(Done {})
}

/// Newest first.
pub async fn list_deliveries(caller: &Caller, paging: Paging) -> Result<Page<WebhookDelivery>> {
    let staff = caller.administer().await?;
    let window = paging.window::<i64>()?;
    let rows = query!(
        r#"SELECT d.id, d.serial, w.url, e.action, d.delivery AS "delivery: Delivery", d.reason, d.attempts, d.created_at
           FROM webhook_deliveries d JOIN webhooks w ON w.id = d.webhook_id
           JOIN audit_entries e ON e.organization_id = d.organization_id AND e.position = d.audit_position
           WHERE d.serial < $1 ORDER BY d.serial DESC OFFSET $2 LIMIT $3"#,
        window.after.unwrap_or(i64::MAX),
        window.offset(),
        window.fetch()
    );
    let total = query_scalar!(r#"SELECT count(*) AS "count!" FROM webhook_deliveries"#).fetch_one(staff.db()).await?;
    Ok(window.page(rows.fetch_all(staff.db()).await?, total, |row| row.serial.to_string()).map(|row| WebhookDelivery {
        id: row.id,
        url: row.url,
        event: row.action,
        delivery: row.delivery,
        reason: row.reason,
        attempts: row.attempts,
        created_at: row.created_at,
    }))
}

/// Sends a delivery again, under the same `webhook-id`.
pub async fn replay(caller: &Caller, delivery: Uuid) -> Result<Done> {
    let mut change = caller.administer().await?.change().await?;
    let webhook = query!(
        "WITH queued AS (UPDATE webhook_deliveries SET delivery = 'queued', attempts = 0, next_attempt_at = now() WHERE id = $1 RETURNING webhook_id)
         UPDATE webhooks SET disabled_at = NULL WHERE id IN (SELECT webhook_id FROM queued) RETURNING id, url",
        delivery
    );
    let webhook = webhook.fetch_optional(change.db()).await?.ok_or_else(|| Error::not_found("delivery"))?;
    change.note(Action::WebhookReplayed, party(webhook.id, &webhook.url));
    change.commit().await?;
    Ok(Done {})
}

struct Claimed {
    id: Uuid,
    attempts: i32,
    webhook_id: Uuid,
    url: String,
    secret_sealed: Vec<u8>,
    payload: Value,
}

/// Sends some of the deliveries that are due. Returns whether there were any.
pub(super) async fn send_due(app: &App) -> Result<bool> {
    let claimed = query_as!(
        Claimed,
        r#"UPDATE webhook_deliveries d SET attempts = attempts + 1, next_attempt_at = now() + make_interval(secs => $1)
           FROM webhooks w, audit_entries e
           WHERE d.id = ANY (ARRAY(SELECT id FROM webhook_deliveries WHERE next_attempt_at <= now() ORDER BY next_attempt_at LIMIT $2 FOR UPDATE SKIP LOCKED))
             AND w.id = d.webhook_id AND e.organization_id = d.organization_id AND e.position = d.audit_position
           RETURNING d.id, d.attempts, d.webhook_id, w.url, w.secret_sealed, json_build_object(
               'type', e.action, 'timestamp', e.at, 'data', json_build_object(
                   'organizationId', e.organization_id, 'position', e.position,
                   'actor', json_build_object('type', e.actor_type, 'id', e.actor_id, 'name', e.actor_name),
                   'token', CASE WHEN e.token_id IS NOT NULL
                       THEN json_build_object('type', 'token', 'id', e.token_id, 'name', e.token_name) END,
                   'target', json_build_object('type', e.target_type, 'id', e.target_id, 'name', e.target_name),
                   'before', e.before, 'after', e.after))AS "payload!""#,
        jobs::LEASE_SECONDS,
        jobs::BATCH
    );
    let claimed = claimed.fetch_all(app.database.unchecked()).await?;
    jobs::run_batch(claimed.into_iter().map(|delivery| attempt(app, delivery))).await
}

fn body_of(mut payload: Value) -> String {
    let event = &mut payload["data"];
    if event["target"]["type"] == "member" {
        visibility::conceal_personal_fields(&mut event["before"]);
        visibility::conceal_personal_fields(&mut event["after"]);
    }
    payload.to_string()
}

async fn attempt(app: &App, delivery: Claimed) -> Result<()> {
    let body = body_of(delivery.payload);
    let timestamp = chrono::Utc::now().timestamp();
    let mut signature = Hmac::<sha2::Sha256>::new_from_slice(&app.vault.unseal(
        Place::WEBHOOK,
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
    let retry_in = jobs::retry_delay(delivery.attempts).filter(|_| reason.is_some() && !is_gone);
    let state = match (&reason, retry_in) {
        (None, _) => Delivery::Sent,
        (Some(_), Some(_)) => Delivery::Queued,
        (Some(_), None) => Delivery::Failed,
    };
    query!(
        "WITH gone AS (UPDATE webhooks SET disabled_at = now() WHERE id = $5 AND $6)
         UPDATE webhook_deliveries SET delivery = $2, reason = $3, next_attempt_at = now() + make_interval(secs => $4) WHERE id = $1",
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
