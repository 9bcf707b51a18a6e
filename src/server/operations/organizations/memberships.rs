//! The caller's own organizations.

use crate::server::prelude::*;
use crate::server::records::logos;

/// The organizations in which the caller has access now, or would with a second factor.
pub async fn list(caller: &Caller) -> Result<Vec<Membership>> {
    list_filtered(caller, MembershipFilter::default()).await
}

pub async fn list_filtered(caller: &Caller, filter: MembershipFilter) -> Result<Vec<Membership>> {
    let account = caller.any_session().await?;
    let rows = query!(
        r#"SELECT o.id, o.name, m.id AS member_id, a.is_owner AS "is_owner!",
                  (SELECT l.hash FROM logos l WHERE l.organization_id = o.id AND has_way_in(a.blocked_by)) AS logo,
                  CASE WHEN has_way_in(a.blocked_by) THEN 'active'
                      WHEN a.blocked_by = 'notActive' THEN 'suspended'
                      WHEN m.access_starts_at > statement_timestamp() THEN 'notStarted'
                      ELSE 'ended' END AS "access!: AccessState"
           FROM members m
           JOIN organizations o ON o.id = m.organization_id AND o.deleted_at IS NULL
           JOIN member_access a ON a.organization_id = o.id AND a.member_id = m.id
           WHERE m.user_id = $1 AND m.status <> 'removed' AND (has_way_in(a.blocked_by) OR $2)
             AND coalesce(o.id = $3, true)
           ORDER BY o.name COLLATE unicode_rules, o.id"#,
        account.user.id,
        filter.include_inactive,
        account.reach.only_organization()
    );
    let memberships = rows.fetch_all(account.db()).await?.into_iter().map(|row| Membership {
        logo_url: logos::url(row.id, row.logo),
        id: row.id,
        name: row.name,
        member_id: row.member_id,
        is_owner: row.is_owner,
        access: row.access,
    });
    Ok(memberships.collect())
}
