//! Why a member holds, or lacks, each permission.

use crate::server::prelude::*;

pub async fn explain(db: &mut Db, organization: Uuid, member: Uuid) -> Result<EffectivePermissions> {
    let state = query!(
        r#"SELECT blocked_by AS "blocked_by: Block", permissions AS "permissions!"
           FROM member_access
           WHERE organization_id = $1 AND member_id = $2"#,
        organization,
        member
    );
    let (blocked_by, permissions) = match state.fetch_optional(&mut *db).await? {
        None => (Some(Block::NotAMember), Vec::new()),
        Some(state) if state.blocked_by.is_some() => (state.blocked_by, Vec::new()),
        Some(state) => (None, distinct(state.permissions)),
    };
    let explanation = sources(db, organization, &[member]).await?.into_iter().map(|((_, permission), sources)| {
        Explanation { allowed: permissions.contains(&permission), permission, sources, blocked_by }
    });
    Ok(EffectivePermissions { explanation: explanation.collect(), permissions, blocked_by })
}

/// What gives or takes each permission, by member and permission.
pub async fn sources(
    db: &mut Db,
    organization: Uuid,
    members: &[Uuid],
) -> Result<BTreeMap<(Uuid, String), Vec<Source>>> {
    let rows = query!(
        r#"WITH held AS (
               SELECT h.member_id, r.id AS role_id, r.name AS role_name, r.kind, h.group_id
               FROM role_holdings h
               JOIN roles r ON r.id = h.role_id
               WHERE h.organization_id = $1 AND h.member_id = ANY ($2)
           )
           SELECT member_id AS "member_id!", permission AS "permission!", role_id, role_name, group_id,
                  CASE WHEN group_id IS NULL THEN 'role' ELSE 'group' END AS "kind!: SourceKind",
                  (SELECT name FROM groups WHERE organization_id = $1 AND id = group_id) AS group_name
           FROM held,
               LATERAL (
                   SELECT permission
                   FROM permissions_roles g
                   WHERE g.organization_id = $1 AND g.role_id = held.role_id
                   UNION ALL
                   SELECT permission
                   FROM presets_permissions
                   JOIN organizations o USING (preset)
                   WHERE o.id = $1 AND held.kind = 'owner'
               ) granted
           UNION ALL
           SELECT member_id, permission, NULL, NULL, NULL, CASE WHEN allowed THEN 'allow' ELSE 'deny' END, NULL
           FROM member_overrides
           WHERE organization_id = $1 AND member_id = ANY ($2)
             AND member_id NOT IN (SELECT member_id FROM held WHERE kind = 'owner')
           ORDER BY 3, 5 NULLS FIRST"#,
        organization,
        members
    );
    let mut sources: BTreeMap<_, Vec<Source>> = BTreeMap::new();
    for row in rows.fetch_all(db).await? {
        let source = Source {
            kind: row.kind,
            role_id: row.role_id,
            role_name: row.role_name,
            group_id: row.group_id,
            group_name: row.group_name,
        };
        sources.entry((row.member_id, row.permission)).or_default().push(source);
    }
    Ok(sources)
}
