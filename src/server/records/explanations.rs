//! Why a member holds, or lacks, each permission.

use crate::server::prelude::*;

/// Why a member has no access, if so, and else what they hold.
pub async fn held_now(db: &mut Db, organization: Uuid, member: Uuid) -> Result<(Option<Block>, Vec<String>)> {
    let state = query!(
        r#"SELECT blocked_by AS "blocked_by: Block", permissions AS "permissions!"
           FROM member_access
           WHERE organization_id = $1 AND member_id = $2"#,
        organization,
        member
    );
    Ok(match state.fetch_optional(&mut *db).await? {
        None => (Some(Block::NotAMember), Vec::new()),
        Some(state) if state.blocked_by.is_some() => (state.blocked_by, Vec::new()),
        Some(state) => (None, distinct(state.permissions)),
    })
}

/// With `only`, the explanation is of that permission alone.
pub async fn explain(
    db: &mut Db,
    organization: Uuid,
    member: Uuid,
    only: Option<&str>,
) -> Result<EffectivePermissions> {
    let (blocked_by, permissions) = held_now(db, organization, member).await?;
    let holdings = Holdings::of(db, organization, &[member], only).await?;
    let explanation =
        holdings.sources_of(member).into_iter().map(|(permission, Sources { named, more })| Explanation {
            allowed: permissions.contains(&permission),
            permission,
            sources: named,
            more_sources: more,
            blocked_by,
            is_beyond_token: false,
        });
    Ok(EffectivePermissions { explanation: explanation.collect(), permissions, blocked_by })
}

/// What gives or takes one permission.
#[derive(Clone, Default)]
pub struct Sources {
    pub named: Vec<Source>,
    /// Roles and groups beyond the limit. An override is always named.
    pub more: i64,
}

/// One role of one member.
struct Held {
    member_id: Uuid,
    role_id: Uuid,
    /// The first few ways in which they hold it: directly, which is `None`, or through a group.
    first_ways: Vec<Option<Uuid>>,
    ways: i64,
}

struct GivingRole {
    name: String,
    is_owner: bool,
    permissions: Vec<String>,
}

/// What some members hold. Roles, groups and permissions are kept apart, since together they multiply.
pub struct Holdings {
    held: Vec<Held>,
    roles: BTreeMap<Uuid, GivingRole>,
    group_names: BTreeMap<Uuid, String>,
    overrides: BTreeMap<Uuid, Vec<(String, bool)>>,
}

impl Holdings {
    pub async fn of(db: &mut Db, organization: Uuid, members: &[Uuid], only: Option<&str>) -> Result<Self> {
        let held = query_as!(
            Held,
            r#"SELECT member_id AS "member_id!", role_id AS "role_id!", count(*) AS "ways!",
                      (array_agg(group_id ORDER BY group_id NULLS FIRST))[1:$3::int] AS "first_ways!: Vec<Option<Uuid>>"
               FROM role_holdings
               WHERE organization_id = $1 AND member_id = ANY ($2)
               GROUP BY 1, 2
               ORDER BY 1, 2"#,
            organization,
            members,
            limits::SOURCES as i32
        );
        let held = held.fetch_all(&mut *db).await?;
        let roles = query!(
            r#"SELECT r.id, r.name, r.kind = 'owner' AS "is_owner!",
                      ARRAY(
                          SELECT permission
                          FROM (
                              SELECT permission FROM permissions_roles WHERE organization_id = $1 AND role_id = r.id
                              UNION ALL
                              SELECT unnest(catalogue_of(preset, edition)) FROM organizations
                              WHERE id = $1 AND r.kind = 'owner'
                          ) given
                          WHERE coalesce(permission = $3, true)
                      ) AS "permissions!"
               FROM roles r
               WHERE r.organization_id = $1 AND r.id = ANY ($2)"#,
            organization,
            &distinct(held.iter().map(|held| held.role_id)),
            only
        );
        let roles = roles.map(|role| {
            (role.id, GivingRole { name: role.name, is_owner: role.is_owner, permissions: role.permissions })
        });
        let roles = BTreeMap::from_iter(roles.fetch_all(&mut *db).await?);
        let groups = query!(
            "SELECT id, name FROM groups WHERE organization_id = $1 AND id = ANY ($2)",
            organization,
            &distinct(held.iter().flat_map(|held| held.first_ways.iter().flatten().copied()))
        );
        let group_names = BTreeMap::from_iter(groups.map(|group| (group.id, group.name)).fetch_all(&mut *db).await?);
        let rows = query!(
            "SELECT member_id, permission, allowed
             FROM member_overrides
             WHERE organization_id = $1 AND member_id = ANY ($2) AND coalesce(permission = $3, true)",
            organization,
            members,
            only
        );
        let mut overrides = BTreeMap::<_, Vec<_>>::new();
        for row in rows.fetch_all(db).await? {
            overrides.entry(row.member_id).or_default().push((row.permission, row.allowed));
        }
        Ok(Self { held, roles, group_names, overrides })
    }

    /// How many members' holdings fit in memory at once, if each held every role in every way.
    pub async fn members_at_once(db: &mut Db, organization: Uuid) -> Result<usize> {
        let ways = query_scalar!(
            r#"SELECT (SELECT count(*) FROM roles WHERE organization_id = $1)
                      + (SELECT count(*) FROM groups_roles WHERE organization_id = $1) AS "ways!""#,
            organization
        );
        Ok((200_000 / ways.fetch_one(db).await?.max(1)).max(1) as usize)
    }

    /// By permission.
    pub fn sources_of(&self, member: Uuid) -> BTreeMap<String, Sources> {
        let own = &self.held[self.held.partition_point(|held| held.member_id < member)..];
        let own = own.iter().take_while(|held| held.member_id == member);
        let mut all = BTreeMap::<String, Sources>::new();
        let mut is_owner = false;
        for (held, role) in own.filter_map(|held| Some((held, self.roles.get(&held.role_id)?))) {
            is_owner |= role.is_owner;
            for permission in &role.permissions {
                let sources = all.entry(permission.clone()).or_default();
                let ways = &held.first_ways[..held.first_ways.len().min(limits::SOURCES - sources.named.len())];
                sources.more += held.ways - ways.len() as i64;
                sources.named.extend(ways.iter().map(|group| Source {
                    role_id: Some(held.role_id),
                    role_name: Some(role.name.clone()),
                    group_id: *group,
                    group_name: group.and_then(|group| self.group_names.get(&group).cloned()),
                    ..Source::of_kind(if group.is_some() { SourceKind::Group } else { SourceKind::Role })
                }));
            }
        }
        for (permission, allowed) in self.overrides.get(&member).into_iter().flatten().filter(|_| !is_owner) {
            let kind = if *allowed { SourceKind::Allow } else { SourceKind::Deny };
            all.entry(permission.clone()).or_default().named.push(Source::of_kind(kind));
        }
        all
    }
}
