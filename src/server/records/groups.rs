use super::grants::{self, Whose};
use super::roles::RoleBook;
use crate::server::prelude::*;

pub async fn load(db: &mut Db, organization: Uuid, group: Uuid) -> Result<Group> {
    load_one(db, organization, group, None).await
}

/// With `among`, it lists only those of its members.
pub async fn load_one(db: &mut Db, organization: Uuid, group: Uuid, among: Option<&[Uuid]>) -> Result<Group> {
    load_among(db, organization, Some(group), among).await?.pop().ok_or_else(|| not_found!("group"))
}

pub async fn size(db: &mut Db, organization: Uuid, group: Uuid) -> Result<i64> {
    let size = query_scalar!(
        "SELECT members FROM group_counts WHERE organization_id = $1 AND group_id = $2",
        organization,
        group
    );
    Ok(size.fetch_optional(db).await?.unwrap_or_default().into())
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
        r#"WITH among AS MATERIALIZED (
               SELECT group_id, member_id FROM groups_members WHERE organization_id = $1 AND member_id = ANY ($3)
           )
           SELECT id, name, description, directory_id, version, ARRAY[]::text[] AS "withheld!",
                  coalesce((SELECT members FROM group_counts WHERE organization_id = $1 AND group_id = g.id), 0)::bigint
                      AS member_count,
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
                      SELECT member_id FROM among WHERE group_id = g.id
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

pub async fn names_of_those_giving(db: &mut Db, organization: Uuid, member: Uuid, role: Uuid) -> Result<Vec<String>> {
    let names = query_scalar!(
        "SELECT g.name::text
         FROM role_holdings h
         JOIN groups g ON g.organization_id = $1 AND g.id = h.group_id
         WHERE h.organization_id = $1 AND h.member_id = $2 AND h.role_id = $3
         ORDER BY g.name COLLATE unicode_rules",
        organization,
        member,
        role
    );
    Ok(names.fetch_all(db).await?.into_iter().flatten().collect())
}

pub fn party(group: &Group) -> Party {
    Party::new("group", group.id, &group.name)
}

pub fn described(group: &Group, book: &RoleBook) -> Value {
    book.with_roles(json!({ "name": group.name, "description": group.description }), &group.roles)
}

pub fn record_moves(change: &mut Change, members: &[MemberRights], verb: &str, group: &Group) {
    for member in members {
        change.record(Action::MemberGroupsChanged, member.party(), Value::Null, json!({ verb: group.name }));
    }
}

/// A new group that is not stored yet, if there is room for one.
pub async fn blank(change: &mut Change) -> Result<Group> {
    let count =
        query_scalar!(r#"SELECT count(*) AS "count!" FROM groups WHERE organization_id = $1"#, change.organization());
    if count.fetch_one(change.db()).await? >= limits::GROUPS as i64 {
        return Err(Code::ValidationFailed.because(phrase!("group.too_many", most = limits::GROUPS)));
    }
    Ok(Group {
        id: new_id(),
        name: String::new(),
        description: None,
        roles: Vec::new(),
        members: Vec::new(),
        member_count: Some(0),
        directory_id: None,
        version: 0,
        withheld: Vec::new(),
    })
}

pub async fn delete(change: &mut Change, group: &Group, leaving: &[MemberRights], book: &RoleBook) -> Result<()> {
    record_moves(change, leaving, "left", group);
    grants::end_all(change, Whose::Group(group.id)).await?;
    query!("DELETE FROM groups WHERE organization_id = $1 AND id = $2", change.organization(), group.id)
        .execute(change.db())
        .await?;
    change.record(Action::GroupDeleted, party(group), described(group, book), Value::Null);
    Ok(())
}

/// Moves a few members in a group of any size.
pub async fn move_members(
    change: &mut Change,
    group: &Group,
    joining: &[MemberRights],
    leaving: &[MemberRights],
) -> Result<()> {
    if joining.is_empty() && leaving.is_empty() {
        return Ok(());
    }
    query!(
        "WITH joined AS (
             INSERT INTO groups_members (organization_id, group_id, member_id) SELECT $1, $2, unnest($3::uuid[])
         ), gone AS (DELETE FROM groups_members WHERE organization_id = $1 AND group_id = $2 AND member_id = ANY ($4))
         UPDATE groups
         SET version = version + 1
         WHERE organization_id = $1 AND id = $2",
        change.organization(),
        group.id,
        &column(joining, |member| member.id),
        &column(leaving, |member| member.id)
    )
    .execute(change.db())
    .await?;
    record_moves(change, joining, "joined", group);
    record_moves(change, leaving, "left", group);
    Ok(())
}

/// `group.members` is not looked at.
pub async fn store(change: &mut Change, group: &Group, joining: &[Uuid], leaving: &[Uuid]) -> Result<()> {
    query!(
        "WITH saved AS (
             INSERT INTO groups (organization_id, id, name, description, version)
             VALUES ($1, $2, $3::text, $4, $5)
             ON CONFLICT (organization_id, id) DO UPDATE
             SET name = excluded.name, description = excluded.description, version = excluded.version,
                 name_as_sent = CASE WHEN groups.name::text = excluded.name::text THEN groups.name_as_sent END
         ), old_roles AS (
             DELETE FROM groups_roles
             WHERE organization_id = $1 AND group_id = $2 AND role_id <> ALL ($6)
         ), new_roles AS (
             INSERT INTO groups_roles (organization_id, group_id, role_id)
             SELECT $1, $2, unnest($6::uuid[])
             ON CONFLICT DO NOTHING
         ), old_members AS (
             DELETE FROM groups_members
             WHERE organization_id = $1 AND group_id = $2 AND member_id = ANY ($8)
         )
         INSERT INTO groups_members (organization_id, group_id, member_id)
         SELECT $1, $2, unnest($7::uuid[])
         ON CONFLICT DO NOTHING",
        change.organization(),
        group.id,
        group.name,
        group.description,
        group.version,
        &group.roles,
        joining,
        leaving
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
