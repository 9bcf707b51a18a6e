//! Writing and verifying the hash chain. `docs/security.md` gives the format.

use crate::server::access::Client;
use crate::server::prelude::*;
use futures::TryStreamExt;

/// An entry that its transaction has yet to write.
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
    Some(json!(fields).to_string())
}

/// An entry as stored.
struct Link {
    position: i64,
    id: Uuid,
    action: String,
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
    hash: Vec<u8>,
}

impl Link {
    fn hash_after(&self, previous: &[u8], organization: Uuid) -> Vec<u8> {
        let fields = json!([
            organization,
            self.position,
            self.id,
            self.action,
            self.actor_type,
            self.actor_id,
            self.actor_name,
            self.target_type,
            self.target_id,
            self.target_name,
            self.before,
            self.after,
            self.at.timestamp_micros(),
            self.ip_address,
            self.user_agent
        ]);
        secrets::hash([previous, fields.to_string().as_bytes()].concat())
    }
}

/// Appends entries, and queues a webhook delivery for each that a receiver wants.
pub async fn append(db: &mut PgConnection, organization: Uuid, drafts: Vec<Draft>, client: &Client) -> Result<()> {
    let chain = query!(
        r#"INSERT INTO audit_chains (organization_id, length, head) VALUES ($1, 0, '')
           ON CONFLICT (organization_id) DO UPDATE SET length = audit_chains.length
           RETURNING length, head, clock_timestamp() AS "now!""#,
        organization
    )
    .fetch_one(&mut *db)
    .await?;

    let (mut length, mut head) = (chain.length, chain.head);
    let mut links = Vec::with_capacity(drafts.len());
    for Draft { action, actor, target, before, after } in drafts {
        length += 1;
        let mut link = Link {
            position: length,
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
            at: chain.now,
            ip_address: client.ip_text(),
            user_agent: client.user_agent.clone(),
            hash: Vec::new(),
        };
        head = link.hash_after(&head, organization);
        link.hash.clone_from(&head);
        links.push(link);
    }

    query!(
        "WITH advanced AS (UPDATE audit_chains SET length = $2, head = $3 WHERE organization_id = $1),
         written AS (
             INSERT INTO audit_entries (organization_id, at, ip_address, user_agent, position, id, action, actor_type, actor_id,
                                        actor_name, target_type, target_id, target_name, before, after, hash)
             SELECT $1, $4, $5, $6, * FROM unnest($7::bigint[], $8::uuid[], $9::text[], $10::text[], $11::uuid[], $12::text[],
                 $13::text[], $14::uuid[], $15::text[], $16::text[]::json[], $17::text[]::json[], $18::bytea[])
             RETURNING position, action
         )
         INSERT INTO webhook_deliveries (webhook_id, organization_id, audit_position)
         SELECT w.id, $1, e.position FROM written e
         JOIN (SELECT id, topics FROM webhooks WHERE disabled_at IS NULL FOR KEY SHARE) w ON split_part(e.action, '.', 1) = ANY (w.topics)",
        organization,
        length,
        head,
        chain.now,
        client.ip_text(),
        client.user_agent,
        &column(&links, |link| link.position),
        &column(&links, |link| link.id),
        &column(&links, |link| &*link.action) as _,
        &column(&links, |link| &*link.actor_type) as _,
        &column(&links, |link| link.actor_id) as _,
        &column(&links, |link| &*link.actor_name) as _,
        &column(&links, |link| &*link.target_type) as _,
        &column(&links, |link| link.target_id) as _,
        &column(&links, |link| &*link.target_name) as _,
        &column(&links, |link| link.before.as_deref()) as _,
        &column(&links, |link| link.after.as_deref()) as _,
        &column(&links, |link| &*link.hash) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

pub struct Verification {
    /// Nil for the chain of accounts and the platform.
    pub organization: Uuid,
    pub head: AuditHead,
    pub faults: Vec<String>,
}

/// Recomputes every chain.
pub async fn verify(caller: &Caller) -> Result<Vec<Verification>> {
    let mut snapshot =
        caller.administer().await?.db().begin_with("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?;
    let chains = query!(
        r#"SELECT known.id AS "id!", c.length AS "length?", c.head AS "head?"
           FROM (SELECT id FROM organizations UNION SELECT organization_id FROM audit_chains
                 UNION SELECT organization_id FROM audit_entries) known
           LEFT JOIN audit_chains c ON c.organization_id = known.id ORDER BY 1"#
    )
    .fetch_all(&mut *snapshot)
    .await?;

    let mut verifications = Vec::new();
    for chain in chains {
        let mut links = query_as!(
            Link,
            "SELECT position, id, action, actor_type, actor_id, actor_name, target_type, target_id, target_name,
                    before::text, after::text, at, ip_address, user_agent, hash
             FROM audit_entries WHERE organization_id = $1 ORDER BY position",
            chain.id
        )
        .fetch(&mut *snapshot);
        let (mut length, mut head, mut faults) = (0, Vec::new(), Vec::new());
        while let Some(link) = links.try_next().await? {
            if link.position != length + 1 {
                faults.push(missing(length + 1, link.position - 1));
            } else if link.hash_after(&head, chain.id) != link.hash {
                faults.push(format!("entry {} ({}) was changed", link.position, link.id));
            }
            (length, head) = (link.position, link.hash);
        }
        match (chain.length, chain.head) {
            (Some(expected), _) if expected > length => faults.push(missing(length + 1, expected)),
            (Some(expected), Some(recorded)) if expected == length && recorded == head => {}
            _ => faults.push("the recorded head is missing or does not match the last entry".to_owned()),
        }
        verifications.push(Verification {
            organization: chain.id,
            head: AuditHead { length, hash: hex::encode(head) },
            faults,
        });
    }
    Ok(verifications)
}

fn missing(first: i64, last: i64) -> String {
    if first == last { format!("entry {first} was removed") } else { format!("entries {first} to {last} were removed") }
}
