//! Freezing who holds what.

use super::frozen_grants;
use super::reading::{load, party};
use crate::server::outbox::{letters::News, notices};
use crate::server::prelude::*;
use crate::server::records::members::{self, candidates};
use crate::server::records::plans;
use chrono::Datelike;

pub(super) fn quarters_name() -> String {
    let today = chrono::Utc::now();
    format!("Q{} {}", today.month0() / 3 + 1, today.year())
}

/// For starting, signing off and cancelling.
pub(super) async fn admit_manager(caller: &Caller, organization: Uuid) -> Result<(Access, Change)> {
    let (access, change) = caller.write(organization, EDIT_MEMBERS).await?;
    access.require(VIEW_MEMBERS)?;
    Ok((access, change))
}

pub async fn start(caller: &Caller, organization: Uuid, mut input: ReviewInput) -> Result<Review> {
    let (_, mut change) = admit_manager(caller, organization).await?;
    Faults::check(|faults| faults.line("name", &mut input.name))?;
    let reviewers = MemberRights::named_in("reviewers", change.db(), organization, &input.reviewers).await?;
    let fit = who_can_review(change.db(), organization, &input.reviewers).await?;
    if let Some(unfit) = reviewers.iter().find(|reviewer| !fit.contains(&reviewer.id)) {
        let why = match members::load(change.db(), organization, unfit.id).await?.blocked_by {
            Some(block) => phrase!("review.reviewer_blocked", person = unfit.name, reason = block.label()),
            None => phrase!("review.reviewer_unfit", person = unfit.name),
        };
        return Err(Error::invalid("reviewers", why));
    }
    let reviewers = column(&reviewers, |reviewer| reviewer.id);
    let review = freeze(&mut change, &input.name.unwrap_or_else(quarters_name), &reviewers, &[]).await?;
    change.commit().await?;
    Ok(review)
}

/// Those of `members` who can see the members now.
pub(super) async fn who_can_review(db: &mut Db, organization: Uuid, members: &[Uuid]) -> Result<Vec<Uuid>> {
    let fit = query_scalar!(
        r#"SELECT member_id AS "id!"
           FROM member_access
           WHERE organization_id = $1 AND member_id = ANY ($2) AND blocked_by IS NULL AND $3 = ANY (permissions)"#,
        organization,
        members,
        VIEW_MEMBERS
    );
    Ok(fit.fetch_all(db).await?)
}

