//! What one import remembers from row to row.

use crate::server::gate::staff::Staff;
use crate::server::prelude::*;
use std::collections::{HashMap, HashSet};

pub struct Run {
    pub staff: Staff,
    /// Only in a dry run.
    pub pretence: Option<Pretence>,
    /// The ids and addresses that rows have taken, as hashes, so that a long file takes little memory.
    taken: HashSet<[u8; 12]>,
}

/// What a dry run has rolled back, and its later rows would have met.
#[derive(Default)]
pub struct Pretence {
    /// Each new account's address, by its external id.
    pub accounts: HashMap<Box<str>, Box<str>>,
    /// How many organizations each account has joined, by its external id.
    pub memberships: HashMap<Box<str>, u8>,
    /// Each new organization's first row, without its members, and the seats that they took.
    pub organizations: HashMap<String, (MovedOrganization, i32)>,
}

impl Run {
    pub fn new(staff: Staff, options: &MoveOptions) -> Self {
        Self { staff, pretence: options.dry_run.then(Pretence::default), taken: HashSet::new() }
    }

    /// Returns whether no earlier row has it.
    pub fn take(&mut self, kind: &str, name: &str) -> bool {
        let hash = secrets::hash_parts([kind.as_bytes(), name.as_bytes()]);
        self.taken.insert(hash.first_chunk().copied().unwrap_or_default())
    }

    /// A dry run only asks Postgres whether it would take the change.
    pub async fn finish(&self, mut change: Change) -> Result<()> {
        if self.pretence.is_none() {
            return change.commit().await;
        }
        query!("SET CONSTRAINTS ALL IMMEDIATE").execute(change.db()).await?;
        Ok(())
    }
}
