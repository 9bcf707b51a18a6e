use super::{finding, frozen_grants};
use crate::server::prelude::*;
use crate::server::records::phrases::StoredPhrase;
use sqlx::types::Json;

pub(super) fn party(review: &Review) -> Party {
    Party::new("review", review.id, &review.name)
}

fn reads_all(access: &Access) -> bool {
    access.holds(EDIT_MEMBERS) || access.holds(AUDIT_VIEW)
}

pub(super) fn is_named(access: &Access, review: &Review) -> bool {
    review.reviewers.iter().any(|reviewer| reviewer.id.is_some_and(|id| access.is_member(id)))
}

/// Newest first.
async fn select(db: &mut Db, organization: Uuid, only: Option<Uuid>) -> Result<Vec<Review>> {
    let rows = query!(
        r#"SELECT r.id, r.name, r.stage AS "stage: ReviewStage", r.started_at, r.started_by, r.signed_off_at,
                  r.signed_off_by, r.trail_length, r.trail_hash, r.version, r.grants, items.total AS "total!",
                  items.keep AS "keep!", items.change AS "change!", items.remove AS "remove!",
                  items.refused AS "refused!",
                  (
                      SELECT count(*)
                      FROM review_items i
                      WHERE items.change > 0 AND review_id = r.id AND decision = 'change'
                        AND coalesce(did_widen, widens(i))
                  ) AS "widening!",
                  ARRAY(
                      SELECT DISTINCT given.name
                      FROM review_items i, unnest(i.new_roles, i.new_role_names) given (id, name)
                      WHERE r.stage = 'open' AND items.change > 0 AND i.review_id = r.id AND i.decision = 'change'
                        AND given.id <> ALL (frozen_roles(i))
                        AND NOT EXISTS (SELECT FROM roles WHERE organization_id = $1 AND id = given.id)
                  ) AS "deleted_roles!",
                  ARRAY(
                      SELECT (m.id, m.full_name)
                      FROM reviewers v
                      JOIN members m ON m.organization_id = $1 AND m.id = v.member_id
                      WHERE v.organization_id = $1 AND v.review_id = r.id
                      ORDER BY m.sort_name
                  ) AS "reviewers!: Vec<(Uuid, String)>",
                  r.newcomers + CASE WHEN r.stage = 'signedOff' THEN 0 ELSE
                      (SELECT pending + active + suspended FROM member_counts WHERE organization_id = $1)
                      - coalesce(
                          (SELECT members FROM review_coverage WHERE organization_id = $1 AND review_id = r.id), 0
                      )
                  END AS "newcomers!"
           FROM reviews r,
               LATERAL (
                   SELECT coalesce(sum(items), 0) AS total, coalesce(sum(refused), 0) AS refused,
                          coalesce(sum(items) FILTER (WHERE decision = 'keep'), 0) AS keep,
                          coalesce(sum(items) FILTER (WHERE decision = 'change'), 0) AS change,
                          coalesce(sum(items) FILTER (WHERE decision = 'remove'), 0) AS remove
                   FROM review_counts
                   WHERE organization_id = $1 AND review_id = r.id
               ) items
           WHERE r.organization_id = $1 AND (r.id = $2 OR $2 IS NULL)
           ORDER BY r.id DESC"#,
        organization,
        only
    );
    let rows = rows.map(|row| Review {
        id: row.id,
        name: row.name,
        stage: row.stage,
        started_at: row.started_at,
        started_by: row.started_by,
        reviewers: column(&row.reviewers, |(id, name)| Party::member(*id, name)),
        signed_off_at: row.signed_off_at,
        signed_off_by: row.signed_off_by,
        trail: row.trail_length.zip(row.trail_hash).map(|(length, hash)| AuditHead { length, hash }),
        progress: ReviewProgress {
            total: row.total,
            keep: row.keep,
            change: row.change,
            remove: row.remove,
            refused: row.refused,
            newcomers: row.newcomers,
        },
        widening: row.widening,
        deleted_roles: row.deleted_roles,
        grants: row.grants,
        version: row.version,
    });
    Ok(rows.fetch_all(db).await?)
}

pub(super) async fn load(db: &mut Db, organization: Uuid, review: Uuid) -> Result<Review> {
    select(db, organization, Some(review)).await?.pop().ok_or_else(|| not_found!("review"))
}

pub(super) async fn load_for(access: &Access, db: &mut Db, review: Uuid) -> Result<Review> {
    let review = load(db, access.organization, review).await?;
    if !reads_all(access) && !is_named(access, &review) {
        access.require(EDIT_MEMBERS)?;
    }
    Ok(review)
}

