//! "Last active", "last used" and the access log, written off the request's path.

use super::Client;
use crate::server::prelude::*;
use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const QUIET_PERIOD: Duration = Duration::from_secs(60);
const MOST_WAITING: usize = 10_000;
/// For each member, of first uses and of refusals: a flood of one kind leaves the other readable.
const ENTRIES_KEPT: i64 = 100;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Use {
    pub credential: Uuid,
    pub is_token: bool,
    /// Organization and member.
    pub member: Option<(Uuid, Uuid)>,
}

struct Event {
    id: Uuid,
    usage: Use,
    refusal: Option<String>,
    client: Client,
    at: Time,
}

#[derive(Default)]
pub struct Activity(Mutex<Waiting>);

#[derive(Default)]
struct Waiting {
    last_noted: HashMap<Use, Instant>,
    events: Vec<Event>,
}

impl Waiting {
    fn push(&mut self, caller: &Caller, usage: Use, refusal: Option<&str>) {
        if self.events.len() < MOST_WAITING {
            let refusal = refusal.map(str::to_owned);
            self.events.push(Event {
                id: new_id(),
                usage,
                refusal,
                client: caller.client.clone(),
                at: chrono::Utc::now(),
            });
        }
    }
}

impl Activity {
    fn waiting(&self) -> MutexGuard<'_, Waiting> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn used(&self, caller: &Caller, usage: Use) {
        let mut waiting = self.waiting();
        if waiting.last_noted.get(&usage).is_none_or(|noted| noted.elapsed() > QUIET_PERIOD) {
            waiting.last_noted.insert(usage, Instant::now());
            waiting.push(caller, usage, None);
        }
    }

    pub(super) fn refused(&self, caller: &Caller, usage: Use, refusal: &str) {
        self.waiting().push(caller, usage, Some(refusal));
    }

    pub(in crate::server) async fn flush(&self, pool: &sqlx::PgPool) -> Result<()> {
        let mut events = {
            let mut waiting = self.waiting();
            waiting.last_noted.retain(|_, noted| noted.elapsed() <= QUIET_PERIOD);
            std::mem::take(&mut waiting.events)
        };
        if events.is_empty() {
            return Ok(());
        }
        let uses: Vec<Use> = events.iter().filter(|event| event.refusal.is_none()).map(|event| event.usage).collect();
        let (organizations, members): (Vec<_>, Vec<_>) = uses.iter().filter_map(|usage| usage.member).unzip();
        // SKIP LOCKED: a note of the time is never worth waiting for, or deadlocking with, a real change.
        query!(
            "WITH touched_sessions AS (
                 UPDATE sessions SET last_seen_at = now() WHERE id IN (SELECT id FROM sessions WHERE id = ANY ($1) FOR UPDATE SKIP LOCKED)
             ), touched_tokens AS (
                 UPDATE member_tokens SET last_used_at = now() WHERE (organization_id, id) IN (
                     SELECT organization_id, id FROM member_tokens WHERE organization_id = ANY ($2) AND id = ANY ($1) FOR UPDATE SKIP LOCKED)
             ), touched_keys AS (
                 UPDATE platform_keys SET last_used_at = now() WHERE id IN (SELECT id FROM platform_keys WHERE id = ANY ($1) FOR UPDATE SKIP LOCKED)
             )
             UPDATE members SET last_active_at = now() WHERE (organization_id, id) IN (
                 SELECT organization_id, id FROM members
                 WHERE (organization_id, id) IN (SELECT * FROM unnest($2::uuid[], $3::uuid[]))
                   AND (last_active_at IS NULL OR last_active_at < now() - interval '55 seconds')
                 FOR NO KEY UPDATE SKIP LOCKED)",
            &column(&uses, |usage| usage.credential),
            &organizations,
            &members
        )
        .execute(pool)
        .await?;

        events.retain(|event| event.usage.member.is_some());
        let (organizations, members): (Vec<_>, Vec<_>) = events.iter().filter_map(|event| event.usage.member).unzip();
        query!(
            "INSERT INTO access_log (organization_id, member_id, id, credential_id, credential_kind, refusal,
                                     ip_address, user_agent, at, user_id)
             SELECT e.*, u.id
             FROM unnest($1::uuid[], $2::uuid[], $3::uuid[], $4::uuid[], $5::text[], $6::text[],
                         $7::text[], $8::text[], $9::timestamptz[]) e (organization_id, member_id)
             JOIN members m ON m.organization_id = e.organization_id AND m.id = e.member_id
             JOIN users u ON u.id = m.user_id
             FOR KEY SHARE OF m, u SKIP LOCKED
             ON CONFLICT DO NOTHING",
            &organizations,
            &members,
            &column(&events, |event| event.id),
            &column(&events, |event| event.usage.credential),
            &column(&events, |event| if event.usage.is_token { "token" } else { "session" }) as _,
            &column(&events, |event| event.refusal.as_deref()) as _,
            &column(&events, |event| event.client.ip_text()) as _,
            &column(&events, |event| event.client.user_agent.as_deref()) as _,
            &column(&events, |event| event.at),
        )
        .execute(pool)
        .await?;
        query!(
            "DELETE FROM access_log WHERE (organization_id, member_id, id) IN (
                 SELECT organization_id, member_id, id FROM (
                     SELECT *, row_number() OVER (PARTITION BY member_id, refusal IS NULL ORDER BY id DESC) AS age FROM access_log
                     WHERE (organization_id, member_id) IN (SELECT * FROM unnest($1::uuid[], $2::uuid[]))
                 ) aged WHERE age > $3)",
            &organizations,
            &members,
            ENTRIES_KEPT
        )
        .execute(pool)
        .await?;
        Ok(())
    }
}

/// It shows addresses and devices, so `viewMembers` is not enough to read another's.
pub async fn access_log(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Vec<AccessEvent>> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    let member = access.require_about(member, Need::Person, EDIT_MEMBERS)?;
    crate::server::members::directory::load(&mut db, organization, member).await?;
    Ok(query_as!(
        AccessEvent,
        "SELECT id, credential_kind AS credential, refusal, ip_address, user_agent, at FROM access_log
         WHERE organization_id = $1 AND member_id = $2 ORDER BY id DESC",
        organization,
        member
    )
    .fetch_all(&mut *db)
    .await?)
}
