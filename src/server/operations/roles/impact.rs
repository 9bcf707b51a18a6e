use crate::server::prelude::*;
use crate::server::records::grants::{self, Whose};
use crate::server::records::{catalogue::Catalogue, resources::Types, role_givers::RoleGivers, roles::RoleBook};

/// Who would gain or lose what, if a role were saved or deleted. Changes nothing.
pub async fn preview(caller: &Caller, organization: Uuid, role: Uuid, input: RoleProposal) -> Result<RoleImpact> {
    let (_, mut db) = caller.read(organization, EDIT_MEMBERS).await?;
    let book = RoleBook::load(&mut db, organization).await?;
    check_version(input.version, book.get(role)?.version)?;
    let before = &book.get(role)?.permissions;
    let is_deletion = input.permissions.is_none();
    let after = match (input.permissions, input.replacement) {
        (Some(permissions), _) => Catalogue::with_other_names(&mut db, organization).await?.edited(
            before,
            permissions,
            input.keep_internal,
        )?,
        (None, Some(replacement)) => book.named_in("replacement", replacement)?.permissions.clone(),
        (None, None) => Vec::new(),
    };
    let changed = [without(&after, before), without(before, &after)].concat();
    let most_names = input.names.unwrap_or(5).min(limits::IMPACT_NAMES) as i32;

    // A holder notices a permission only if no other role and no override already decides it.
    let noticed = query_as!(
        PermissionImpact,
        r#"SELECT changed.permission AS "permission!", count(*) AS "members!",
                  (array_agg(m.full_name ORDER BY m.sort_name))[1:$5::int] AS "names!"
           FROM members m, unnest($3::text[]) changed (permission)
           WHERE m.organization_id = $1
             AND m.id IN (SELECT member_id FROM role_holdings WHERE organization_id = $1 AND role_id = $2)
             AND NOT EXISTS (
                 SELECT FROM member_overrides v
                 WHERE v.organization_id = $1 AND v.member_id = m.id AND v.permission = changed.permission
             )
             AND NOT EXISTS (
                 SELECT FROM role_holdings h
                 WHERE h.organization_id = $1 AND h.member_id = m.id AND h.role_id <> $2
                   AND (
                       h.role_id = $4
                       OR EXISTS (
                           SELECT FROM permissions_roles g
                           WHERE g.organization_id = $1 AND g.role_id = h.role_id
                             AND g.permission = changed.permission
                       )
                   )
             )
           GROUP BY 1
           ORDER BY 1"#,
        organization,
        role,
        &changed,
        book.owner(),
        most_names
    );
    let (gains, losses) =
        noticed.fetch_all(&mut *db).await?.into_iter().partition(|impact| after.contains(&impact.permission));
    let givers = RoleGivers::of(&mut db, organization, role).await?;
    let counting = Types::load(&mut db, organization).await?.counting();
    let (gained, lost): (Vec<_>, Vec<_>) =
        changed.into_iter().filter(|name| counting.contains(name)).partition(|name| after.contains(name));
    let affects_grants = is_deletion || !gained.is_empty() || !lost.is_empty();
    let grants = if affects_grants { grants::count(&mut db, organization, Whose::Role(role)).await? } else { 0 };
    let mut on_resources = None;
    if grants > 0 {
        let (grantees, names) = grantees_of(&mut db, organization, role, most_names).await?;
        on_resources = Some(GrantImpact { gained, lost, grantees, names });
    }
    Ok(RoleImpact {
        grants,
        on_resources,
        gains,
        losses,
        directories: givers.directories() as i32,
        is_for_newcomers: givers.is_for_newcomers,
    })
}

/// How many have a grant of the role, and the first of their names. Everyone and the groups come before the members.
async fn grantees_of(db: &mut Db, organization: Uuid, role: Uuid, most: i32) -> Result<(i64, Vec<String>)> {
    let found = query!(
        r#"SELECT count(*) AS "count!",
                  (array_agg(name ORDER BY is_member, name COLLATE unicode_rules))[1:$4::int] AS names
           FROM (
               SELECT member_id IS NOT NULL, coalesce(
                   (SELECT full_name FROM members WHERE organization_id = $1 AND id = g.member_id),
                   (SELECT name::text FROM groups WHERE organization_id = $1 AND id = g.group_id),
                   $3
               )
               FROM (SELECT DISTINCT member_id, group_id FROM current_grants WHERE role_id = $2) g
           ) named (is_member, name)"#,
        organization,
        role,
        say!("source.everyone"),
        most
    );
    let found = found.fetch_one(db).await?;
    Ok((found.count, found.names.unwrap_or_default()))
}
