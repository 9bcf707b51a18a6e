//! The grants on resources that a review froze. A group's are stored once, however many members it has.

use crate::server::prelude::*;
use crate::server::records::grants::{self, StoredGrant};

/// Before the items, which count them.
pub(super) async fn freeze(change: &mut Change, review: Uuid) -> Result<()> {
    query!(
        "WITH frozen AS (
             INSERT INTO review_grants (
                 organization_id, review_id, grantee, id, resource_key, resource_type, resource_id, resource_name,
                 role_id, role_name, group_name, ends_at
             )
             SELECT $1, $2, coalesce(g.member_id, g.group_id, $1), g.id, r.key, r.type, r.id, r.name, g.role_id,
                    (SELECT name FROM roles WHERE id = g.role_id),
                    (SELECT name FROM groups WHERE organization_id = $1 AND id = g.group_id), g.ends_at
             FROM current_grants g,
                 LATERAL (SELECT * FROM resources WHERE organization_id = $1 AND key = g.resource_key OFFSET 0) r
             WHERE g.organization_id = $1
             RETURNING 1
         )
         UPDATE reviews SET grants = (SELECT count(*) FROM frozen) WHERE organization_id = $1 AND id = $2",
        change.organization(),
        review
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// Which of the frozen grants have ended, and which grants reach each member now.
pub(super) async fn store_outcomes(change: &mut Change, review: Uuid) -> Result<()> {
    query!(
        "WITH ended AS (
             UPDATE review_grants frozen SET has_ended = true
             WHERE review_id = $2 AND NOT EXISTS (
                 SELECT FROM (
                     SELECT role_id FROM current_grants
                     WHERE resource_key = frozen.resource_key AND member_id = frozen.grantee
                     UNION ALL
                     SELECT role_id FROM current_grants
                     WHERE resource_key = frozen.resource_key AND member_id IS NULL
                       AND coalesce(group_id, organization_id) = frozen.grantee
                     OFFSET 0
                 ) g
                 WHERE g.role_id = frozen.role_id
                 OFFSET 0
             )
         ), counts AS (
             SELECT jsonb_object_agg(grantee, count) AS by_grantee
             FROM (
                 SELECT coalesce(member_id, group_id, $1) AS grantee, count(*) FROM current_grants
                 WHERE organization_id = $1 GROUP BY 1
             ) each_grantee
         )
         UPDATE review_items i
         SET (grantees_after, grant_count_after) = (
             SELECT array_agg(one), sum(((SELECT by_grantee FROM counts) ->> one::text)::bigint)
             FROM members m,
                 unnest(grantees_of($1, coalesce(CASE WHEN m.status = 'removed' THEN successor_of(m) END, m.id))) one
             WHERE m.organization_id = $1 AND m.id = i.member_id
         )
         WHERE i.organization_id = $1 AND i.review_id = $2 AND (SELECT by_grantee FROM counts) IS NOT NULL",
        change.organization(),
        review
    )
    .execute(change.db())
    .await?;
    Ok(())
}

struct Row {
    grantee: Uuid,
    id: Uuid,
    resource_key: Uuid,
    resource_type: String,
    resource_id: String,
    resource_name: String,
    role_id: Uuid,
    role_name: String,
    group_name: Option<String>,
    ends_at: Option<Time>,
    has_ended: bool,
}

impl Row {
    fn into_grant(self, organization: Uuid) -> StoredGrant {
        let everyone = self.grantee == organization;
        let grant = Grant {
            id: self.id,
            resource: NamedResource { kind: self.resource_type, id: self.resource_id, name: Some(self.resource_name) },
            role: self.role_id,
            role_name: self.role_name,
            member: Some(self.grantee).filter(|_| !everyone && self.group_name.is_none()),
            group: Some(self.grantee).filter(|_| self.group_name.is_some()),
            everyone,
            grantee_name: self.group_name,
            ends_at: self.ends_at,
            standing: None,
        };
        StoredGrant { resource_key: self.resource_key, grant }
    }
}

