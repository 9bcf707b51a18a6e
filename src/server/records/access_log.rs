//! "Last active", "last used" and the access log, written off the request's path.

use super::phrases::PhraseColumns;
use crate::server::foundation::requests::activity::{CredentialUse, Event};
use crate::server::prelude::*;

/// For each member, of first uses and of refusals: a flood of one kind leaves the other readable.
const ENTRIES_KEPT: i64 = 100;

pub async fn flush(app: &App) -> Result<()> {
    let mut events = app.activity.take_events();
    let pool = app.database.unchecked();
    if events.is_empty() {
        return Ok(());
    }
    note_last_uses(pool, &events).await?;
    events.retain(|event| event.usage.member.is_some());
    append(pool, &events).await
}

async fn note_last_uses(pool: &Pool, events: &[Event]) -> Result<()> {
    let uses: Vec<CredentialUse> =
        events.iter().filter(|event| event.refusal.is_none()).map(|event| event.usage).collect();
    let (organizations, members): (Vec<_>, Vec<_>) = uses.iter().filter_map(|usage| usage.member).unzip();
    // SKIP LOCKED: a note of the time is never worth waiting for, or deadlocking with, a real change.
    query!(
        "WITH touched_sessions AS (
             UPDATE sessions
             SET last_seen_at = now()
             WHERE id IN (SELECT id FROM sessions WHERE id = ANY ($1) FOR UPDATE SKIP LOCKED)
         ), touched_tokens AS (
             UPDATE member_tokens
             SET last_used_at = now()
             WHERE (organization_id, id) IN (
                 SELECT organization_id, id
                 FROM member_tokens
                 WHERE organization_id = ANY ($2) AND id = ANY ($1)
                 FOR UPDATE SKIP LOCKED
             )
         ), touched_keys AS (
             UPDATE platform_keys
             SET last_used_at = now()
             WHERE id IN (SELECT id FROM platform_keys WHERE id = ANY ($1) FOR UPDATE SKIP LOCKED)
         )
         UPDATE members
         SET last_active_at = now()
         WHERE (organization_id, id) IN (
             SELECT organization_id, id
             FROM members
             WHERE (organization_id, id) IN (SELECT * FROM unnest($2::uuid[], $3::uuid[]))
               AND (last_active_at IS NULL OR last_active_at < now() - interval '55 seconds')
             FOR NO KEY UPDATE SKIP LOCKED
         )",
        &column(&uses, |usage| usage.credential),
        &organizations,
        &members
    )
    .execute(pool)
    .await?;
    Ok(())
}

async fn append(pool: &Pool, events: &[Event]) -> Result<()> {
    let (organizations, members): (Vec<_>, Vec<_>) = events.iter().filter_map(|event| event.usage.member).unzip();
    let refusals = column(events, |event| event.refusal.as_ref().map(PhraseColumns::of));
    query!(
        "INSERT INTO access_log (
             organization_id, member_id, id, credential_id, credential_kind, refusal, ip_address, user_agent, at,
             refusal_values, user_id
         )
         SELECT e.*, u.id
         FROM unnest(
             $1::uuid[], $2::uuid[], $3::uuid[], $4::uuid[], $5::text[], $6::text[], $7::text[], $8::text[],
             $9::timestamptz[], $10::jsonb[]
         ) e (organization_id, member_id)
         JOIN members m ON m.organization_id = e.organization_id AND m.id = e.member_id
         JOIN users u ON u.id = m.user_id
         FOR KEY SHARE OF m, u SKIP LOCKED
         ON CONFLICT DO NOTHING",
        &organizations,
        &members,
        &column(events, |event| event.id),
        &column(events, |event| event.usage.credential),
        &column(events, |event| if event.usage.is_token { "token" } else { "session" }) as _,
        &column(&refusals, |refusal| Some(&*refusal.as_ref()?.text)) as _,
        &column(events, |event| event.client.ip_text()) as _,
        &column(events, |event| event.client.user_agent.as_deref()) as _,
        &column(events, |event| event.at),
        &column(&refusals, |refusal| refusal.as_ref()?.values.clone()) as _,
    )
    .execute(pool)
    .await?;
    query!(
        "DELETE FROM access_log
         WHERE (organization_id, member_id, id) IN (
             SELECT organization_id, member_id, id
             FROM (
                 SELECT *, row_number() OVER (PARTITION BY member_id, refusal IS NULL ORDER BY id DESC) AS age
                 FROM access_log
                 WHERE (organization_id, member_id) IN (SELECT * FROM unnest($1::uuid[], $2::uuid[]))
             ) aged
             WHERE age > $3
         )",
        &organizations,
        &members,
        ENTRIES_KEPT
    )
    .execute(pool)
    .await?;
    Ok(())
}
