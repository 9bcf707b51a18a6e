//! Verifying the hash chains.

use super::chain::{self, Link, links};
use crate::server::prelude::*;
use futures::TryStreamExt;
use secrets::{Place, Vault};
use serde::{Deserialize, Serialize};

pub struct Verification {
    /// Nil for the chain of accounts and the platform.
    pub organization: Uuid,
    pub head: AuditHead,
    pub faults: Vec<String>,
}

/// Stands in for the start of a chain from which entries were dropped. It is sealed, or anyone who can write to the
/// database could pass off their own deletions as a trim.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Trim {
    pub through: i64,
    /// The hash of the entry at `through`, from which the chain goes on.
    pub head: Vec<u8>,
    /// A digest of the entries up to there that were kept.
    pub kept: Vec<u8>,
}

impl Trim {
    /// `None` if the stored one is not genuine.
    pub async fn load(db: &mut PgConnection, vault: &Vault) -> Result<Option<Self>> {
        let Some(sealed) = query_scalar!("SELECT sealed FROM audit_trims").fetch_optional(db).await? else {
            return Ok(Some(Self::default()));
        };
        Ok(vault
            .try_unseal(Place::AUDIT_TRIM, Uuid::nil(), &sealed)
            .and_then(|json| serde_json::from_slice(&json).ok()))
    }
}

pub(super) fn digest_with(digest: &[u8], link: &Link) -> Vec<u8> {
    secrets::hash_parts([&link.hash_after(digest, Uuid::nil())[..], &link.hash])
}

/// Checks one chain's entries as they are shown to it, in order.
pub(super) struct Walk {
    organization: Uuid,
    trim: Trim,
    kept: Vec<u8>,
    pub length: i64,
    pub head: Vec<u8>,
    faults: Vec<String>,
}

impl Walk {
    pub fn new(organization: Uuid, trim: Trim) -> Self {
        Self { organization, length: trim.through, head: trim.head.clone(), trim, kept: Vec::new(), faults: Vec::new() }
    }

    pub fn step(&mut self, link: Link) {
        if link.position <= self.trim.through {
            self.kept = digest_with(&self.kept, &link);
            return;
        }
        if link.position != self.length + 1 {
            self.faults.push(missing(self.length + 1, link.position - 1));
        } else if !link.is_intact_after(&self.head, self.organization) {
            self.faults.push(format!("entry {} ({}) was changed", link.position, link.id));
        }
        (self.length, self.head) = (link.position, link.hash);
    }

    /// What is wrong with a chain that should have come this far.
    pub fn faults(&self, expected_length: i64) -> Vec<String> {
        let among_kept = (self.kept != self.trim.kept)
            .then(|| format!("an entry up to {} was changed, added or removed", self.trim.through));
        let at_end = (expected_length > self.length).then(|| missing(self.length + 1, expected_length));
        among_kept.into_iter().chain(self.faults.clone()).chain(at_end).collect()
    }
}

fn missing(first: i64, last: i64) -> String {
    if first == last { format!("entry {first} was removed") } else { format!("entries {first} to {last} were removed") }
}

/// Recomputes every chain.
pub async fn verify(caller: &Caller) -> Result<Vec<Verification>> {
    let staff = caller.administer().await?;
    chain::catch_up(staff.db()).await?;
    let mut snapshot = staff.db().begin_with("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?;
    let trim = Trim::load(&mut snapshot, &caller.app.vault).await?;
    let chains = query!(
        r#"SELECT known.id AS "id!", c.length AS "length?", c.head AS "head?"
           FROM (SELECT id FROM organizations UNION SELECT organization_id FROM audit_chains
                 UNION SELECT organization_id FROM audit_entries) known
           LEFT JOIN audit_chains c ON c.organization_id = known.id ORDER BY 1"#
    );

    let mut verifications = Vec::new();
    for recorded in chains.fetch_all(&mut *snapshot).await? {
        let is_of_accounts = recorded.id.is_nil();
        let mut walk = Walk::new(recorded.id, trim.clone().filter(|_| is_of_accounts).unwrap_or_default());
        let mut links = links(&mut snapshot, recorded.id, i64::MAX);
        while let Some(link) = links.try_next().await? {
            walk.step(link);
        }
        let mut faults = walk.faults(recorded.length.unwrap_or_default());
        let ends_as_recorded = recorded.length == Some(walk.length) && recorded.head.as_ref() == Some(&walk.head);
        if !ends_as_recorded && recorded.length <= Some(walk.length) {
            faults.push("the recorded head is missing or does not match the last entry".to_owned());
        }
        if is_of_accounts && trim.is_none() {
            faults.push("the record of dropped account events is not genuine".to_owned());
        }
        let head = AuditHead { length: walk.length, hash: hex::encode(walk.head) };
        verifications.push(Verification { organization: recorded.id, head, faults });
    }
    Ok(verifications)
}
