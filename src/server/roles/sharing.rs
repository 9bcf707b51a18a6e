//! Shared roles. Adopting one makes a read-only role in the adopter's organization, holding the
//! permissions that the adopter approved. The original can take from it at once, but never add.
//!
//! The original's row orders the two sides: adopters share its lock while they copy from it, and its owner holds it
//! while looking for copies. So an adoption never waits for the sharer's organization.

use super::{Definition, RoleBook, commit_and_load, party, set_permissions};
use crate::server::permissions::Catalogue;
use crate::server::prelude::*;
use crate::server::waiting::retry_while_busy;

/// Keeps a shared role as it is until `change` ends. Returns whether there is one.
async fn pin_original(change: &mut Change, original: Uuid) -> Result<bool> {
    let pinned = query!(
        "WITH of_organization AS (SELECT id FROM roles WHERE id = $1 AND is_shared FOR SHARE),
              of_platform AS (SELECT id FROM platform_roles WHERE id = $1 FOR SHARE)
         SELECT id FROM of_organization UNION ALL SELECT id FROM of_platform",
        original
    );
    Ok(pinned.fetch_optional(change.db()).await?.is_some())
}

pub async fn adopt(caller: &Caller, organization: Uuid, input: Adoption) -> Result<Role> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let source = required("role", input.role)?;
    let is_pinned = pin_original(&mut change, source).await?;
    let original = query!(
        r#"SELECT organization_id, name AS "name!", description, permissions AS "permissions!" FROM shared_roles
           WHERE id = $1 AND organization_id IS DISTINCT FROM $2"#,
        source,
        organization
    );
    let original = original.fetch_optional(change.db()).await?.filter(|_| is_pinned);
    let original =
        original.ok_or_else(|| Error::invalid("role", "No other organization shares a role with this id."))?;

    // The original's preset may have permissions that mean nothing here.
    let catalogue = Catalogue::load(change.db(), organization).await?;
    let mut role = Definition {
        name: input.name.filter(|name| !name.trim().is_empty()).unwrap_or(original.name),
        description: original.description,
        permissions: distinct(original.permissions.into_iter().filter(|permission| catalogue.has(permission))),
        is_shared: false,
    };
    Faults::check(|faults| faults.name("name", &mut role.name))?;
    access.may_give(&role.permissions)?;
    RoleBook::load(change.db(), organization).await?.check_room()?;

    let id = super::insert(&mut change, new_id(), RoleKind::Custom, &role).await?;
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
        return Err(Error::invalid(
            "permissions",
            "Name permissions that are awaiting approval. The original may have changed again.",
        ));
    }
    access.may_give(&input.permissions)?;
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

/// Narrows every adopted copy of `original` to `permissions`. Once it is no longer shared, they become their adopters' own.
pub(in crate::server) async fn tell_adopters(
    change: &mut Change,
    original: Uuid,
    permissions: &[String],
    is_shared: bool,
) -> Result<()> {
    // A platform role's row is locked as it is loaded.
    query!("SELECT id FROM roles WHERE id = $1 FOR NO KEY UPDATE", original).fetch_optional(change.db()).await?;
    let copies = query!(
        "SELECT organization_id, id FROM roles r
         WHERE (source_role_id = $1 OR source_platform_role_id = $1)
           AND (NOT $3 OR EXISTS (
               SELECT FROM permissions_roles p
               WHERE p.organization_id = r.organization_id AND p.role_id = r.id AND p.permission <> ALL ($2)))",
        original,
        permissions,
        is_shared
    );
    let copies = copies.fetch_all(change.db()).await?;
    change.lock(&column(&copies, |copy| copy.organization_id)).await?;
    // Adopters learn what happened to their role, not who in another organization did it.
    let home = (change.organization, std::mem::replace(&mut change.actor, Change::by_muster()));
    for copy in copies {
        change.enter(copy.organization_id).await?;
        let book = RoleBook::load(change.db(), copy.organization_id).await?;
        let Ok(role) = book.get(copy.id) else { continue };
        let kept = without(&role.permissions, &without(&role.permissions, permissions));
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
                "UPDATE roles SET source_role_id = NULL, source_platform_role_id = NULL, version = version + 1 WHERE id = $1",
                role.id
            );
            detach.execute(change.db()).await?;
            change.note(Action::RoleDetached, party(role.id, &role.name));
        }
    }
    (change.organization, change.actor) = home;
    Ok(())
}

