//! Who may do that?

use super::asking::ask;
use crate::server::gate::asking::Verdict;
use crate::server::prelude::*;
use crate::server::records::members::candidates;

/// Everyone for whom a check of `permission` would say yes.
pub async fn holders(caller: &Caller, organization: Uuid, permission: String, paging: Paging) -> Result<Page<Holder>> {
    // This takes the same right as asking about any other member, and a new id is certainly another's.
    let mut probe = Check { permission, member: Some(new_id()), ..Check::default() };
    let (asker, verdicts) = ask(caller, organization, std::slice::from_mut(&mut probe)).await?;
    if verdicts == [Verdict::UnknownPermission] {
        return Err(not_found!("permission"));
    }
    let window = paging.window()?;
    if verdicts == [Verdict::Retired] {
        return Ok(Page::whole(Vec::new()));
    }
    load(&mut *caller.connect_as(&asker, organization).await?, organization, &probe.permission, &window).await
}

/// The same for a page, with what tells namesakes apart.
pub async fn described_holders(
    caller: &Caller,
    organization: Uuid,
    permission: String,
    paging: Paging,
) -> Result<Page<Candidate>> {
    let Page { data, meta } = holders(caller, organization, permission, paging).await?;
    let (access, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    Ok(Page { data: candidates::describe(&mut db, &access, &column(&data, |holder| holder.member_id)).await?, meta })
}

/// Most members hold what their cohort's roles and groups give. The `exceptions` are those for whom something else has
/// a say. They are taken out of their cohorts, and judged one by one. Each reason of `why_blocked` that can apply to an
/// active member needs a branch there, which finds them as a set: asking about each would take a large team too long.
async fn load(db: &mut Db, organization: Uuid, permission: &str, window: &Window<Uuid>) -> Result<Page<Holder>> {
    let found = query!(
        r#"WITH giving AS (
               SELECT role_id FROM permissions_roles WHERE organization_id = $1 AND permission = $2
               UNION ALL
               SELECT owner_role_id FROM organizations WHERE id = $1
           ), holding AS (
               SELECT id, size
               FROM cohorts
               WHERE organization_id = $1 AND (
                   roles && ARRAY(TABLE giving) OR groups && ARRAY(
                       SELECT group_id FROM groups_roles WHERE organization_id = $1 AND role_id IN (TABLE giving)
                   )
               )
           ), exceptions (member_id, is_shut_out) AS (
               SELECT member_id, false FROM member_overrides WHERE organization_id = $1 AND permission = $2
               UNION ALL
               SELECT member_id, false
               FROM members_roles
               WHERE organization_id = $1 AND expires_at <= statement_timestamp()
               UNION ALL
               SELECT id, true
               FROM members
               WHERE organization_id = $1 AND is_outside_schedule(access_starts_at, access_ends_at)
               UNION ALL
               SELECT m.id, true
               FROM members m
               JOIN users u ON u.id = m.user_id
               WHERE m.organization_id = $1 AND u.totp_enabled_at IS NULL
                 AND (SELECT require_second_factor FROM organizations WHERE id = $1)
           ), judged AS MATERIALIZED (
               SELECT member_id,
                      NOT bool_or(is_shut_out) AND (
                          SELECT blocked_by IS NULL AND $2 = ANY (permissions)
                          FROM member_access a
                          WHERE a.organization_id = $1 AND a.member_id = e.member_id
                      ) AS holds,
                      (
                          SELECT cohort_id
                          FROM cohorts_members c
                          WHERE c.organization_id = $1 AND c.member_id = e.member_id
                      ) IN (SELECT id FROM holding) AS is_counted
               FROM exceptions e
               GROUP BY member_id
           ), page AS (
               SELECT member_id
               FROM holding, LATERAL (
                   SELECT member_id
                   FROM cohorts_members
                   WHERE cohort_id = holding.id AND organization_id = $1 AND member_id > $3
                   ORDER BY member_id
                   LIMIT $4::bigint + $5::bigint + (SELECT count(*) FROM judged WHERE is_counted)
               ) earliest
               EXCEPT
               SELECT member_id FROM judged
               UNION ALL
               SELECT member_id FROM judged WHERE holds AND member_id > $3
               ORDER BY member_id
               OFFSET $4 LIMIT $5
           )
           SELECT (SELECT coalesce(sum(size), 0) FROM holding)
                      + (SELECT count(*) FILTER (WHERE holds) - count(*) FILTER (WHERE is_counted) FROM judged)
                      AS "total!",
                  ARRAY(
                      SELECT (
                          SELECT (id, user_id, full_name) FROM members WHERE organization_id = $1 AND id = member_id
                      )
                      FROM page
                      ORDER BY member_id
                  ) AS "page!: Vec<(Uuid, Uuid, String)>""#,
        organization,
        permission,
        window.after.unwrap_or_default(),
        window.offset(),
        window.fetch()
    );
    let found = found.fetch_one(db).await?;
    let page = found.page.into_iter().map(|(member_id, user_id, full_name)| Holder { member_id, user_id, full_name });
    Ok(window.page(page.collect(), found.total, |holder| holder.member_id.to_string()))
}