/// Those that the caller has a part in.
pub async fn list(caller: &Caller, organization: Uuid) -> Result<Vec<Review>> {
    let (access, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    let mut reviews = select(&mut db, organization, None).await?;
    reviews.retain(|review| reads_all(&access) || is_named(&access, review));
    Ok(reviews)
}

pub async fn get(caller: &Caller, organization: Uuid, review: Uuid) -> Result<Review> {
    let (access, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    load_for(&access, &mut db, review).await
}

/// In the order of `members`. Of someone who has been erased since, neither the name nor the reason is given.
/// `OFFSET 0` keeps it to a lookup for each: Postgres takes a new review for a few rows, and would read all of it.
pub(super) async fn load_items(
    db: &mut Db,
    access: &Access,
    review: Uuid,
    members: &[Uuid],
) -> Result<Vec<ReviewItem>> {
    let rows = query!(
        r#"SELECT i.member_id, i.full_name, m.full_name AS name_now, m.erased_at IS NOT NULL AS "is_erased!",
                  CASE WHEN i.place IS NULL THEN m.email::text ELSE i.email END AS email,
                  i.status AS "status: MemberStatus", i.all_roles AS "roles!", i.role_names,
                  i.group_roles AS "group_roles: Json<Vec<GroupRole>>",
                  i.overrides AS "overrides: Json<BTreeMap<String, bool>>", i.group_names, i.permissions,
                  i.token_names, i.last_active_at, i.is_inactive, i.has_changed AS "has_changed!",
                  i.decision AS "decision: ReviewDecision", i.new_roles, i.new_role_names, i.taken_overrides,
                  i.widens AS "widens!", i.earlier_decisions AS "earlier_decisions: Json<Vec<EarlierDecision>>",
                  i.reason, i.decided_by, i.decided_at,
                  coalesce(i.decider_id = i.member_id, false) AS "is_self_review!", i.applied_at,
                  jsonb_build_array(i.refusal, i.refusal_values) AS "refusal!: StoredPhrase",
                  CASE WHEN i.place IS NULL THEN m.status ELSE i.status_after END AS "status_after: MemberStatus",
                  i.role_names_after, i.permissions_after, i.role_ends AS "role_ends: Json<BTreeMap<String, Time>>",
                  i.blocked_by AS "blocked_by: Block", i.blocked_by_after AS "blocked_by_after: Block", i.came_back,
                  i.is_guest, i.grant_count, i.taken_grants,
                  CASE WHEN i.place IS NOT NULL THEN coalesce(i.grant_count_after, 0) END AS grant_count_after
           FROM unnest($3::uuid[]) WITH ORDINALITY wanted (id, place)
           CROSS JOIN LATERAL (
               SELECT *, coalesce(had_changed, has_changed(item)) AS has_changed, frozen_roles(item) AS all_roles,
                      coalesce(did_widen, CASE WHEN decision = 'change' THEN widens(item) END, false) AS widens
               FROM review_items item
               WHERE organization_id = $1 AND review_id = $2 AND member_id = wanted.id
               OFFSET 0
           ) i
           JOIN members m ON m.organization_id = $1 AND m.id = i.member_id
           ORDER BY wanted.place"#,
        access.organization,
        review,
        members
    );
    let items = rows.fetch_all(&mut *db).await?.into_iter().map(|row| {
        let item = ReviewItem {
            member_id: row.member_id,
            full_name: row.full_name,
            email: row.email,
            status: row.status,
            roles: row.roles,
            blocked_by: row.blocked_by,
            role_names: row.role_names,
            role_ends: row.role_ends.0,
            group_roles: row.group_roles.0,
            overrides: row.overrides.0,
            group_names: row.group_names,
            permissions: row.permissions,
            token_names: row.token_names,
            is_guest: row.is_guest,
            grants: Vec::new(),
            more_grants: row.grant_count,
            taken_grants: row.taken_grants,
            last_active_at: row.last_active_at,
            is_inactive: row.is_inactive,
            has_changed: row.has_changed,
            decision: row.decision,
            new_roles: row.new_roles,
            new_role_names: row.new_role_names,
            taken_overrides: row.taken_overrides,
            widens_access: row.widens,
            earlier_decisions: row.earlier_decisions.0,
            reason: row.reason,
            decided_by: row.decided_by,
            decided_at: row.decided_at,
            is_self_review: row.is_self_review,
            applied_at: row.applied_at,
            refusal: row.refusal.into(),
            status_after: row.status_after,
            role_names_after: row.role_names_after,
            permissions_after: row.permissions_after,
            blocked_by_after: row.blocked_by_after,
            lost_grants: Vec::new(),
            grant_count_after: row.grant_count_after,
            came_back: row.came_back,
        };
        if row.is_erased { erased(item, row.name_now) } else { item }
    });
    let mut items = Vec::from_iter(items);
    frozen_grants::add_to(db, access, review, &mut items).await?;
    Ok(items)
}

/// A refusal may name them as they were called at the sign-off, so of that only the fact stays.
fn erased(mut item: ReviewItem, name: String) -> ReviewItem {
    for earlier in &mut item.earlier_decisions {
        earlier.reason = None;
    }
    let deciders = item.earlier_decisions.iter_mut().map(|earlier| &mut earlier.decided_by).chain(&mut item.decided_by);
    deciders.filter(|decider| **decider == item.full_name).for_each(|decider| decider.clone_from(&name));
    let refusal = item.refusal.as_ref().map(|_| say!("review.refusal_erased").to_owned());
    ReviewItem { full_name: name, email: None, reason: None, token_names: Vec::new(), refusal, ..item }
}

pub async fn list_items(
    caller: &Caller,
    organization: Uuid,
    review: Uuid,
    filter: ReviewFilter,
    paging: Paging,
) -> Result<Page<ReviewItem>> {
    let (access, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    load_for(&access, &mut db, review).await?;
    let window = paging.window::<Uuid>()?;
    let (page, total) = finding::page(&mut db, organization, review, &filter, &window).await?;
    let items = load_items(&mut db, &access, review, &page).await?;
    Ok(window.page(items, total, |item| item.member_id.to_string()))
}
