use crate::server::prelude::*;
use crate::server::records::phrases::StoredPhrase;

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
                  r.signed_off_by, r.trail_length, r.trail_hash, r.version, items.total AS "total!",
                  items.keep AS "keep!", items.change AS "change!", items.remove AS "remove!",
                  items.refused AS "refused!",
                  ARRAY(
                      SELECT (m.id, m.full_name)
                      FROM reviewers v
                      JOIN members m ON m.organization_id = $1 AND m.id = v.member_id
                      WHERE v.organization_id = $1 AND v.review_id = r.id
                      ORDER BY m.sort_name
                  ) AS "reviewers!: Vec<(Uuid, String)>",
                  (
                      SELECT count(*)
                      FROM members m
                      WHERE r.stage = 'open' AND m.organization_id = $1 AND m.status NOT IN ('listed', 'removed')
                        AND NOT EXISTS (
                            SELECT FROM review_items
                            WHERE organization_id = $1 AND review_id = r.id AND member_id = m.id
                        )
                  ) AS "newcomers!"
           FROM reviews r,
               LATERAL (
                   SELECT count(*) AS total, count(*) FILTER (WHERE decision = 'keep') AS keep,
                          count(*) FILTER (WHERE decision = 'change') AS change,
                          count(*) FILTER (WHERE decision = 'remove') AS remove, count(refusal) AS refused
                   FROM review_items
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

/// The members that meet `filter`, by name.
pub(super) async fn find(db: &mut Db, organization: Uuid, review: Uuid, filter: &ReviewFilter) -> Result<Vec<Uuid>> {
    let members = query_scalar!(
        "SELECT i.member_id
         FROM review_items i
         JOIN members m ON m.organization_id = $1 AND m.id = i.member_id
         WHERE i.organization_id = $1 AND i.review_id = $2
           AND ($4::text IS NULL OR m.search_text LIKE like_anywhere(fold($4)))
           AND CASE $3::text
               WHEN 'undecided' THEN i.decision IS NULL
               WHEN 'inactive' THEN i.is_inactive
               WHEN 'changes' THEN i.decision <> 'keep'
               WHEN 'flagged'
                   THEN i.decider_id = i.member_id OR i.refusal IS NOT NULL OR coalesce(i.had_changed, has_changed(i))
               ELSE true END
         ORDER BY m.sort_name, m.id",
        organization,
        review,
        filter.view.map(ReviewView::name),
        filter.q.as_deref().map(str::trim)
    );
    Ok(members.fetch_all(db).await?)
}

/// In the order of `members`. Of someone who has been erased since, neither the name nor the reason is given.
/// `OFFSET 0` keeps it to a lookup for each: Postgres takes a new review for a few rows, and would read all of it.
pub(super) async fn load_items(
    db: &mut Db,
    organization: Uuid,
    review: Uuid,
    members: &[Uuid],
) -> Result<Vec<ReviewItem>> {
    let items = query_as!(
        ReviewItem,
        r#"SELECT i.member_id, CASE WHEN is_erased THEN m.full_name ELSE i.full_name END AS "full_name!", m.email,
                  i.status AS "status: MemberStatus", i.roles, i.role_names, i.group_names, i.permissions,
                  i.token_names, i.last_active_at, i.is_inactive,
                  i.has_changed AS "has_changed!", i.decision AS "decision: ReviewDecision",
                  i.new_role_names, CASE WHEN NOT is_erased THEN i.reason END AS reason, i.decided_by, i.decided_at,
                  coalesce(i.decider_id = i.member_id, false) AS "is_self_review!", i.applied_at,
                  jsonb_build_array(
                      i.refusal,
                      CASE WHEN is_erased THEN jsonb_set(i.refusal_values, '{person}', to_jsonb(m.full_name), false)
                          ELSE i.refusal_values END
                  ) AS "refusal!: StoredPhrase"
           FROM unnest($3::uuid[]) WITH ORDINALITY wanted (id, place)
           CROSS JOIN LATERAL (
               SELECT *, coalesce(had_changed, has_changed(item)) AS has_changed
               FROM review_items item
               WHERE organization_id = $1 AND review_id = $2 AND member_id = wanted.id
               OFFSET 0
           ) i
           JOIN members m ON m.organization_id = $1 AND m.id = i.member_id
           CROSS JOIN LATERAL (SELECT m.status = 'removed' AND m.email IS NULL AS is_erased) erasure
           ORDER BY wanted.place"#,
        organization,
        review,
        members
    );
    Ok(items.fetch_all(db).await?)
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
    let found = find(&mut db, organization, review, &filter).await?;
    let page = match window.after {
        None => Vec::from_iter(found.iter().copied().skip(window.offset() as usize).take(window.fetch() as usize)),
        // The cursor's own member may have been decided since, and so no longer meet the filter.
        Some(last) => {
            let all = find(&mut db, organization, review, &ReviewFilter::default()).await?;
            let found = BTreeSet::from_iter(&found);
            let rest = all.into_iter().skip_while(|member| *member != last).skip(1);
            rest.filter(|member| found.contains(member)).take(window.fetch() as usize).collect()
        }
    };
    let items = load_items(&mut db, organization, review, &page).await?;
    Ok(window.page(items, found.len() as i64, |item| item.member_id.to_string()))
}
