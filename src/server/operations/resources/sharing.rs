//! What a resource's page needs beside its lists.

use crate::server::prelude::*;
use crate::server::records::grants::RightsOn;
use crate::server::records::members::candidates;
use crate::server::records::resources::{self, Sight};
use crate::server::records::roles::RoleBook;

pub async fn get(caller: &Caller, organization: Uuid, kind: String, id: String) -> Result<Sharing> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    let rights = RightsOn::visible(&mut db, &access, &ResourceRef::new(&kind, &id)).await?;
    let keys = query_scalar!(
        r#"SELECT key AS "key!" FROM lineage($1, $2, false) WHERE steps > 0 ORDER BY steps DESC"#,
        organization,
        rights.resource.key
    );
    let keys = keys.fetch_all(&mut *db).await?;
    let mut above = column(&resources::load(&mut db, organization, &keys).await?, |one| (one.key, one.named()));
    let named = above.iter_mut().map(|(key, named)| (*key, named)).collect();
    Sight::of(&access, &rights.types).narrow(&mut db, named).await?;
    let declared = rights.types.named_in("type", &kind)?;
    Ok(Sharing {
        above: above.into_iter().map(|(_, named)| named).collect(),
        permissions: declared.permissions.iter().filter(|permission| rights.holds(permission)).cloned().collect(),
        may_share: rights.may_share(),
        roles: if rights.may_share() { roles(&mut db, organization, &rights).await? } else { Vec::new() },
        resource: rights.resource.shown(&caller.app, organization),
    })
}

async fn roles(db: &mut Db, organization: Uuid, rights: &RightsOn<'_>) -> Result<Vec<SharedRole>> {
    let held = query_scalar!(
        r#"SELECT role_id AS "id!" FROM role_sizes WHERE organization_id = $1 AND holders > 0
           UNION
           SELECT role_id FROM groups_roles JOIN group_counts USING (organization_id, group_id)
           WHERE organization_id = $1 AND members > 0"#,
        organization
    );
    let held = held.fetch_all(&mut *db).await?;
    let counting_here = rights.types.counting_on(&rights.resource.reference.kind);
    let shared = |role: &Role| SharedRole {
        id: role.id,
        name: role.name.clone(),
        permissions: rights.types.given_by(role),
        is_givable: rights.lacking_for(role).is_none(),
        is_held_everywhere: held.contains(&role.id) && role.permissions.iter().any(|one| counting_here.contains(one)),
    };
    let roles = RoleBook::load(db, organization).await?.roles;
    Ok(roles.iter().filter(|role| !role.is_system).map(shared).filter(|role| !role.permissions.is_empty()).collect())
}

/// Up to 20 members and 20 groups. Sharing is no right to read the team: without `viewMembers` only names are searched
/// and shown, or a whole address, and a guest finds people by their whole address alone.
pub async fn find_grantees(
    caller: &Caller,
    organization: Uuid,
    kind: String,
    id: String,
    search: Search,
) -> Result<Grantees> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    RightsOn::to_share(&mut db, &access, &ResourceRef { kind, id }).await?;
    let found = query!(
        r#"WITH seeker AS (
               SELECT $4 OR NOT EXISTS (SELECT FROM members WHERE organization_id = $1 AND id = $3 AND is_guest)
           )
           SELECT array_remove(member_at($1, $2) || ARRAY(
                      SELECT id FROM members
                      WHERE organization_id = $1 AND status <> 'removed' AND (TABLE seeker)
                        AND search_text LIKE like_anywhere(fold($2))
                        AND ($4 OR fold(full_name) LIKE like_anywhere(fold($2)) AND strpos(full_name, '@') = 0)
                        AND id IS DISTINCT FROM (SELECT member_at($1, $2))
                      ORDER BY sort_name, id LIMIT 20
                  ), NULL) AS "members!",
                  ARRAY(
                      SELECT (id, name::text) FROM groups
                      WHERE organization_id = $1 AND (TABLE seeker) AND fold(name::text) LIKE like_anywhere(fold($2))
                      ORDER BY name COLLATE unicode_rules LIMIT 20
                  ) AS "groups!: Vec<(Uuid, String)>""#,
        organization,
        search.text()?,
        access.own_member(),
        access.holds(VIEW_MEMBERS)
    );
    let found = found.fetch_one(&mut *db).await?;
    Ok(Grantees {
        members: candidates::describe(&mut db, &access, &found.members).await?,
        groups: found.groups.into_iter().map(|(id, name)| Candidate { id, name, detail: String::new() }).collect(),
    })
}
