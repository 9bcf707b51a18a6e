//! Writing the hash chain. `docs/security.md` gives the format.

use super::trail::Trail;
use crate::server::foundation::postgres::waiting::work_while_waiting;
use crate::server::foundation::prelude::*;
use crate::server::foundation::secrets;
use futures::Stream;
use serde::{Deserialize, Serialize};

/// Entries go to Postgres this many at a time, which bounds an import's memory and lets other requests run between.
const BATCH: usize = 500;

/// With this many entries, a change is summed up as it is written.
pub const LARGE_CHANGE: usize = 200;

/// Where a request came from.
#[derive(Debug, Serialize, Deserialize)]
pub struct Origin {
    pub ip_address: Option<String>,
    pub user_agent: Option<String>,
    pub token: Option<Party>,
}

/// An entry that its transaction has yet to write. It may wait in the backlog across an upgrade, so a later
/// release must still be able to read it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Draft {
    action: Action,
    actor: Party,
    target: Party,
    before: Option<String>,
    after: Option<String>,
}

impl Draft {
    pub fn new(action: Action, actor: Party, target: Party, before: Value, after: Value) -> Self {
        Self { action, actor, target, before: differing(&before, &after), after: differing(&after, &before) }
    }
}

/// The fields of `side` that `other` does not share, as JSON text. Empty ones of a new thing are left out.
fn differing(side: &Value, other: &Value) -> Option<String> {
    let is_news = |key: &String, value: &Value| match other.get(key) {
        Some(counterpart) => counterpart != value,
        None => !value.is_null() && *value != json!([]),
    };
    let fields: BTreeMap<_, _> = side.as_object()?.iter().filter(|(key, value)| is_news(key, value)).collect();
    Some(as_json(&fields))
}

/// Straight to text: an import writes two entries for each row, and `json!` would first copy every field.
fn as_json(fields: &impl Serialize) -> String {
    serde_json::to_string(fields).expect("text, numbers and ids always serialize")
}

/// An entry as stored.
pub struct StoredEntry {
    pub position: i64,
    pub id: Uuid,
    pub action: String,
    actor_type: String,
    actor_id: Option<Uuid>,
    actor_name: String,
    target_type: String,
    target_id: Option<Uuid>,
    target_name: String,
    before: Option<String>,
    after: Option<String>,
    at: Time,
    ip_address: Option<String>,
    user_agent: Option<String>,
    token_id: Option<Uuid>,
    token_name: Option<String>,
    pub hash: Vec<u8>,
}

impl StoredEntry {
    fn new(trail: Trail, position: i64, draft: Draft, origin: &Origin, at: Time) -> Self {
        let Draft { action, actor, target, before, after } = draft;
        // An organization learns where its own members act from, and nothing of anyone else.
        let origin = Some(origin).filter(|_| trail == Trail::Accounts || actor.is_member());
        let token = origin.and_then(|origin| origin.token.as_ref());
        let entry = Self {
            position,
            id: new_id(),
            action: action.name().to_owned(),
            actor_type: actor.kind,
            actor_id: actor.id,
            actor_name: actor.name,
            target_type: target.kind,
            target_id: target.id,
            target_name: target.name,
            before,
            after,
            at,
            ip_address: origin.and_then(|origin| origin.ip_address.clone()),
            user_agent: origin.and_then(|origin| origin.user_agent.clone()),
            token_id: token.and_then(|token| token.id),
            token_name: token.map(|token| token.name.clone()),
            hash: Vec::new(),
        };
        Self { id: entry.id_from_token().unwrap_or(entry.id), ..entry }
    }

    /// The hash's format is fixed and has no place for a token. It does cover the id, so the id vouches for the token.
    fn id_from_token(&self) -> Option<Uuid> {
        Some(Uuid::new_v5(&self.token_id?, format!("{} {}", self.position, self.token_name.as_ref()?).as_bytes()))
    }

    pub fn is_intact_after(&self, previous: &[u8], organization: Uuid) -> bool {
        let derived_id = Some(self.id).filter(|id| id.get_version() == Some(uuid::Version::Sha1));
        self.hash_after(previous, organization) == self.hash && self.id_from_token() == derived_id
    }

