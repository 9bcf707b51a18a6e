//! The platform administrator's webhooks, and their deliveries.

use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::outbox::webhooks::whole_url;
use crate::server::prelude::*;
use base64::prelude::*;

pub(super) const SECRET_PREFIX: &str = "whsec_";

fn party(id: Uuid, url: &str) -> Party {
    Party::new("webhook", id, &origin_of(url))
}

pub(super) async fn load_all(app: &App, db: impl sqlx::PgExecutor<'_>) -> Result<Vec<Webhook>> {
    let rows =
        query!("SELECT id, url, url_sealed, topics, disabled_at FROM webhooks WHERE removed_at IS NULL ORDER BY id");
    let webhooks = rows.fetch_all(db).await?.into_iter().map(|row| Webhook {
        id: row.id,
        // One that is sealed with another key must still be there to be removed.
        url: whole_url(app, row.id, &row.url, row.url_sealed.as_deref()).unwrap_or(row.url),
        topics: row.topics,
        is_disabled: row.disabled_at.is_some(),
        secret: None,
    });
    Ok(webhooks.collect())
}

pub async fn list(caller: &Caller) -> Result<Vec<Webhook>> {
    load_all(&caller.app, caller.administer().await?.db()).await
}

pub async fn create(caller: &Caller, input: WebhookInput) -> Result<Webhook> {
    let mut change = caller.administer().await?.change().await?;
    let (url, topics) = checked(input)?;
    let secret = rand::random::<[u8; 32]>();
    let id = insert(&mut change, &url, &topics, &secret).await?;
    change.commit().await?;
    let secret = Some(format!("{SECRET_PREFIX}{}", BASE64_STANDARD.encode(secret)));
    Ok(Webhook { id, url, topics, is_disabled: false, secret })
}

/// Its address and its topics.
pub(super) fn checked(mut input: WebhookInput) -> Result<(String, Vec<String>)> {
    let topics = distinct(input.topics.as_deref().unwrap_or(Topic::ALL).iter().map(|topic| topic.name().to_owned()));
    Faults::check(|faults| {
        faults.required("url", &mut input.url, limits::PARAGRAPH, false);
        faults.web_address("url", url::Url::parse(&input.url).map_or("", |_| &input.url));
        if topics.is_empty() {
            faults.add("topics", phrase!("webhook.needs_topic"));
        }
    })?;
    Ok((input.url, topics))
}

pub(super) async fn insert(change: &mut Change, url: &str, topics: &[String], secret: &[u8]) -> Result<Uuid> {
    let id = new_id();
    let sealed = change.seal(SealedIn::WEBHOOK, id, secret).await?;
    let url_sealed = change.seal(SealedIn::WEBHOOK_URL, id, url.as_bytes()).await?;
    query!(
        "INSERT INTO webhooks (id, url, url_sealed, secret_sealed, topics) VALUES ($1, $2, $3, $4, $5)",
        id,
        origin_of(url),
        url_sealed,
        sealed,
        topics
    )
    .execute(change.db())
    .await?;
    change.record(Action::WebhookCreated, party(id, url), Value::Null, json!({ "topics": topics }));
    Ok(id)
}

/// One that its receiver has turned off stays off. Returns whether anything changed.
pub(super) async fn update(change: &mut Change, webhook: &Webhook, topics: &[String], secret: &[u8]) -> Result<bool> {
    let id = webhook.id;
    let stored = query_scalar!("SELECT secret_sealed FROM webhooks WHERE id = $1", id).fetch_one(change.db()).await?;
    let has_new_secret = change.app.vault.try_unseal(SealedIn::WEBHOOK, id, &stored).as_deref() != Some(secret);
    if !has_new_secret && webhook.topics == topics {
        return Ok(false);
    }
    let sealed = change.seal(SealedIn::WEBHOOK, id, secret).await?;
    query!("UPDATE webhooks SET topics = $2, secret_sealed = $3 WHERE id = $1", id, topics, sealed)
        .execute(change.db())
        .await?;
    let after = json!({ "topics": topics, "secret": has_new_secret.then_some(CHANGED) });
    change.record(Action::WebhookUpdated, party(id, &webhook.url), json!({ "topics": webhook.topics }), after);
    Ok(true)
}

pub async fn delete(caller: &Caller, webhook: Uuid) -> Result<Done> {
    let mut change = caller.administer().await?.change().await?;
    // Deleting the row here would take its deliveries along, and every change would wait for that.
    let url = query_scalar!(
        "UPDATE webhooks
         SET removed_at = now(), disabled_at = now(), url_sealed = NULL
         WHERE id = $1 AND removed_at IS NULL
         RETURNING url",
        webhook
    );
    let url = url.fetch_optional(change.db()).await?;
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
    let urls = BTreeMap::from_iter(load_all(&caller.app, staff.db()).await?.into_iter().map(|one| (one.id, one.url)));
    let receivers = Vec::from_iter(urls.keys().copied());
    let rows = query!(
        r#"SELECT d.id, d.serial, d.webhook_id, e.action, d.delivery AS "delivery: Delivery", d.reason, d.attempts,
                  d.created_at
           FROM webhook_deliveries d
           JOIN audit_entries e ON e.organization_id = d.organization_id AND e.position = d.audit_position
           WHERE d.serial < $1 AND coalesce(d.delivery = $4, true) AND d.webhook_id = ANY ($5)
           ORDER BY d.serial DESC OFFSET $2 LIMIT $3"#,
        window.after.unwrap_or(i64::MAX),
        window.offset(),
        window.fetch(),
        state,
        &receivers
    );
    let total = query_scalar!(
        r#"SELECT count(*) AS "count!"
           FROM webhook_deliveries
           WHERE coalesce(delivery = $1, true) AND webhook_id = ANY ($2)"#,
        state,
        &receivers
    );
    let total = total.fetch_one(staff.db()).await?;
    Ok(window.page(rows.fetch_all(staff.db()).await?, total, |row| row.serial.to_string()).map(|row| WebhookDelivery {
        id: row.id,
        url: urls[&row.webhook_id].clone(),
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
         WHERE id IN (SELECT webhook_id FROM queued) AND removed_at IS NULL
         RETURNING id, url",
        delivery
    );
    let webhook = webhook.fetch_optional(change.db()).await?.ok_or_else(|| not_found!("delivery"))?;
    change.note(Action::WebhookReplayed, party(webhook.id, &webhook.url));
    change.commit().await?;
    Ok(Done {})
}
