//! The platform administrator's webhooks, and their deliveries.

use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::prelude::*;
use base64::prelude::*;

/// Without the query and any password, which may be secrets.
fn party(id: Uuid, url: &str) -> Party {
    let name = url::Url::parse(url).map(|url| url.origin().ascii_serialization()).unwrap_or_default();
    Party::new("webhook", id, &name)
}

pub async fn list(caller: &Caller) -> Result<Vec<Webhook>> {
    let webhooks = query_as!(
        Webhook,
        r#"SELECT id, url, topics, disabled_at IS NOT NULL AS "is_disabled!", NULL AS secret
           FROM webhooks
           ORDER BY id"#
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
            faults.add("topics", phrase!("webhook.needs_topic"));
        }
    })?;
    let id = new_id();
    let secret = rand::random::<[u8; 32]>();
    let sealed = change.seal(SealedIn::WEBHOOK, id, &secret).await?;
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
    change.note(Action::WebhookDeleted, party(webhook, &url.ok_or_else(|| not_found!("webhook"))?));
    change.commit().await?;
    Ok(Done {})
}

pub async fn list_deliveries(caller: &Caller, paging: Paging) -> Result<Page<WebhookDelivery>> {
    find_deliveries(caller, DeliveryFilter::default(), paging).await
}

/// Newest first.
pub async fn find_deliveries(caller: &Caller, filter: DeliveryFilter, paging: Paging) -> Result<Page<WebhookDelivery>> {
    let state = filter.delivery.map(Choice::name);
    let staff = caller.administer().await?;
    let window = paging.window::<i64>()?;
    let rows = query!(
        r#"SELECT d.id, d.serial, w.url, e.action, d.delivery AS "delivery: Delivery", d.reason, d.attempts,
                  d.created_at
           FROM webhook_deliveries d
           JOIN webhooks w ON w.id = d.webhook_id
           JOIN audit_entries e ON e.organization_id = d.organization_id AND e.position = d.audit_position
           WHERE d.serial < $1 AND coalesce(d.delivery = $4, true)
           ORDER BY d.serial DESC OFFSET $2 LIMIT $3"#,
        window.after.unwrap_or(i64::MAX),
        window.offset(),
        window.fetch(),
        state
    );
    let total = query_scalar!(
        r#"SELECT count(*) AS "count!" FROM webhook_deliveries WHERE coalesce(delivery = $1, true)"#,
        state
    );
    let total = total.fetch_one(staff.db()).await?;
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
        "WITH queued AS (
             UPDATE webhook_deliveries
             SET delivery = 'queued', attempts = 0, next_attempt_at = now()
             WHERE id = $1
             RETURNING webhook_id
         )
         UPDATE webhooks
         SET disabled_at = NULL, paused_until = NULL
         WHERE id IN (SELECT webhook_id FROM queued)
         RETURNING id, url",
        delivery
    );
    let webhook = webhook.fetch_optional(change.db()).await?.ok_or_else(|| not_found!("delivery"))?;
    change.note(Action::WebhookReplayed, party(webhook.id, &webhook.url));
    change.commit().await?;
    Ok(Done {})
}
