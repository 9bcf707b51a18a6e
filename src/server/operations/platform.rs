//! What the platform administrator sees across organizations.

use crate::server::outbox::mail;
use crate::server::prelude::*;
use crate::server::records::{catalogue::Catalogue, organizations::target};

pub async fn overview(caller: &Caller) -> Result<PlatformOverview> {
    let mut db = caller.administer().await?.db().acquire().await?;
    let plans = query_as!(
        PlanUsage,
        r#"SELECT p.name, p.member_limit, count(s.plan) AS "organizations!", coalesce(sum(s.used), 0) AS "members!",
                  round(avg(s.used), 1)::text AS "average_members: Decimal"
           FROM plans p
           LEFT JOIN (seats s JOIN organizations o ON o.id = s.organization_id AND o.deleted_at IS NULL)
               ON s.plan = p.name
           GROUP BY p.name
           HAVING p.is_offered OR count(s.plan) > 0
           ORDER BY p.member_limit, p.name"#
    );
    let waiting_invitations = query_as!(
        MailNotice,
        r#"SELECT o.name AS "organization_name?", m.recipient, m.delivery AS "delivery: Delivery", m.reason,
                  i.created_at
           FROM invitations i
           JOIN mails m ON m.invitation_id = i.id
           JOIN organizations o ON o.id = i.organization_id AND o.deleted_at IS NULL
           WHERE is_live(i.status) AND i.created_at < now() - interval '3 days' AND i.expires_at > now()
           ORDER BY i.created_at LIMIT 100"#
    );
    let failed_mail = query_as!(
        MailNotice,
        r#"SELECT o.name AS "organization_name?", m.recipient, m.delivery AS "delivery: Delivery", m.reason,
                  m.created_at
           FROM mails m
           LEFT JOIN organizations o ON o.id = m.organization_id
           WHERE m.reason IS NOT NULL AND m.reason <> $1
           ORDER BY m.created_at DESC LIMIT 100"#,
        mail::WITHDRAWN
    );
    Ok(PlatformOverview {
        plans: plans.fetch_all(&mut *db).await?,
        waiting_invitations: waiting_invitations.fetch_all(&mut *db).await?,
        failed_mail: failed_mail.fetch_all(&mut *db).await?,
        permissions: Catalogue::of_every_preset(&mut db).await?.0,
    })
}

/// Every permission of every preset, for shared roles.
pub async fn permissions(caller: &Caller) -> Result<Vec<Permission>> {
    Ok(Catalogue::of_every_preset(&mut *caller.administer().await?.db().acquire().await?).await?.0)
}

pub async fn list_organizations(caller: &Caller, search: Search, paging: Paging) -> Result<Page<ManagedOrganization>> {
    find_organizations(caller, OrganizationSearch { q: search.q, ..OrganizationSearch::default() }, paging).await
}

/// Newest first.
pub async fn find_organizations(
    caller: &Caller,
    search: OrganizationSearch,
    paging: Paging,
) -> Result<Page<ManagedOrganization>> {
    let staff = caller.administer_or_manage().await?;
    let window = paging.window::<Uuid>()?;
    let text = search_text(&search.q)?.unwrap_or_default();
    let named = query_scalar!(
        r#"SELECT organization_id AS "id!" FROM member_access
           WHERE user_id = ANY (ARRAY[(SELECT account_at($1)), (SELECT account_known_as($1))]) AND is_owner
           UNION
           SELECT id FROM organizations WHERE id = $2 OR external_id = $1"#,
        text,
        text.parse::<Uuid>().ok()
    );
    let named = named.fetch_all(staff.db()).await?;
    let rows = query_as!(
        ManagedOrganization,
        r#"SELECT o.id, o.name, o.external_id, l.plan, s.seat_limit AS limit,
                  l.member_limit IS NOT NULL AS "has_own_limit!",
                  s.used AS "used!", o.legacy_data_room, o.deleted_at + make_interval(days => $7) AS purge_at,
                  ARRAY(
                      SELECT u.email::text
                      FROM current_assignments a
                      JOIN members m ON m.organization_id = o.id AND m.id = a.member_id
                      JOIN users u ON u.id = m.user_id
                      WHERE a.organization_id = o.id AND a.role_id = o.owner_role_id
                      ORDER BY m.id LIMIT 3
                  ) AS "owners!"
           FROM organizations o
           JOIN member_limits l ON l.organization_id = o.id
           JOIN seats s ON s.organization_id = o.id
           WHERE (o.deleted_at IS NULL OR $3) AND (fold(o.name) LIKE like_anywhere(fold($1)) OR o.id = ANY ($2))
             AND o.id < $4 AND ($8::text IS NULL OR o.external_id = $8)
           ORDER BY o.id DESC OFFSET $5 LIMIT $6"#,
        text,
        &named,
        search.include_deleted,
        window.after.unwrap_or(Uuid::max()),
        window.offset(),
        window.fetch(),
        limits::RESTORE_DAYS,
        search.external_id
    );
    let total = query_scalar!(
        r#"SELECT count(*) AS "count!"
           FROM organizations
           WHERE (deleted_at IS NULL OR $3) AND (fold(name) LIKE like_anywhere(fold($1)) OR id = ANY ($2))
             AND ($4::text IS NULL OR external_id = $4)"#,
        text,
        &named,
        search.include_deleted,
        search.external_id
    );
    Ok(window.page(rows.fetch_all(staff.db()).await?, total.fetch_one(staff.db()).await?, |organization| {
        organization.id.to_string()
    }))
}

pub async fn set_legacy_data_room(caller: &Caller, organization: Uuid, input: LegacyDataRoom) -> Result<Done> {
    let mut change = caller.administer().await?.change_in(organization).await?;
    let target = target(&mut change).await?;
    let wanted = required("legacyDataRoom", input.legacy_data_room)?;
    let update = query!(
        "UPDATE organizations
         SET legacy_data_room = $2, version = version + 1
         WHERE id = $1 AND legacy_data_room <> $2",
        organization,
        wanted
    );
    if update.execute(change.db()).await?.rows_affected() == 1 {
        change.record(
            Action::OrganizationUpdated,
            target,
            json!({ "legacyDataRoom": !wanted }),
            json!({ "legacyDataRoom": wanted }),
        );
    }
    change.commit().await?;
    Ok(Done {})
}
