//! Keeping adopted roles in step with their original.
//!
//! The original's row orders the two sides: adopters share its lock while they copy from it, and its owner holds it
//! while looking for copies. So an adoption never waits for the sharer's organization.

use super::catalogue::OtherNames;
use super::roles::{RoleBook, party, set_permissions};
use crate::server::foundation::postgres::waiting::Restartable;
use crate::server::prelude::*;

/// Keeps a shared role as it is until `change` ends. Returns whether there is one.
pub async fn pin_original(change: &mut Change, original: Uuid) -> Result<bool> {
    let pinned = query!(
        "WITH of_organization AS (SELECT id FROM roles WHERE id = $1 AND is_shared FOR SHARE),
         of_platform AS (SELECT id FROM platform_roles WHERE id = $1 FOR SHARE)
         SELECT id
         FROM of_organization
         UNION ALL
         SELECT id
         FROM of_platform",
        original
    );
    Ok(pinned.fetch_optional(change.db()).await?.is_some())
}

/// Narrows every adopted copy of `original` to `permissions`. Once it is no longer shared, they become their adopters'
/// own.
pub async fn tell_adopters(
    change: &mut Change,
    attempt: Restartable,
    original: Uuid,
    permissions: &[String],
    is_shared: bool,
) -> Result<()> {
    // A platform role's row is locked as it is loaded.
    query!("SELECT id FROM roles WHERE id = $1 FOR NO KEY UPDATE", original).fetch_optional(change.db()).await?;
    let copies = query!(
        "SELECT organization_id, id
         FROM roles r
         WHERE (source_role_id = $1 OR source_platform_role_id = $1)
           AND (
               NOT $3
               OR EXISTS (
                   SELECT FROM permissions_roles p
                   WHERE p.organization_id = r.organization_id AND p.role_id = r.id AND p.permission <> ALL ($2)
               )
           )
         ORDER BY organization_id",
        original,
        permissions,
        is_shared
    );
    let copies = copies.fetch_all(change.db()).await?;
    change.lock_ahead(attempt, &column(&copies, |copy| copy.organization_id)).await?;
    let mut book_of = None;
    for copy in copies {
        // Adopters learn what happened to their role, not who in another organization did it.
        let change = &mut *change.switch_to(attempt, copy.organization_id, Change::by_muster()).await?;
        let book = match book_of.take_if(|(whose, _)| *whose == copy.organization_id) {
            Some((_, book)) => book,
            None => RoleBook::load(change.db(), copy.organization_id).await?,
        };
        let (_, book) = &*book_of.insert((copy.organization_id, book));
        let Ok(role) = book.get(copy.id) else { continue };
        // Either side may have a new name for a permission before the other does.
        let other_names = OtherNames::load(change.db(), copy.organization_id).await?;
        let offered = column(permissions, |name| other_names.get(name).flatten().unwrap_or(name).to_owned());
        let kept = without(&role.permissions, &without(&role.permissions, &offered));
        if kept != role.permissions {
            set_permissions(change, role.id, &kept).await?;
            change.record(
                Action::RoleNarrowed,
                party(role.id, &role.name),
                json!({ "permissions": role.permissions }),
                json!({ "permissions": kept }),
            );
        }
        if !is_shared {
            let detach = query!(
                "UPDATE roles
                 SET source_role_id = NULL, source_platform_role_id = NULL, version = version + 1
                 WHERE id = $1",
                role.id
            );
            detach.execute(change.db()).await?;
            change.note(Action::RoleDetached, party(role.id, &role.name));
        }
    }

    Ok(())
}
