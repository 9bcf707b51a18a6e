use crate::server::prelude::*;
use crate::server::records::resources::Sight;

pub struct StoredGrant {
    pub resource_key: Uuid,
    pub grant: Grant,
}

/// In the order of `ids`, without those that have ended.
pub async fn load(db: &mut Db, organization: Uuid, ids: &[Uuid]) -> Result<Vec<StoredGrant>> {
    let rows = query!(
        r#"SELECT g.id AS "id!", g.resource_key AS "resource_key!", r.type AS kind, r.id AS resource_id, r.name,
                  g.role_id AS "role!", g.member_id, g.group_id, g.ends_at,
                  (SELECT name::text FROM roles WHERE id = g.role_id) AS "role_name!",
                  coalesce(
                      (SELECT full_name FROM members WHERE organization_id = $1 AND id = g.member_id),
                      (SELECT name::text FROM groups WHERE organization_id = $1 AND id = g.group_id)
                  ) AS grantee_name
           FROM unnest($2::uuid[]) WITH ORDINALITY wanted (id, position),
               LATERAL (SELECT * FROM current_grants WHERE organization_id = $1 AND id = wanted.id OFFSET 0) g,
               LATERAL (SELECT * FROM resources WHERE organization_id = $1 AND key = g.resource_key OFFSET 0) r
           ORDER BY wanted.position"#,
        organization,
        ids
    );
    let rows = rows.map(|row| StoredGrant {
        resource_key: row.resource_key,
        grant: Grant {
            id: row.id,
            resource: NamedResource { kind: row.kind, id: row.resource_id, name: Some(row.name) },
            role: row.role,
            role_name: row.role_name,
            member: row.member_id,
            group: row.group_id,
            everyone: row.member_id.is_none() && row.group_id.is_none(),
            grantee_name: row.grantee_name,
            ends_at: row.ends_at,
            standing: None,
        },
    });
    Ok(rows.fetch_all(db).await?)
}

/// As the caller may see them. None stands for a platform key.
pub async fn shown(db: &mut Db, access: Option<&Access>, mut grants: Vec<StoredGrant>) -> Result<Vec<Grant>> {
    if let Some(access) = access.filter(|_| !grants.is_empty()) {
        let resources = grants.iter_mut().map(|one| (one.resource_key, &mut one.grant.resource)).collect();
        Sight::load(db, access).await?.narrow(db, resources).await?;
        for StoredGrant { grant, .. } in &mut grants {
            // Someone who was invited by address alone has it as their name.
            let is_private = grant.member.is_some_and(|member| !access.may_read_member(member));
            if is_private && grant.grantee_name.as_deref().is_some_and(is_email) {
                grant.grantee_name = Some(HIDDEN.to_owned());
            }
        }
    }
    Ok(grants.into_iter().map(|one| one.grant).collect())
}

pub async fn standings(db: &mut Db, access: &Access, members: &[Uuid]) -> Result<BTreeMap<Uuid, GranteeStanding>> {
    let rows = query!(
        r#"SELECT member AS "id!", is_guest AS "is_guest!", blocked_by IS NULL AS "has_access!",
                  status AS "status!: MemberStatus"
           FROM unnest($2::uuid[]) member, LATERAL (
               SELECT is_guest, blocked_by, status FROM member_access WHERE organization_id = $1 AND member_id = member
               OFFSET 0
           ) a"#,
        access.organization,
        members
    );
    let standings = rows.fetch_all(db).await?.into_iter().map(|row| {
        let status = access.may_read_member(row.id).then_some(row.status);
        (row.id, GranteeStanding { is_guest: row.is_guest, has_access: row.has_access, status })
    });
    Ok(standings.collect())
}
