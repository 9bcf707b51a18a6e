//! What a resource's page needs beside its lists.

use crate::server::prelude::*;
use crate::server::records::grants::{self, RightsOn};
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
        needs_whole_address: needs_whole_address(&mut db, &access).await?,
        roles: if rights.may_share() { roles(&mut db, organization, &rights).await? } else { Vec::new() },
        resource: rights.resource.shown(&caller.app, organization),
    })
}

async fn needs_whole_address(db: &mut Db, access: &Access) -> Result<bool> {
    let Some(own) = access.own_member().filter(|_| !access.holds(VIEW_MEMBERS)) else { return Ok(false) };
    Ok(grants::standings(db, access, &[own]).await?.values().any(|standing| standing.is_guest))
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
    let may_browse = !needs_whole_address(&mut db, &access).await?;
    let found = query!(
        r#"SELECT array_remove(member_at($1, $2) || ARRAY(
                      SELECT id FROM members
                      WHERE organization_id = $1 AND status <> 'removed' AND $3
                        AND search_text LIKE like_anywhere(fold($2))
                        AND ($4 OR fold(full_name) LIKE like_anywhere(fold($2)) AND strpos(full_name, '@') = 0)
                        AND id IS DISTINCT FROM (SELECT member_at($1, $2))
                      ORDER BY sort_name, id LIMIT 20
                  ), NULL) AS "members!",
                  ARRAY(
                      SELECT (id, name::text) FROM groups
                      WHERE organization_id = $1 AND $3 AND fold(name::text) LIKE like_anywhere(fold($2))
                      ORDER BY name COLLATE unicode_rules LIMIT 20
                  ) AS "groups!: Vec<(Uuid, String)>""#,
        organization,
        search.text()?,
        may_browse,
        access.holds(VIEW_MEMBERS)
    );
    let found = found.fetch_one(&mut *db).await?;
    let standings = grants::standings(&mut db, &access, &found.members).await?;
    let mut members = candidates::describe(&mut db, &access, &found.members).await?;
    for member in &mut members {
        let marks = standings.get(&member.id).map(GranteeStanding::in_words).unwrap_or_default();
        member.detail = Vec::from_iter(marks.into_iter().chain([&*member.detail])).join(" · ");
    }
    Ok(Grantees {
        members,
        groups: found.groups.into_iter().map(|(id, name)| Candidate { id, name, detail: String::new() }).collect(),
    })
}