    pub fn hash_after(&self, previous: &[u8], organization: Uuid) -> Vec<u8> {
        let fields = as_json(&(
            organization,
            self.position,
            self.id,
            &self.action,
            &self.actor_type,
            self.actor_id,
            &self.actor_name,
            &self.target_type,
            self.target_id,
            &self.target_name,
            &self.before,
            &self.after,
            self.at.timestamp_micros(),
            &self.ip_address,
            &self.user_agent,
        ));
        secrets::hash([previous, fields.as_bytes()].concat())
    }
}

/// Appends entries, lists them for the feed, and queues a webhook delivery for each that a receiver wants.
pub async fn append(db: &mut Db, trail: Trail, drafts: Vec<Draft>, origin: &Origin) -> Result<()> {
    if trail != Trail::Accounts {
        return extend(db, trail, drafts, origin, None).await.map(drop);
    }
    query!("INSERT INTO audit_backlog (entries) VALUES ($1)", json!((drafts, origin))).execute(&mut *db).await?;
    take_in_backlog(db).await.map(drop)
}

/// Sums up the change that wrote an organization's last `entries`, so that no page has to count them.
pub(super) async fn sum_up(db: &mut Db, organization: Uuid, entries: usize) -> Result<()> {
    query!(
        "INSERT INTO large_changes (organization_id, at, first_position, members)
         SELECT $1, at, min(position), count(DISTINCT target_id) FILTER (WHERE target_type = 'member')
         FROM audit_entries
         WHERE organization_id = $1 AND position > (SELECT length - $2 FROM audit_chains WHERE organization_id = $1)
         GROUP BY at
         HAVING count(*) >= $3
         ON CONFLICT DO NOTHING",
        organization,
        entries as i64,
        LARGE_CHANGE as i64
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Appends entries that wait for the chain of accounts, unless someone else is at it. Returns whether there were any.
async fn take_in_backlog(transaction: &mut Db) -> Result<bool> {
    let chain = query!(
        "SELECT length
         FROM audit_chains
         WHERE organization_id = $1 AND EXISTS (SELECT FROM audit_backlog)
         FOR UPDATE SKIP LOCKED",
        Trail::Accounts.stored_id()
    );
    if chain.fetch_optional(&mut *transaction).await?.is_none() {
        return Ok(false);
    }
    let waiting = query!(
        r#"WITH taken AS (
               DELETE FROM audit_backlog
               WHERE serial IN (SELECT serial FROM audit_backlog ORDER BY serial LIMIT 20)
               RETURNING *
           )
           SELECT at, entries AS "entries: sqlx::types::Json<(Vec<Draft>, Origin)>"
           FROM taken
           ORDER BY serial"#
    );
    for change in waiting.fetch_all(&mut *transaction).await? {
        let (drafts, origin) = change.entries.0;
        extend(transaction, Trail::Accounts, drafts, &origin, Some(change.at)).await?;
    }
    Ok(true)
}

/// Empties the backlog.
pub(in crate::server) async fn catch_up(pool: &Pool) -> Result<()> {
    loop {
        let mut transaction = pool.begin("BEGIN; SET LOCAL idle_in_transaction_session_timeout = '10s'").await?;
        let had_any = take_in_backlog(&mut transaction).await?;
        transaction.commit().await?;
        if !had_any {
            return Ok(());
        }
    }
}

/// Returns the time that the entries were given.
pub(super) async fn extend(
    db: &mut Db,
    trail: Trail,
    drafts: Vec<Draft>,
    origin: &Origin,
    at: Option<Time>,
) -> Result<Time> {
    let organization = trail.stored_id();
    let chain = query!(
        r#"INSERT INTO audit_chains (organization_id, length, head)
           VALUES ($1, 0, '')
           ON CONFLICT (organization_id) DO UPDATE
           SET length = audit_chains.length
           RETURNING length, head, clock_timestamp() AS "now!""#,
        organization
    )
    .fetch_one(&mut *db)
    .await?;

    let mut length = chain.length;
    let mut head = chain.head;
    let mut drafts = drafts.into_iter();
    let mut next_batch = || {
        let entries = drafts.by_ref().take(BATCH).map(|draft| {
            length += 1;
            let entry = StoredEntry::new(trail, length, draft, origin, at.unwrap_or(chain.now));
            head = entry.hash_after(&head, organization);
            StoredEntry { hash: head.clone(), ..entry }
        });
        Vec::from_iter(entries)
    };
    let mut entries = next_batch();
    while !entries.is_empty() {
        entries = work_while_waiting(insert(db, organization, &entries), &mut next_batch).await?;
    }
    Ok(at.unwrap_or(chain.now))
}

async fn insert(db: &mut Db, organization: Uuid, entries: &[StoredEntry]) -> Result<()> {
    let Some(last) = entries.last() else { return Ok(()) };
    query!(
        "WITH advanced AS (UPDATE audit_chains SET length = $2, head = $3 WHERE organization_id = $1),
         listed AS (
             INSERT INTO event_batches (organization_id, first_position, last_position)
             SELECT $1, ($5::bigint[])[1], $2
             WHERE EXISTS (SELECT FROM unnest($7::text[]) action WHERE topic_of(action) IS NOT NULL)
         ),
         written AS (
             INSERT INTO audit_entries (
                 organization_id, at, position, id, action, actor_type, actor_id, actor_name, target_type, target_id,
                 target_name, before, after, ip_address, user_agent, token_id, token_name, hash
             )
             SELECT $1, $4, position, id, action, actor_type, actor_id, actor_name, target_type, target_id, target_name,
                    before::json, after::json, ip_address, user_agent, token_id, token_name, hash
             FROM unnest(
                 $5::bigint[], $6::uuid[], $7::text[], $8::text[], $9::uuid[], $10::text[], $11::text[], $12::uuid[],
                 $13::text[], $14::text[], $15::text[], $16::text[], $17::text[], $18::uuid[], $19::text[], $20::bytea[]
             ) new (
                 position, id, action, actor_type, actor_id, actor_name, target_type, target_id, target_name, before,
                 after, ip_address, user_agent, token_id, token_name, hash
             )
             RETURNING position, action
         )
         INSERT INTO webhook_deliveries (webhook_id, organization_id, audit_position)
         SELECT w.id, $1, e.position
         FROM written e
         JOIN (SELECT id, topics FROM webhooks WHERE disabled_at IS NULL FOR KEY SHARE) w
             ON topic_of(e.action) = ANY (w.topics)",
        organization,
        last.position,
        last.hash,
        last.at,
        &column(entries, |entry| entry.position),
        &column(entries, |entry| entry.id),
        &column(entries, |entry| &*entry.action) as _,
        &column(entries, |entry| &*entry.actor_type) as _,
        &column(entries, |entry| entry.actor_id) as _,
        &column(entries, |entry| &*entry.actor_name) as _,
        &column(entries, |entry| &*entry.target_type) as _,
        &column(entries, |entry| entry.target_id) as _,
        &column(entries, |entry| &*entry.target_name) as _,
        &column(entries, |entry| entry.before.as_deref()) as _,
        &column(entries, |entry| entry.after.as_deref()) as _,
        &column(entries, |entry| entry.ip_address.as_deref()) as _,
        &column(entries, |entry| entry.user_agent.as_deref()) as _,
        &column(entries, |entry| entry.token_id) as _,
        &column(entries, |entry| entry.token_name.as_deref()) as _,
        &column(entries, |entry| &*entry.hash) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

pub fn stored_entries(db: &mut Db, organization: Uuid, through: i64) -> impl Stream<Item = sqlx::Result<StoredEntry>> {
    query_as!(
        StoredEntry,
        "SELECT position, id, action, actor_type, actor_id, actor_name, target_type, target_id, target_name,
                before::text, after::text, at, ip_address, user_agent, token_id, token_name, hash
         FROM audit_entries
         WHERE organization_id = $1 AND position <= $2
         ORDER BY position",
        organization,
        through
    )
    .fetch(db)
}
