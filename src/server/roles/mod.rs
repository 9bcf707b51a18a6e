//! An organization's roles.

mod book;
pub mod impact;
pub mod sharing;

pub(super) use book::RoleBook;

use super::members::{self, assignments};
use super::permissions::Catalogue;
use super::prelude::*;
use super::waiting::retry_while_busy;

pub async fn list(caller: &Caller, organization: Uuid) -> Result<Vec<Role>> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    let mut roles = RoleBook::load(&mut db, organization).await?.roles;
    count_members(&mut db, organization, &mut roles).await?;
    Ok(roles)
}

pub async fn get(caller: &Caller, organization: Uuid, role: Uuid) -> Result<Role> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    load(&mut db, organization, role).await
}

async fn load(db: &mut PgConnection, organization: Uuid, role: Uuid) -> Result<Role> {
    let mut found = [RoleBook::load(db, organization).await?.get(role)?.clone()];
    count_members(db, organization, &mut found).await?;
    let [role] = found;
    Ok(role)
}

async fn commit_and_load(access: &Access, mut change: Change, role: Uuid, sent: &Sent) -> Result<Role> {
    let organization = change.organization;
    let role = load(change.db(), organization, role).await?;
    change.commit().await?;
    Ok(access.reply(role, sent))
}

async fn count_members(db: &mut PgConnection, organization: Uuid, roles: &mut [Role]) -> Result<()> {
    let counts = query_scalar!(
        r#"SELECT (SELECT count(*) FROM current_assignments WHERE organization_id = $1 AND role_id = r.id) AS "count!"
           FROM unnest($2::uuid[]) WITH ORDINALITY r (id, position) ORDER BY position"#,
        organization,
        &column(roles, |role| role.id)
    );
    for (role, count) in roles.iter_mut().zip(counts.fetch_all(db).await?) {
        role.member_count = count;
    }
    Ok(())
}

/// What of a role its editor sets.
#[derive(Default, PartialEq, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Definition {
    pub name: String,
    pub description: Option<String>,
    pub permissions: Vec<String>,
    pub is_shared: bool,
}

impl Definition {
    fn of(role: &Role) -> Self {
        Self {
            name: role.name.clone(),
            description: role.description.clone(),
            permissions: role.permissions.clone(),
            is_shared: role.is_shared,
        }
    }

    pub fn with(mut self, input: RoleInput, catalogue: &Catalogue) -> Result<Self> {
        input.name.replace(&mut self.name);
        input.description.apply(&mut self.description);
        input.is_shared.replace(&mut self.is_shared);
        Faults::check(|faults| {
            faults.name("name", &mut self.name);
            faults.paragraph("description", &mut self.description);
        })?;
        if let Some(permissions) = input.permissions.given() {
            self.permissions = catalogue.edited(&self.permissions, permissions, input.keep_internal)?;
        }
        Ok(self)
    }
}

fn party(id: Uuid, name: &str) -> Party {
    Party::new("role", id, name)
}

pub async fn create(caller: &Caller, organization: Uuid, input: RoleInput) -> Result<Role> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let sent = Sent::of(&input);
    let role = Definition::default().with(input, &Catalogue::load(change.db(), organization).await?)?;
    access.may_give(&role.permissions)?;
    RoleBook::load(change.db(), organization).await?.check_room()?;
    let id = insert(&mut change, new_id(), RoleKind::Custom, &role).await?;
    change.record(Action::RoleCreated, party(id, &role.name), Value::Null, json!(role));
    commit_and_load(&access, change, id, &sent).await
}

pub(super) async fn insert(change: &mut Change, id: Uuid, kind: RoleKind, role: &Definition) -> Result<Uuid> {
    query!(
        "WITH role AS (INSERT INTO roles (organization_id, id, kind, name, description, is_shared) VALUES ($1, $2, $3, $4::text, $5, $6))
         INSERT INTO permissions_roles (organization_id, role_id, permission) SELECT $1, $2, unnest($7::text[])",
        change.organization,
        id,
        kind.name(),
        role.name,
        role.description,
        role.is_shared,
        &role.permissions
    )
    .execute(change.db())
    .await?;
    Ok(id)
}

