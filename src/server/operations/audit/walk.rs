//! Checking one chain's entries in order, also where some have been dropped.

use crate::server::foundation::crypto::vault::{SealedIn, Vault};
use crate::server::gate::chain::StoredEntry;
use crate::server::gate::trail::Trail;
use crate::server::prelude::*;
use serde::{Deserialize, Serialize};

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
    pub async fn load(db: &mut Db, vault: &Vault) -> Result<Option<Self>> {
        let Some(sealed) = query_scalar!("SELECT sealed FROM audit_trims").fetch_optional(db).await? else {
            return Ok(Some(Self::default()));
        };
        Ok(vault
            .try_unseal(SealedIn::AUDIT_TRIM, SealedIn::ONLY_ROW, &sealed)
            .and_then(|json| serde_json::from_slice(&json).ok()))
    }
}

pub(super) fn digest_with(digest: &[u8], entry: &StoredEntry) -> Vec<u8> {
    secrets::hash_parts([&entry.hash_after(digest, Trail::Accounts.stored_id())[..], &entry.hash])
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

    pub fn step(&mut self, entry: StoredEntry) {
        if entry.position <= self.trim.through {
            self.kept = digest_with(&self.kept, &entry);
            return;
        }
        if entry.position != self.length + 1 {
            self.faults.push(missing(self.length + 1, entry.position - 1));
        } else if !entry.is_intact_after(&self.head, self.organization) {
            self.faults.push(format!("entry {} ({}) was changed", entry.position, entry.id));
        }
        (self.length, self.head) = (entry.position, entry.hash);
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
