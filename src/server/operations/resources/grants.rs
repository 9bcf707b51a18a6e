//! Giving, listing and ending grants.

use crate::server::prelude::*;
use crate::server::records::grants::{self, Grantee, RightsOn, StoredGrant};
use crate::server::records::roles::RoleBook;
use crate::server::records::{groups, members};

/// A repeat changes nothing, but for the end where it names one.
pub async fn give(
    caller: &Caller,
    organization: Uuid,
    kind: String,
    id: String,
    input: GrantInput,
) -> Result<Ensured<Grant>> {
    let (access, mut change) = caller.write(organization, Need::Membership).await?;
    let rights = RightsOn::to_share(change.db(), &access, &ResourceRef { kind, id }).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    let given = rights.give(&mut change, &book, Grantee::named_by(&input, "")?, input.role, input.ends_at).await?;
    let grant = load_shown(change.db(), &access, &[given.value]).await?.pop();
    let grant = grant.ok_or_else(|| Error::invalid("endsAt", phrase!("grant.end_has_passed")))?;
    change.commit().await?;
    Ok(Ensured { value: grant, is_new: given.is_new })
}

/// The same for a page.
pub async fn give_plainly(
    caller: &Caller,
    organization: Uuid,
    kind: String,
    id: String,
    input: GrantInput,
) -> Result<Grant> {
    Ok(give(caller, organization, kind, id, input).await?.value)
}

/// Returns it as it was.
pub async fn end(caller: &Caller, organization: Uuid, kind: String, id: String, grant: Uuid) -> Result<Grant> {
    let (access, mut change) = caller.write(organization, Need::Membership).await?;
    let rights = RightsOn::to_share(change.db(), &access, &ResourceRef { kind, id }).await?;
    let stored = grants::load(change.db(), organization, &[grant]).await?.pop();
    let stored = stored.filter(|stored| stored.resource_key == rights.resource.key);
    let stored = stored.ok_or_else(|| Code::NotFound.because(phrase!("grant.not_here")))?;
    rights.may_handle(RoleBook::load(change.db(), organization).await?.get(stored.grant.role)?)?;
    // First, since it may be the grant by which they see the resource.
    let shown = show(change.db(), &access, vec![stored]).await?.remove(0);
    grants::end(&mut change, &[grant]).await?;
    change.commit().await?;
    Ok(shown)
}

async fn load_shown(db: &mut Db, access: &Access, ids: &[Uuid]) -> Result<Vec<Grant>> {
    let stored = grants::load(db, access.organization, ids).await?;
    show(db, access, stored).await
}

async fn show(db: &mut Db, access: &Access, stored: Vec<StoredGrant>) -> Result<Vec<Grant>> {
    let mut shown = grants::shown(db, Some(access), stored).await?;
    let standings = grants::standings(db, access, &distinct(shown.iter().filter_map(|grant| grant.member))).await?;
    for grant in &mut shown {
        grant.standing = grant.member.and_then(|member| standings.get(&member).cloned());
    }
    Ok(shown)
}

async fn page(db: &mut Db, access: &Access, window: &Window<Uuid>, ids: &[Uuid], total: i64) -> Result<Page<Grant>> {
    Ok(window.page(load_shown(db, access, ids).await?, total, |grant| grant.id.to_string()))
}

/// Those that hold on a resource: its own, and those that it inherits. Oldest first.
pub async fn on_resource(
    caller: &Caller,
    organization: Uuid,
    kind: String,
    id: String,
    paging: Paging,
) -> Result<Page<Grant>> {
    let (access, db) = caller.read(organization, Need::Membership).await?;
    let db = &mut *db.into_snapshot().await?;
    let rights = RightsOn::to_share(db, &access, &ResourceRef { kind, id }).await?;
    let window = paging.window::<Uuid>()?;
    let found = query!(
        r#"WITH holding AS MATERIALIZED (
               SELECT id
               FROM lineage($1, $2, true) line,
                   LATERAL (SELECT id FROM current_grants WHERE resource_key = line.key OFFSET 0) g
           )
           SELECT (SELECT count(*) FROM holding) AS "total!",
                  ARRAY(SELECT id FROM holding WHERE id > $3 ORDER BY id OFFSET $4 LIMIT $5) AS "ids!""#,
        organization,
        rights.resource.key,
        window.after.unwrap_or_default(),
        window.offset(),
        window.fetch()
    );
    let found = found.fetch_one(&mut *db).await?;
    page(db, &access, &window, &found.ids, found.total).await
}

/// A member's, a group's or a role's. Oldest first. Any member may list their own.
pub async fn list(caller: &Caller, organization: Uuid, filter: GrantFilter, paging: Paging) -> Result<Page<Grant>> {
    let (access, db) = caller.read(organization, Need::Membership).await?;
    let db = &mut *db.into_snapshot().await?;
    if !filter.member.is_some_and(|member| access.is_member(member)) {
        access.require(VIEW_MEMBERS)?;
    }
    match (filter.member, filter.group, filter.role) {
        (Some(member), None, None) => drop(members::load(db, organization, member).await?),
        (None, Some(group), None) => drop(groups::load_one(db, organization, group, Some(&[])).await?),
        (None, None, Some(role)) => drop(RoleBook::load(db, organization).await?.get(role)?),
        _ => return Err(Error::invalid("member", phrase!("grant.one_filter"))),
    }
    let window = paging.window::<Uuid>()?;
    let found = query!(
        r#"WITH listed AS NOT MATERIALIZED (
               SELECT id
               FROM unnest(grantees_of($1, $2) || $3::uuid) own,
                   LATERAL (SELECT id FROM grantees_grants WHERE organization_id = $1 AND grantee = own OFFSET 0) g
               UNION ALL
               SELECT id FROM current_grants WHERE role_id = $4
           )
           SELECT (SELECT count(*) FROM listed) AS "total!",
                  ARRAY(SELECT id FROM listed WHERE id > $5 ORDER BY id OFFSET $6 LIMIT $7) AS "ids!""#,
        organization,
        filter.member,
        filter.group,
        filter.role,
        window.after.unwrap_or_default(),
        window.offset(),
        window.fetch()
    );
    let found = found.fetch_one(&mut *db).await?;
    page(db, &access, &window, &found.ids, found.total).await
}