pub async fn update(caller: &Caller, organization: Uuid, role: Uuid, input: RoleInput) -> Result<Role> {
    retry_while_busy(|| try_to_update(caller, organization, role, input.clone())).await
}

async fn try_to_update(caller: &Caller, organization: Uuid, role: Uuid, input: RoleInput) -> Result<Role> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    let role = book.get(role)?;
    if !role.is_editable() {
        let why = if role.is_system {
            "Owner always holds every permission."
        } else {
            "Only its owner changes an adopted role. Duplicate it to have your own."
        };
        return Err(Code::RoleReadOnly.because(why));
    }
    access.may_handle(role)?;
    check_version(input.version, role.version)?;
    let sent = Sent::of(&input);
    let (before, after) =
        (Definition::of(role), Definition::of(role).with(input, &Catalogue::load(change.db(), organization).await?)?);
    access.may_give(&after.permissions)?;

    if after != before {
        query!(
            "UPDATE roles SET name = $3::text, description = $4, is_shared = $5 WHERE organization_id = $1 AND id = $2",
            organization,
            role.id,
            after.name,
            after.description,
            after.is_shared
        )
        .execute(change.db())
        .await?;
        set_permissions(&mut change, role.id, &after.permissions).await?;
        change.record(Action::RoleUpdated, party(role.id, &after.name), json!(before), json!(after));
        sharing::tell_adopters(&mut change, role.id, &after.permissions, after.is_shared).await?;
    }
    commit_and_load(&access, change, role.id, &sent).await
}

async fn set_permissions(change: &mut Change, role: Uuid, permissions: &[String]) -> Result<()> {
    query!(
        "WITH taken AS (DELETE FROM permissions_roles WHERE organization_id = $1 AND role_id = $2 AND permission <> ALL ($3)),
              touched AS (UPDATE roles SET version = version + 1 WHERE organization_id = $1 AND id = $2)
         INSERT INTO permissions_roles (organization_id, role_id, permission) SELECT $1, $2, unnest($3::text[]) ON CONFLICT DO NOTHING",
        change.organization,
        role,
        permissions
    )
    .execute(change.db())
    .await?;
    Ok(())
}

async fn holders(db: &mut PgConnection, organization: Uuid, role: Uuid) -> Result<Vec<Uuid>> {
    let holders = query_scalar!(
        r#"SELECT member_id AS "id!" FROM current_assignments WHERE organization_id = $1 AND role_id = $2"#,
        organization,
        role
    );
    Ok(holders.fetch_all(db).await?)
}

/// A group that carries a role, with all of its roles.
struct Carrier {
    id: Uuid,
    name: String,
    roles: Vec<Uuid>,
}

async fn carriers(db: &mut PgConnection, organization: Uuid, role: Uuid) -> Result<Vec<Carrier>> {
    let carriers = query_as!(
        Carrier,
        r#"SELECT g.id, g.name, array_agg(r.role_id ORDER BY r.role_id) AS "roles!"
           FROM groups g JOIN groups_roles r ON r.organization_id = $1 AND r.group_id = g.id
           WHERE g.organization_id = $1
           GROUP BY g.id, g.name HAVING bool_or(r.role_id = $2)"#,
        organization,
        role
    );
    Ok(carriers.fetch_all(db).await?)
}

/// Deletes a role of the organization's own, or drops an adopted one. Returns it as it was.
pub async fn delete(caller: &Caller, organization: Uuid, role: Uuid, input: RoleDeletion) -> Result<Role> {
    retry_while_busy(|| try_to_delete(caller, organization, role, &input)).await
}

