//! What other subjects need to know of the users that a directory has sent.

use crate::server::prelude::*;

/// Whether a directory has this member as active. `None` if none has them.
pub async fn is_active(change: &mut Change, member: Option<Uuid>) -> Result<Option<bool>> {
    let state = query_scalar!(
        "SELECT is_active FROM directory_users WHERE organization_id = $1 AND member_id = $2",
        change.organization(),
        member
    );
    Ok(state.fetch_optional(change.db()).await?)
}

/// Whether a directory has deactivated someone whom it knew by this address.
pub async fn has_left(change: &mut Change, email: &str) -> Result<bool> {
    let leaver = query!(
        "SELECT u.id
         FROM directories d
         JOIN directory_users u ON u.directory_id = d.id
         WHERE d.organization_id = $1 AND NOT u.is_active AND (SELECT mailbox($2)) = ANY (u.known_as)
         LIMIT 1",
        change.organization(),
        email
    );
    Ok(leaver.fetch_optional(change.db()).await?.is_some())
}

/// For a member who is being erased. If the directory still has them, it finds them gone.
pub async fn forget(change: &mut Change, member: Uuid) -> Result<()> {
    query!(
        "WITH gone AS (DELETE FROM directory_users WHERE organization_id = $1 AND member_id = $2 RETURNING user_name),
         former AS (DELETE FROM former_user_names WHERE organization_id = $1 AND member_id = $2 RETURNING name)
         DELETE FROM directory_requests
         WHERE directory_id IN (SELECT id FROM directories WHERE organization_id = $1)
           AND mailbox(subject) IN (
               SELECT mailbox(user_name) FROM gone
               UNION SELECT name FROM former
               UNION SELECT mailbox(email) FROM members WHERE organization_id = $1 AND id = $2
           )",
        change.organization(),
        member
    )
    .execute(change.db())
    .await?;
    Ok(())
}
