//! Verifying the hash chains.

use super::walk::{Trim, Walk};
use crate::server::gate::chain::{self, stored_entries};
use crate::server::gate::trail::Trail;
use crate::server::prelude::*;
use futures::TryStreamExt;

pub struct Verification {
    /// As in the chain's entries.
    pub organization: Uuid,
    pub head: AuditHead,
    pub faults: Vec<String>,
}

impl Verification {
    pub fn is_of_accounts(&self) -> bool {
        Trail::stored_as(self.organization) == Trail::Accounts
    }
}

/// Recomputes every chain.
pub async fn verify(caller: &Caller) -> Result<Vec<Verification>> {
    let staff = caller.administer().await?;
    chain::catch_up(staff.db()).await?;
    let mut snapshot = staff.db().begin("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?;
    let trim = Trim::load(&mut snapshot, &caller.app.vault).await?;
    let chains = query!(
        r#"SELECT known.id AS "id!", c.length AS "length?", c.head AS "head?"
           FROM (
               SELECT id
               FROM organizations
               UNION
               SELECT organization_id
               FROM audit_chains
               UNION
               SELECT organization_id
               FROM audit_entries
           ) known
           LEFT JOIN audit_chains c ON c.organization_id = known.id
           ORDER BY 1"#
    );

    let mut verifications = Vec::new();
    for recorded in chains.fetch_all(&mut *snapshot).await? {
        let is_of_accounts = Trail::stored_as(recorded.id) == Trail::Accounts;
        let mut walk = Walk::new(recorded.id, trim.clone().filter(|_| is_of_accounts).unwrap_or_default());
        let mut entries = stored_entries(&mut snapshot, recorded.id, i64::MAX);
        while let Some(entry) = entries.try_next().await? {
            walk.step(entry);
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
