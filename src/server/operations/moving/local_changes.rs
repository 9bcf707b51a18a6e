//! Telling what was done here from what an import did, by the trail. A repeat undoes only its own work.

use crate::server::foundation::namesakes;
use crate::server::prelude::*;

/// The reason in each entry that an import makes in an organization. It is stored, so it must stay as it is.
const MARK: &str = "Moved in";

pub fn mark_entries(change: &mut Change) {
    change.give_reason(Some(MARK.to_owned()));
}

/// Whether anything but an import, or a release of the preset, has changed this member, role or organization.
/// The entries about ownership have no details, and each stands beside one about roles.
pub async fn changed_here(change: &mut Change, target: Uuid) -> Result<bool> {
    let entry = query!(
        "SELECT position
         FROM audit_entries
         WHERE organization_id = $1 AND target_id = $2 AND actor_type <> 'system'
           AND action NOT IN ('ownership.granted', 'ownership.revoked')
           AND (actor_type NOT IN ('key', 'operator') OR after ->> 'reason' IS DISTINCT FROM $3)
         LIMIT 1",
        change.organization(),
        target,
        MARK
    );
    Ok(entry.fetch_optional(change.db()).await?.is_some())
}

/// Whether a role of this name has been deleted here, or given another.
pub async fn role_went_here(change: &mut Change, name: &str) -> Result<bool> {
    let names = query_scalar!(
        r#"SELECT DISTINCT before ->> 'name' AS "name!"
           FROM audit_entries
           WHERE organization_id = $1 AND action IN ('role.deleted', 'role.updated') AND before ->> 'name' IS NOT NULL
             AND (actor_type NOT IN ('key', 'operator') OR after ->> 'reason' IS DISTINCT FROM $2)"#,
        change.organization(),
        MARK
    );
    let wanted = namesakes::key(name);
    Ok(names.fetch_all(change.db()).await?.iter().any(|gone| namesakes::key(gone) == wanted))
}