/// Up to 50 members who could be named as reviewers.
pub async fn find_reviewers(caller: &Caller, organization: Uuid, search: Search) -> Result<Vec<Candidate>> {
    let (access, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    let fit = query_scalar!(
        "SELECT m.id
         FROM members m
         JOIN member_access a ON a.organization_id = $1 AND a.member_id = m.id
         WHERE m.organization_id = $1 AND m.status = 'active' AND m.search_text LIKE like_anywhere(fold($2))
           AND a.blocked_by IS NULL AND $3 = ANY (a.permissions)
         ORDER BY m.sort_name, m.id LIMIT 50",
        organization,
        search.text()?,
        VIEW_MEMBERS
    );
    let fit = fit.fetch_all(&mut *db).await?;
    candidates::describe(&mut db, &access, &fit).await
}

/// A review stores each role that a member holds once for each group that gives it.
pub(super) async fn too_many_holdings(db: &mut Db, organization: Uuid) -> Result<Option<Phrase>> {
    let found = query!(
        r#"WITH carrying AS (SELECT group_id, count(*) AS roles FROM groups_roles WHERE organization_id = $1 GROUP BY 1)
           SELECT (SELECT coalesce(sum(assignments), 0) FROM role_counts WHERE organization_id = $1)
                      + (
                          SELECT coalesce(sum(roles * members), 0)::bigint
                          FROM group_counts JOIN carrying USING (group_id)
                          WHERE organization_id = $1
                      ) AS "in_all!",
                  (
                      SELECT full_name
                      FROM members
                      WHERE organization_id = $1 AND id = (
                          SELECT member_id
                          FROM groups_members JOIN carrying USING (group_id)
                          WHERE organization_id = $1 AND (SELECT sum(roles) FROM carrying) > $2::bigint
                          GROUP BY 1
                          HAVING sum(roles) > $2
                          LIMIT 1
                      )
                  ) AS overloaded"#,
        organization,
        limits::REVIEWED_HOLDINGS_EACH
    );
    let found = found.fetch_one(db).await?;
    Ok(Some(match found.overloaded {
        Some(person) => phrase!("review.too_many_for_one", person, most = limits::REVIEWED_HOLDINGS_EACH),
        None if found.in_all <= limits::REVIEWED_HOLDINGS => return Ok(None),
        None => phrase!("review.too_many_holdings", most = limits::REVIEWED_HOLDINGS),
    }))
}

/// The reviewers are told by mail, and so are `others`.
pub(super) async fn freeze(change: &mut Change, name: &str, reviewers: &[Uuid], others: &[Uuid]) -> Result<Review> {
    plans::require(change, Feature::AccessReviews).await?;
    let organization = change.organization();
    if let Some(obstacle) = too_many_holdings(change.db(), organization).await? {
        return Err(Code::TooLarge.because(obstacle));
    }
    let id = new_id();
    let actor = change.actor();
    query!(
        "WITH review AS (INSERT INTO reviews (organization_id, id, name, started_by) VALUES ($1, $2, $3, $4))
         INSERT INTO reviewers (organization_id, review_id, member_id) SELECT $1, $2, unnest($5::uuid[])",
        organization,
        id,
        name,
        actor.name,
        reviewers
    )
    .execute(change.db())
    .await?;
    frozen_grants::freeze(change, id).await?;
    // Someone who is only on record has no way in, unless single sign-on gives them one.
    query!(
        "WITH frozen AS (
             SELECT jsonb_object_agg(grantee, count)
             FROM (SELECT grantee, count(*) FROM review_grants WHERE review_id = $2 GROUP BY 1) counts
         )
         INSERT INTO review_items (
             organization_id, review_id, member_id, full_name, status, roles, permissions, last_active_at, is_inactive,
             group_roles, overrides, role_ends, blocked_by, role_names, group_names, token_names, is_guest, grantees,
             grants_digest, grant_count
         )
         SELECT $1, $2, m.id, m.full_name, a.status, a.roles, a.permissions, m.last_active_at,
                coalesce(m.last_active_at, m.accepted_at, m.invited_at, m.created_at)
                    < now() - make_interval(days => $3),
                (
                    SELECT coalesce(
                        jsonb_agg(
                            jsonb_build_object('roleId', r.id, 'roleName', r.name, 'groupId', g.id, 'groupName', g.name)
                            ORDER BY r.id, g.name
                        ),
                        '[]'
                    )
                    FROM role_holdings h
                    JOIN groups g ON g.organization_id = $1 AND g.id = h.group_id
                    JOIN roles r ON r.organization_id = $1 AND r.id = h.role_id
                    WHERE h.organization_id = $1 AND h.member_id = m.id
                ),
                (
                    SELECT coalesce(jsonb_object_agg(permission, allowed), '{}')
                    FROM member_overrides
                    WHERE organization_id = $1 AND member_id = m.id
                ),
                (
                    SELECT coalesce(jsonb_object_agg(r.name, own.expires_at), '{}')
                    FROM current_assignments own
                    JOIN roles r ON r.organization_id = $1 AND r.id = own.role_id
                    WHERE own.organization_id = $1 AND own.member_id = m.id AND own.expires_at IS NOT NULL
                ),
                a.blocked_by, held_role_names($1, m.id),
                ARRAY(
                    SELECT g.name::text
                    FROM groups_members p
                    JOIN groups g ON g.organization_id = $1 AND g.id = p.group_id
                    WHERE p.organization_id = $1 AND p.member_id = m.id
                    ORDER BY g.name
                ),
                ARRAY(
                    SELECT name
                    FROM member_tokens
                    WHERE organization_id = $1 AND member_id = m.id AND coalesce(expires_at > now(), true)
                    ORDER BY id
                ),
                m.is_guest, ties.grantees,
                CASE WHEN ties.grantees = '{}' THEN 0 ELSE digest_of_grants($1, ties.grantees) END,
                (
                    SELECT coalesce(sum(((TABLE frozen) -> one::text)::bigint), 0)
                    FROM unnest(ties.grantees) one
                )
         FROM members m
         JOIN reviewed_access a ON a.organization_id = $1 AND a.member_id = m.id
         CROSS JOIN LATERAL (
             SELECT CASE WHEN EXISTS (SELECT FROM grant_totals WHERE organization_id = $1)
                 THEN grantees_of($1, m.id) ELSE '{}' END
             OFFSET 0
         ) ties (grantees)
         WHERE m.organization_id = $1 AND m.status <> 'removed'
           AND (m.status <> 'listed' OR has_single_sign_on($1, m.email))",
        organization,
        id,
        limits::INACTIVE_DAYS
    )
    .execute(change.db())
    .await?;
    let review = load(change.db(), organization, id).await?;
    change.record(Action::ReviewStarted, party(&review), Value::Null, json!({ "members": review.progress.total }));
    let news = reviewers.iter().chain(others).map(|member| (*member, News::ReviewStarted));
    notices::tell(change, &actor, news.collect()).await?;
    Ok(review)
}

pub(super) fn require_open(review: &Review) -> Result<()> {
    let closed = || Code::WrongReviewStage.because(phrase!("review.decisions_closed"));
    if review.stage == ReviewStage::Open { Ok(()) } else { Err(closed()) }
}

/// Nothing that was decided is applied, so it is not for someone whose own access a decision would take.
pub async fn cancel(caller: &Caller, organization: Uuid, review: Uuid) -> Result<Done> {
    let (access, mut change) = admit_manager(caller, organization).await?;
    let review = load(change.db(), organization, review).await?;
    require_open(&review)?;
    let decider = query_scalar!(
        "SELECT decided_by
         FROM review_items
         WHERE organization_id = $1 AND review_id = $2 AND member_id = $3 AND decision <> 'keep'
           AND decider_id IS DISTINCT FROM member_id",
        organization,
        review.id,
        access.own_member()
    );
    if let Some(person) = decider.fetch_optional(change.db()).await?.flatten() {
        return Err(access.refuse(Code::Forbidden, phrase!("review.cancels_own_decision", person)));
    }
    query!("DELETE FROM reviews WHERE organization_id = $1 AND id = $2", organization, review.id)
        .execute(change.db())
        .await?;
    change.note(Action::ReviewCancelled, party(&review));
    change.commit().await?;
    Ok(Done {})
}
