//! Shared roles. Adopting one makes a read-only role in the adopter's organization, holding the
//! permissions that the adopter approved. The original can take from it at once, but never add.

use crate::server::prelude::*;
use crate::server::records::roles::{RoleBook, commit_and_load, insert, party, set_permissions};
use crate::server::records::{adoptions::pin_original, catalogue::Catalogue, grants};

pub use super::offered::{
    create_platform_role, delete_platform_role, list_offered, list_platform_roles, update_platform_role,
};

pub async fn adopt(caller: &Caller, organization: Uuid, input: Adoption) -> Result<Role> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let source = required("role", input.role)?;
    let is_pinned = pin_original(&mut change, source).await?;
    let original = query!(
        r#"SELECT organization_id, name AS "name!", description, permissions AS "permissions!"
           FROM shared_roles
           WHERE id = $1 AND organization_id IS DISTINCT FROM $2"#,
        source,
        organization
    );
    let original = original.fetch_optional(change.db()).await?.filter(|_| is_pinned);
    let original = original.ok_or_else(|| Error::invalid("role", phrase!("role.not_shared")))?;

    // The original's preset may have permissions that mean nothing here.
    let catalogue = Catalogue::load(change.db(), organization).await?;
    let mut role = RoleDefinition {
        name: input.name.filter(|name| !name.trim().is_empty()).unwrap_or(original.name),
        description: original.description,
        permissions: distinct(original.permissions.into_iter().filter(|permission| catalogue.has(permission))),
        is_shared: false,
    };
    Faults::check(|faults| faults.name("name", &mut role.name))?;
    access.may_give(&role.permissions)?;
    RoleBook::load(change.db(), organization).await?.check_room()?;

    let id = insert(&mut change, new_id(), RoleKind::Custom, &role).await?;
    let (of_organization, of_platform) =
        if original.organization_id.is_some() { (Some(source), None) } else { (None, Some(source)) };
    let link = query!(
        "UPDATE roles SET source_role_id = $3, source_platform_role_id = $4 WHERE organization_id = $1 AND id = $2",
        organization,
        id,
        of_organization,
        of_platform
    );
    link.execute(change.db()).await?;
    change.record(Action::RoleAdopted, party(id, &role.name), Value::Null, json!(role));
    commit_and_load(&access, change, id, &Sent::nothing()).await
}

pub async fn approve(caller: &Caller, organization: Uuid, role: Uuid, input: Approval) -> Result<Role> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    if let Some(original) = RoleBook::load(change.db(), organization).await?.get(role)?.adopted_from {
        pin_original(&mut change, original).await?;
    }
    let book = RoleBook::load(change.db(), organization).await?;
    let role = book.get(role)?;
    access.may_handle(role)?;
    if input.permissions.is_empty() || !without(&input.permissions, &role.awaiting_approval).is_empty() {
        return Err(Error::invalid("permissions", phrase!("role.not_awaiting_approval")));
    }
    access.may_give(&input.permissions)?;
    grants::may_widen(&access, &mut change, role, &input.permissions).await?;
    let after = distinct([input.permissions, role.permissions.clone()].concat());
    set_permissions(&mut change, role.id, &after).await?;
    change.record(
        Action::RoleWideningApproved,
        party(role.id, &role.name),
        json!({ "permissions": role.permissions }),
        json!({ "permissions": after }),
    );
    commit_and_load(&access, change, role.id, &Sent::nothing()).await
}
