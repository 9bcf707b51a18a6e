//! What other subjects need to know of the users that a directory has sent.

use crate::server::prelude::*;

/// Whether a directory has this member, or without one this address, as active. `None` if none knows them.
pub async fn is_active(change: &mut Change, member: Option<Uuid>, email: &str) -> Result<Option<bool>> {
    let organization = change.organization();
    let state = match member {
        Some(member) => {
            query_scalar!(
                "SELECT bool_and(is_active) FROM directory_users WHERE organization_id = $1 AND member_id = $2",
                organization,
                member
            )
            .fetch_one(change.db())
            .await
        }
        None => {
            query_scalar!(
                "SELECT bool_and(u.is_active)
             FROM directories d
             JOIN directory_users u ON u.directory_id = d.id
             WHERE d.organization_id = $1 AND (u.user_name = $2 OR $2 = ANY (u.addresses))",
                organization,
                email.to_lowercase()
            )
            .fetch_one(change.db())
            .await
        }
    };
    Ok(state?)
}

/// For a member who is being erased. If the directory still has them, it finds them gone.
pub async fn forget(change: &mut Change, member: Uuid) -> Result<()> {
    query!(
        "WITH gone AS (
             DELETE FROM directory_users WHERE organization_id = $1 AND member_id = $2 RETURNING directory_id, user_name
         )
         DELETE FROM directory_requests r USING gone
         WHERE r.directory_id = gone.directory_id AND lower(r.subject) = gone.user_name",
        change.organization(),
        member
    )
    .execute(change.db())
    .await?;
    Ok(())
}
