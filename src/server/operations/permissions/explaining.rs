//! Why a check says what it does.

use crate::server::gate::asking::Asker;
use crate::server::prelude::*;
use crate::server::records::explanations::{Holdings, Sources, held_now};
use crate::server::records::grants;

/// The member whom a check is about.
pub(super) async fn subject_of(db: &mut Db, asker: &Asker, organization: Uuid, check: &Check) -> Result<Option<Uuid>> {
    let own = asker.access().filter(|_| !check.names_a_subject()).and_then(Access::own_member);
    let member = query_scalar!(
        "SELECT m.id
         FROM subject_named($1, $2, $3, $4) subject
         JOIN members m ON m.organization_id = $1 AND m.id = subject",
        organization,
        check.member.or(own),
        check.user,
        check.external_id
    );
    Ok(member.fetch_optional(db).await?)
}

/// One for each of `permissions`, about the subject and the resource of `check`. None says that it is allowed.
pub(super) async fn explain_all(
    db: &mut Db,
    asker: &Asker,
    organization: Uuid,
    check: &Check,
    permissions: &[String],
) -> Result<Vec<Explanation>> {
    let is_own = !check.names_a_subject();
    let explanation = |permission: &String, Sources { named, more }, blocked_by| Explanation {
        permission: permission.clone(),
        allowed: false,
        sources: named,
        more_sources: more,
        blocked_by,
        is_beyond_token: is_own && asker.access().is_some_and(|access| !access.may_use(permission)),
    };
    let Some(member) = subject_of(db, asker, organization, check).await? else {
        return Ok(column(permissions, |name| explanation(name, Sources::default(), Some(Block::NotAMember))));
    };
    let (blocked_by, _) = held_now(db, organization, member).await?;
    let only = Some(permissions).filter(|all| all.len() == 1 && check.resource.is_none()).map(|all| &*all[0]);
    let mut sources = Holdings::of(db, organization, &[member], only).await?.sources_of(member);
    let mut lesser = BTreeMap::new();
    if let Some(resource) = &check.resource {
        lesser = lesser_permissions(db, organization, member, permissions, resource).await?;
        let wanted = distinct(permissions.iter().chain(lesser.values()).cloned());
        add_grants(db, asker, organization, member, resource, &wanted, &mut sources).await?;
    }
    Ok(column(permissions, |name| {
        let mut all = sources.get(name).cloned().unwrap_or_default();
        if let Some((own, theirs)) = lesser.get(name).and_then(|own| Some((own, sources.get(own)?))) {
            all.named.extend(theirs.named.iter().map(|source| Source { own: Some(own.clone()), ..source.clone() }));
            all.more += theirs.more;
        }
        explanation(name, all, blocked_by)
    }))
}

async fn lesser_permissions(
    db: &mut Db,
    organization: Uuid,
    member: Uuid,
    permissions: &[String],
    resource: &CheckedResource,
) -> Result<BTreeMap<String, String>> {
    let found = query!(
        r#"SELECT asked AS "asked!", lesser_permission($1, $2, asked, $4) AS own FROM unnest($3::text[]) asked"#,
        organization,
        member,
        permissions,
        resource.owner
    );
    Ok(found.fetch_all(db).await?.into_iter().filter_map(|row| Some((row.asked, row.own?))).collect())
}

/// The nearest come first.
async fn add_grants(
    db: &mut Db,
    asker: &Asker,
    organization: Uuid,
    member: Uuid,
    resource: &CheckedResource,
    permissions: &[String],
    sources: &mut BTreeMap<String, Sources>,
) -> Result<()> {
    let giving = query!(
        r#"SELECT p.permission, count(*) AS "count!", (array_agg(g.id ORDER BY g.steps, g.id))[1:$5::int] AS "first!"
           FROM members m, resource_named($1, $3) place, grants_reaching($1, $2, m.is_guest, place) g,
               permissions_roles p
           WHERE m.organization_id = $1 AND m.id = $2 AND m.status <> 'removed'
             AND p.organization_id = $1 AND p.role_id = g.role_id AND p.permission = ANY ($4)
           GROUP BY 1"#,
        organization,
        member,
        json!(resource),
        permissions,
        limits::SOURCES as i32
    );
    let giving = giving.fetch_all(&mut *db).await?;
    let stored = grants::load(db, organization, &distinct(giving.iter().flat_map(|row| row.first.clone()))).await?;
    let shown = grants::shown(db, asker.access(), stored).await?;
    let shown = BTreeMap::from_iter(shown.into_iter().map(|grant| (grant.id, grant)));
    for row in giving {
        let all = sources.entry(row.permission).or_default();
        all.more += row.count - row.first.len() as i64;
        all.named.extend(row.first.iter().filter_map(|id| shown.get(id)).map(|grant| Source {
            role_id: Some(grant.role),
            role_name: Some(grant.role_name.clone()),
            group_id: grant.group,
            group_name: grant.group.and(grant.grantee_name.clone()),
            grant: Some(grant.clone()),
            ..Source::of_kind(SourceKind::Grant)
        }));
    }
    Ok(())
}