async fn try_to_delete(caller: &Caller, organization: Uuid, role: Uuid, input: &RoleDeletion) -> Result<Role> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    let role = book.get(role)?;
    if role.kind != RoleKind::Custom {
        return Err(Code::RoleReadOnly.because("Owner and the starting roles cannot be deleted."));
    }
    access.may_handle(role)?;
    let deleted = load(change.db(), organization, role.id).await?;
    let holder_ids = holders(change.db(), organization, role.id).await?;
    let holders = Standing::of(change.db(), organization, &holder_ids).await?;
    holders.iter().try_for_each(|holder| access.may_act_on(holder))?;
    let carriers = carriers(change.db(), organization, role.id).await?;

    let replacement = input.replacement.map(|id| book.named_in("replacement", id)).transpose()?;
    match replacement {
        Some(replacement) if replacement.id == role.id || replacement.is_system => {
            return Err(Error::invalid("replacement", "Choose another role, and not Owner."));
        }
        Some(replacement) => hand_over(&access, &mut change, role, replacement).await?,
        None if book.one_role_per_member && holders.iter().any(|holder| holder.status != MemberStatus::Listed) => {
            return Err(Error::invalid(
                "replacement",
                "In this organization each member has exactly one role. Choose a replacement.",
            ));
        }
        None => {}
    }
    let replaced = |roles: &[Uuid]| distinct(without(roles, &[role.id]).into_iter().chain(input.replacement));
    for holder in &holders {
        assignments::record(&mut change, &book, holder.party(), &holder.roles, &replaced(&holder.roles));
    }
    for group in carriers {
        let [before, after] =
            [&group.roles, &replaced(&group.roles)].map(|roles| json!({ "roles": book.names(roles) }));
        change.record(Action::GroupUpdated, Party::new("group", group.id, &group.name), before, after);
    }
    members::touch(&mut change, &holder_ids).await?;

    sharing::tell_adopters(&mut change, role.id, &role.permissions, false).await?;
    query!(
        "WITH touched AS (
             UPDATE groups SET version = version + 1
             WHERE organization_id = $1 AND id IN (SELECT group_id FROM groups_roles WHERE organization_id = $1 AND role_id = $2)
         ) DELETE FROM roles WHERE organization_id = $1 AND id = $2",
        organization,
        role.id
    )
    .execute(change.db())
    .await?;
    let after = replacement.map_or(Value::Null, |replacement| json!({ "replacement": replacement.name }));
    change.record(Action::RoleDeleted, party(role.id, &role.name), json!(Definition::of(role)), after);
    change.commit().await?;
    Ok(access.reply(deleted, &Sent::nothing()))
}

/// Gives `replacement` to the members and groups that hold `role`, for as long as they would have held that.
async fn hand_over(access: &Access, change: &mut Change, role: &Role, replacement: &Role) -> Result<()> {
    access.may_handle(replacement)?;

    query!(
        "WITH for_groups AS (
             INSERT INTO groups_roles (organization_id, group_id, role_id)
             SELECT $1, group_id, $3 FROM groups_roles WHERE organization_id = $1 AND role_id = $2 ON CONFLICT DO NOTHING
         )
         INSERT INTO members_roles AS held (organization_id, member_id, role_id, expires_at)
         SELECT $1, member_id, $3, expires_at FROM current_assignments WHERE organization_id = $1 AND role_id = $2
         ON CONFLICT (organization_id, member_id, role_id) DO UPDATE
         SET expires_at = CASE WHEN held.expires_at IS NOT NULL AND excluded.expires_at IS NOT NULL THEN greatest(held.expires_at, excluded.expires_at) END",
        access.organization,
        role.id,
        replacement.id
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// Afterwards exactly these members hold the role.
pub async fn set_holders(caller: &Caller, organization: Uuid, role: Uuid, input: RoleHolders) -> Result<Role> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    access.may_handle(book.get(role)?)?;
    let wanted = required("members", input.members)?;
    let gaining = Standing::named_in("members", change.db(), organization, &wanted).await?;
    let leaving = without(&holders(change.db(), organization, role).await?, &wanted);
    let losing = Standing::of(change.db(), organization, &leaving).await?;

    let mut moves = column(&gaining, |member| (member, book.toggled(&member.roles, role, true)));
    moves.extend(column(&losing, |member| (member, book.toggled(&member.roles, role, false))));
    let changed = assignments::assign(&access, &mut change, &book, moves).await?;
    members::touch(&mut change, &changed).await?;
    commit_and_load(&access, change, role, &Sent::nothing()).await
}
