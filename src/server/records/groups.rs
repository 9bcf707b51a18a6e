use crate::server::prelude::*;

pub async fn load(db: &mut Db, organization: Uuid, group: Uuid) -> Result<Group> {
    load_some(db, organization, Some(group)).await?.pop().ok_or_else(|| Error::not_found("group"))
}

pub async fn load_some(db: &mut Db, organization: Uuid, only: Option<Uuid>) -> Result<Vec<Group>> {
    load_among(db, organization, only, None).await
}

/// With `among`, each group lists only those of its members.
pub async fn load_among(
    db: &mut Db,
    organization: Uuid,
    only: Option<Uuid>,
    among: Option<&[Uuid]>,
) -> Result<Vec<Group>> {
    Ok(query_as!(
        Group,
        r#"SELECT id, name, description, version, ARRAY[]::text[] AS "withheld!",
                  ARRAY(
                      SELECT role_id
                      FROM groups_roles
                      WHERE organization_id = $1 AND group_id = g.id
                      ORDER BY 1
                  ) AS "roles!",
                  ARRAY(
                      SELECT member_id
                      FROM groups_members
                      WHERE organization_id = $1 AND group_id = g.id AND $3::uuid[] IS NULL
                      UNION ALL
                      SELECT member_id
                      FROM groups_members
                      WHERE organization_id = $1 AND group_id = g.id AND member_id = ANY ($3)
                      ORDER BY 1
                  ) AS "members!"
           FROM groups g
           WHERE organization_id = $1 AND ($2::uuid IS NULL OR id = $2)
           ORDER BY name COLLATE unicode_rules"#,
        organization,
        only,
        among
    )
    .fetch_all(db)
    .await?)
}

pub async fn store(change: &mut Change, group: &Group) -> Result<()> {
    query!(
        "WITH saved AS (
             INSERT INTO groups (organization_id, id, name, description, version)
             VALUES ($1, $2, $3::text, $4, $5)
             ON CONFLICT (organization_id, id) DO UPDATE
             SET name = excluded.name, description = excluded.description, version = excluded.version
         ), old_roles AS (
             DELETE FROM groups_roles
             WHERE organization_id = $1 AND group_id = $2 AND role_id <> ALL ($6)
         ), new_roles AS (
             INSERT INTO groups_roles (organization_id, group_id, role_id)
             SELECT $1, $2, unnest($6::uuid[])
             ON CONFLICT DO NOTHING
         ), old_members AS (
             DELETE FROM groups_members
             WHERE organization_id = $1 AND group_id = $2 AND member_id NOT IN (SELECT unnest($7::uuid[]))
         )
         INSERT INTO groups_members (organization_id, group_id, member_id)
         SELECT $1, $2, unnest($7)
         ON CONFLICT DO NOTHING",
        change.organization(),
        group.id,
        group.name,
        group.description,
        group.version,
        &group.roles,
        &group.members
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// A group that carries a role, with all of its roles.
pub struct Carrier {
    pub id: Uuid,
    pub name: String,
    pub roles: Vec<Uuid>,
}

pub async fn carriers(db: &mut Db, organization: Uuid, role: Uuid) -> Result<Vec<Carrier>> {
    let carriers = query_as!(
        Carrier,
        r#"SELECT g.id, g.name, array_agg(r.role_id ORDER BY r.role_id) AS "roles!"
           FROM groups g
           JOIN groups_roles r ON r.organization_id = $1 AND r.group_id = g.id
           WHERE g.organization_id = $1
           GROUP BY g.id, g.name
           HAVING bool_or(r.role_id = $2)"#,
        organization,
        role
    );
    Ok(carriers.fetch_all(db).await?)
}

/// Moves on the versions of the groups that carry `role`, and has them carry `replacement` as well.
pub async fn prepare_for_loss_of(change: &mut Change, role: Uuid, replacement: Option<Uuid>) -> Result<()> {
    query!(
        "WITH carriers AS (
             UPDATE groups
             SET version = version + 1
             WHERE organization_id = $1
               AND id IN (SELECT group_id FROM groups_roles WHERE organization_id = $1 AND role_id = $2)
             RETURNING id
         )
         INSERT INTO groups_roles (organization_id, group_id, role_id)
         SELECT $1, id, $3
         FROM carriers
         WHERE $3::uuid IS NOT NULL
         ON CONFLICT DO NOTHING",
        change.organization(),
        role,
        replacement
    )
    .execute(change.db())
    .await?;
    Ok(())
}
