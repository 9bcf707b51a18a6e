//! The roles that the platform offers to every organization.

use crate::server::foundation::postgres::waiting::{Restartable, retry_while_busy};
use crate::server::prelude::*;
use crate::server::records::{adoptions::tell_adopters, catalogue::Catalogue, roles::party};

/// The platform's roles, for an organization to adopt.
pub async fn list_offered(caller: &Caller, organization: Uuid) -> Result<Vec<PlatformRole>> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    load_platform_roles(&mut db).await
}

pub async fn list_platform_roles(caller: &Caller) -> Result<Vec<PlatformRole>> {
    load_platform_roles(&mut *caller.administer().await?.db().acquire().await?).await
}

async fn load_platform_roles(db: &mut Db) -> Result<Vec<PlatformRole>> {
    Ok(query_as!(PlatformRole, "SELECT id, name, description, permissions FROM platform_roles ORDER BY id")
        .fetch_all(db)
        .await?)
}

async fn load_definition(change: &mut Change, role: Uuid) -> Result<RoleDefinition> {
    let found = query_as!(
        RoleDefinition,
        r#"SELECT name, description, permissions, true AS "is_shared!"
           FROM platform_roles
           WHERE id = $1
           FOR NO KEY UPDATE"#,
        role
    );
    found.fetch_optional(change.db()).await?.ok_or_else(|| not_found!("role"))
}

pub async fn create_platform_role(caller: &Caller, input: RoleInput) -> Result<PlatformRole> {
    let staff = &caller.administer().await?;
    let id = new_id();
    let input = &input;
    retry_while_busy(|attempt| async move {
        save_platform_role(staff.change().await?, attempt, id, RoleDefinition::default(), input.clone()).await
    })
    .await
}

pub async fn update_platform_role(caller: &Caller, role: Uuid, input: RoleInput) -> Result<PlatformRole> {
    let staff = &caller.administer().await?;
    let input = &input;
    retry_while_busy(|attempt| async move {
        let mut change = staff.change().await?;
        let before = load_definition(&mut change, role).await?;
        save_platform_role(change, attempt, role, before, input.clone()).await
    })
    .await
}

async fn save_platform_role(
    mut change: Change,
    attempt: Restartable,
    id: Uuid,
    before: RoleDefinition,
    input: RoleInput,
) -> Result<PlatformRole> {
    let was = if before.name.is_empty() { Value::Null } else { json!(before) };
    let role =
        RoleDefinition { is_shared: true, ..before.with(input, &Catalogue::of_every_preset(change.db()).await?)? };
    query!(
        "INSERT INTO platform_roles (id, name, description, permissions)
         VALUES ($1, $2::text, $3, $4)
         ON CONFLICT (id) DO UPDATE
         SET name = excluded.name, description = excluded.description, permissions = excluded.permissions",
        id,
        role.name,
        role.description,
        &role.permissions
    )
    .execute(change.db())
    .await?;
    change.record(Action::PlatformRoleSaved, party(id, &role.name), was, json!(role));
    tell_adopters(&mut change, attempt, id, &role.permissions, true).await?;
    change.commit().await?;
    Ok(PlatformRole { id, name: role.name, description: role.description, permissions: role.permissions })
}

pub async fn delete_platform_role(caller: &Caller, role: Uuid) -> Result<Done> {
    retry_while_busy(|attempt| try_to_delete_platform_role(caller, attempt, role)).await
}

async fn try_to_delete_platform_role(caller: &Caller, attempt: Restartable, role: Uuid) -> Result<Done> {
    let mut change = caller.administer().await?.change().await?;
    let before = load_definition(&mut change, role).await?;
    tell_adopters(&mut change, attempt, role, &before.permissions, false).await?;
    query!("DELETE FROM platform_roles WHERE id = $1", role).execute(change.db()).await?;
    change.record(Action::PlatformRoleDeleted, party(role, &before.name), json!(before), Value::Null);
    change.commit().await?;
    Ok(Done {})
}