/// Lists the first grants of each item, which until then counts all of them in `more_grants`.
pub(super) async fn add_to(db: &mut Db, access: &Access, review: Uuid, items: &mut [ReviewItem]) -> Result<()> {
    let members = Vec::from_iter(items.iter().filter(|item| item.more_grants > 0).map(|item| item.member_id));
    if members.is_empty() {
        return Ok(());
    }
    let organization = access.organization;
    let ties = query!(
        r#"SELECT member AS "member!", i.grantees, i.grantees_after
           FROM unnest($3::uuid[]) member, LATERAL (
               SELECT * FROM review_items WHERE organization_id = $1 AND review_id = $2 AND member_id = member OFFSET 0
           ) i"#,
        organization,
        review,
        &members
    );
    let ties = BTreeMap::from_iter(ties.map(|row| (row.member, row)).fetch_all(&mut *db).await?);
    let rows = query_as!(
        Row,
        "SELECT g.grantee, g.id, resource_key, resource_type, resource_id, resource_name, role_id, role_name,
                group_name, ends_at, has_ended
         FROM unnest($2::uuid[]) one, LATERAL (
             SELECT * FROM review_grants WHERE review_id = $1 AND grantee = one
             ORDER BY id LIMIT CASE WHEN one = ANY ($3) THEN $4::bigint ELSE $5::bigint END
         ) g",
        review,
        &distinct(ties.values().flat_map(|ties| ties.grantees.iter().copied())),
        &members,
        limits::REVIEWED_OWN_GRANTS,
        limits::REVIEWED_SHARED_GRANTS
    );
    let rows = rows.fetch_all(&mut *db).await?;
    let ended = BTreeSet::from_iter(rows.iter().filter(|row| row.has_ended).map(|row| row.id));
    let stored = rows.into_iter().map(|row| row.into_grant(organization)).collect();
    let grantee_of = |grant: &Grant| grant.member.or(grant.group).unwrap_or(organization);
    let mut by_grantee = BTreeMap::<Uuid, Vec<Grant>>::new();
    for grant in grants::shown(db, Some(access), stored).await? {
        by_grantee.entry(grantee_of(&grant)).or_default().push(grant);
    }
    for item in items {
        let Some(ties) = ties.get(&item.member_id) else { continue };
        let of = |grantee: &Uuid| by_grantee.get(grantee).into_iter().flatten().cloned();
        let own = of(&item.member_id).map(|grant| Grant { grantee_name: Some(item.full_name.clone()), ..grant });
        let others = ties.grantees.iter().filter(|grantee| **grantee != item.member_id);
        item.grants = own.chain(others.flat_map(of).take(limits::REVIEWED_SHARED_GRANTS as usize)).collect();
        item.more_grants -= item.grants.len() as i64;
        if item.grant_count_after.is_some() {
            let after = ties.grantees_after.as_deref().unwrap_or_default();
            let is_lost = |grant: &&Grant| ended.contains(&grant.id) || !after.contains(&grantee_of(grant));
            item.lost_grants = item.grants.iter().filter(is_lost).map(|grant| grant.id).collect();
        }
    }
    Ok(())
}

/// The next thousand after `last`, by grantee.
pub(super) async fn after(db: &mut Db, access: &Access, review: Uuid, last: Option<&Grant>) -> Result<Vec<Grant>> {
    let organization = access.organization;
    let (grantee, id) =
        last.map(|last| (last.member.or(last.group).unwrap_or(organization), last.id)).unwrap_or_default();
    let rows = query_as!(
        Row,
        "SELECT grantee, id, resource_key, resource_type, resource_id, resource_name, role_id, role_name, group_name,
                ends_at, has_ended
         FROM review_grants
         WHERE review_id = $1 AND (review_id, grantee, id) > ($1, $2, $3)
         ORDER BY grantee, id LIMIT 1000",
        review,
        grantee,
        id
    );
    let stored = rows.map(|row| row.into_grant(organization)).fetch_all(&mut *db).await?;
    grants::shown(db, Some(access), stored).await
}
