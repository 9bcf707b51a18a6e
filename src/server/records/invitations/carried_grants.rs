//! The grants that an invitation carries. They are its member's from the start, and go if it is revoked or declined.

use crate::server::prelude::*;
use crate::server::records::grants;

/// After the invitation is sent.
pub async fn note(change: &mut Change, member: Uuid, grants: &[Uuid]) -> Result<()> {
    if grants.is_empty() {
        return Ok(());
    }
    let noted = query!(
        "UPDATE invitations SET carried_grants = $3 WHERE organization_id = $1 AND member_id = $2 AND is_latest",
        change.organization(),
        member,
        grants
    );
    noted.execute(change.db()).await?;
    Ok(())
}

/// Those of the earlier invitations too, since resending makes a new one.
pub async fn end(change: &mut Change, member: Uuid) -> Result<()> {
    let carried = query_scalar!(
        r#"SELECT unnest(carried_grants) AS "id!" FROM invitations WHERE organization_id = $1 AND member_id = $2"#,
        change.organization(),
        member
    );
    let carried = carried.fetch_all(change.db()).await?;
    grants::end(change, &distinct(carried)).await
}
