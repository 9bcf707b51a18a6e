//! Loading and storing one role.

use super::book::RoleBook;
use crate::server::foundation::operator::presets::StartingRole;
use crate::server::prelude::*;
use crate::server::records::catalogue::Catalogue;

pub fn party(id: Uuid, name: &str) -> Party {
    Party::new("role", id, name)
}

pub async fn load(db: &mut Db, organization: Uuid, role: Uuid) -> Result<Role> {
    let mut found = [RoleBook::load(db, organization).await?.get(role)?.clone()];
    count_members(db, organization, &mut found).await?;
    let [role] = found;
    Ok(role)
}

pub async fn commit_and_load(access: &Access, mut change: Change, role: Uuid, sent: &Sent) -> Result<Role> {
    let organization = change.organization();
    let role = load(change.db(), organization, role).await?;
    change.commit().await?;
    Ok(access.reply(role, sent))
}

pub async fn count_members(db: &mut Db, organization: Uuid, roles: &mut [Role]) -> Result<()> {
    let sizes = sizes(db, organization, &column(roles, |role| role.id)).await?;
    roles.iter_mut().zip(sizes).for_each(|(role, size)| (role.member_count, role.through_groups_count) = size);
    Ok(())
}

/// For each role, how many hold it themselves, and how many only through a group.
pub async fn sizes(db: &mut Db, organization: Uuid, roles: &[Uuid]) -> Result<Vec<(i64, i64)>> {
    // Roles that the same groups carry share one count of those groups' members.
    let counts = query!(
        r#"WITH wanted AS MATERIALIZED (
               SELECT id, position,
                      ARRAY(SELECT group_id FROM groups_roles WHERE organization_id = $1 AND role_id = r.id ORDER BY 1)
                          AS carriers
               FROM unnest($2::uuid[]) WITH ORDINALITY r (id, position)
           ), reached AS MATERIALIZED (
               SELECT carriers,
                      (
                          SELECT count(DISTINCT member_id)
                          FROM groups_members
                          WHERE organization_id = $1 AND group_id = ANY (carriers)
                      ) AS members
               FROM (SELECT DISTINCT carriers FROM wanted WHERE carriers <> '{}') sets
           )
           SELECT coalesce(
                      (SELECT holders FROM role_sizes WHERE organization_id = $1 AND role_id = w.id), 0
                  ) AS "direct!",
                  CASE WHEN reached.members IS NULL THEN 0 ELSE reached.members - (
                      SELECT count(*)
                      FROM current_assignments a
                      WHERE a.organization_id = $1 AND a.role_id = w.id AND EXISTS (
                          SELECT FROM groups_members
                          WHERE organization_id = $1 AND member_id = a.member_id AND group_id = ANY (w.carriers)
                      )
                  ) END AS "through_groups!"
           FROM wanted w
           LEFT JOIN reached USING (carriers)
           ORDER BY position"#,
        organization,
        roles
    );
    Ok(column(&counts.fetch_all(db).await?, |count| (count.direct, count.through_groups)))
}

pub async fn holders(db: &mut Db, organization: Uuid, role: Uuid) -> Result<Vec<Uuid>> {
    let holders = query_scalar!(
        r#"SELECT member_id AS "id!" FROM current_assignments WHERE organization_id = $1 AND role_id = $2"#,
        organization,
        role
    );
    Ok(holders.fetch_all(db).await?)
}

impl RoleDefinition {
    pub(in crate::server) fn of(role: &Role) -> Self {
        Self {
            name: role.name.clone(),
            description: role.description.clone(),
            permissions: role.permissions.clone(),
            is_shared: role.is_shared,
        }
    }

    pub(in crate::server) fn with(mut self, input: RoleInput, catalogue: &Catalogue) -> Result<Self> {
        input.name.replace(&mut self.name);
        let may_be_empty = input.keeps_empty_description || input.description == Patch::Keep;
        input.description.apply(&mut self.description);
        let kept_empty = self.description.take_if(|text| may_be_empty && text.is_empty());
        input.is_shared.replace(&mut self.is_shared);
        Faults::check(|faults| {
            faults.name("name", &mut self.name);
            faults.paragraph("description", &mut self.description);
        })?;
        self.description = self.description.or(kept_empty);
        if let Some(permissions) = input.permissions.given() {
            self.permissions = catalogue.edited(&self.permissions, permissions, input.keep_internal)?;
        }
        Ok(self)
    }
}

pub async fn insert(change: &mut Change, id: Uuid, kind: RoleKind, role: &RoleDefinition) -> Result<Uuid> {
    query!(
        "WITH role AS (
             INSERT INTO roles (organization_id, id, kind, name, description, is_shared)
             VALUES ($1, $2, $3, $4::text, $5, $6)
         )
         INSERT INTO permissions_roles (organization_id, role_id, permission)
         SELECT $1, $2, unnest($7::text[])",
        change.organization(),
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

/// `name` is the preset's own, unless that is taken.
pub async fn insert_starting(change: &mut Change, role: &StartingRole, name: &str) -> Result<()> {
    query!(
        "WITH role AS (
             INSERT INTO roles (organization_id, id, kind, name, description, key, starting_name)
             VALUES ($1, $2, 'starting', $3::text, $4, $5, $6)
         )
         INSERT INTO permissions_roles (organization_id, role_id, permission)
         SELECT $1, $2, unnest($7::text[])",
        change.organization(),
        new_id(),
        name,
        role.description,
        role.key,
        role.name,
        &role.permissions
    )
    .execute(change.db())
    .await?;
    Ok(())
}

pub async fn update(change: &mut Change, role: &Role, after: &RoleDefinition) -> Result<()> {
    query!(
        "UPDATE roles SET name = $3::text, description = $4, is_shared = $5 WHERE organization_id = $1 AND id = $2",
        change.organization(),
        role.id,
        after.name,
        after.description,
        after.is_shared
    )
    .execute(change.db())
    .await?;
    set_permissions(change, role.id, &after.permissions).await?;
    change.record(Action::RoleUpdated, party(role.id, &after.name), json!(RoleDefinition::of(role)), json!(after));
    Ok(())
}

pub async fn set_key(change: &mut Change, role: Uuid, key: &str) -> Result<()> {
    query!("UPDATE roles SET key = $3 WHERE organization_id = $1 AND id = $2", change.organization(), role, key)
        .execute(change.db())
        .await?;
    Ok(())
}

pub async fn set_permissions(change: &mut Change, role: Uuid, permissions: &[String]) -> Result<()> {
    query!(
        "WITH taken AS (
             DELETE FROM permissions_roles
             WHERE organization_id = $1 AND role_id = $2 AND permission <> ALL ($3)
         ),
         touched AS (UPDATE roles SET version = version + 1 WHERE organization_id = $1 AND id = $2)
         INSERT INTO permissions_roles (organization_id, role_id, permission)
         SELECT $1, $2, unnest($3::text[])
         ON CONFLICT DO NOTHING",
        change.organization(),
        role,
        permissions
    )
    .execute(change.db())
    .await?;
    Ok(())
}