/// The platform's roles, for an organization to adopt.
pub async fn list_offered(caller: &Caller, organization: Uuid) -> Result<Vec<PlatformRole>> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    load_platform_roles(&mut db).await
}

pub async fn list_platform_roles(caller: &Caller) -> Result<Vec<PlatformRole>> {
    load_platform_roles(&mut *caller.administer().await?.db().acquire().await?).await
}

async fn load_platform_roles(db: &mut PgConnection) -> Result<Vec<PlatformRole>> {
    Ok(query_as!(PlatformRole, "SELECT id, name, description, permissions FROM platform_roles ORDER BY id")
        .fetch_all(db)
        .await?)
}

async fn load_definition(change: &mut Change, role: Uuid) -> Result<Definition> {
    let found = query_as!(
        Definition,
        r#"SELECT name, description, permissions, true AS "is_shared!" FROM platform_roles
           WHERE id = $1 FOR NO KEY UPDATE"#,
        role
    );
    found.fetch_optional(change.db()).await?.ok_or_else(|| Error::not_found("role"))
}

pub async fn create_platform_role(caller: &Caller, input: RoleInput) -> Result<PlatformRole> {
    save_platform_role(caller.administer().await?.change().await?, new_id(), Definition::default(), input).await
}

pub async fn update_platform_role(caller: &Caller, role: Uuid, input: RoleInput) -> Result<PlatformRole> {
    let staff = caller.administer().await?;
    retry_while_busy(|| async {
        let mut change = staff.change().await?;
        let before = load_definition(&mut change, role).await?;
        save_platform_role(change, role, before, input.clone()).await
    })
    .await
}

async fn save_platform_role(
    mut change: Change,
    id: Uuid,
    before: Definition,
    input: RoleInput,
) -> Result<PlatformRole> {
    let was = if before.name.is_empty() { Value::Null } else { json!(before) };
    let role = Definition { is_shared: true, ..before.with(input, &Catalogue::of_every_preset(change.db()).await?)? };
    query!(
        "INSERT INTO platform_roles (id, name, description, permissions) VALUES ($1, $2::text, $3, $4)
         ON CONFLICT (id) DO UPDATE SET name = excluded.name, description = excluded.description, permissions = excluded.permissions",
        id,
        role.name,
        role.description,
        &role.permissions
    )
    .execute(change.db())
    .await?;
    change.record(Action::PlatformRoleSaved, party(id, &role.name), was, json!(role));
    tell_adopters(&mut change, id, &role.permissions, true).await?;
    change.commit().await?;
    Ok(PlatformRole { id, name: role.name, description: role.description, permissions: role.permissions })
}

pub async fn delete_platform_role(caller: &Caller, role: Uuid) -> Result<Done> {
    retry_while_busy(|| try_to_delete_platform_role(caller, role)).await
}

async fn try_to_delete_platform_role(caller: &Caller, role: Uuid) -> Result<Done> {
    let mut change = caller.administer().await?.change().await?;
    let before = load_definition(&mut change, role).await?;
    tell_adopters(&mut change, role, &before.permissions, false).await?;
    query!("DELETE FROM platform_roles WHERE id = $1", role).execute(change.db()).await?;
    change.record(Action::PlatformRoleDeleted, party(role, &before.name), json!(before), Value::Null);
    change.commit().await?;
    Ok(Done {})
}
