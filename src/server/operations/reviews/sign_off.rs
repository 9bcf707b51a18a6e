//! Signing off closes the decisions, applies each by the ordinary rules and in a change of its own, and then seals the
//! review. One that a restart cuts short goes on where it stopped when it is signed off again.

use super::applying::{Applied, Extent, apply};
use super::reading::{load, party};
use super::starting::admit_manager;
use crate::server::prelude::*;
use crate::server::records::{audit, phrases::PhraseColumns};
use tracing::Instrument;

/// On a task of its own, so that it goes on when its caller hangs up.
pub async fn sign_off(caller: &Caller, organization: Uuid, review: Uuid, input: SignOffInput) -> Result<Review> {
    let caller = caller.clone();
    let work = async move { run(&caller, organization, review, input).await };
    tokio::spawn(work.in_current_span()).await.map_err(internal)?
}

async fn run(caller: &Caller, organization: Uuid, review: Uuid, input: SignOffInput) -> Result<Review> {
    let (signer, waiting) = close(caller, organization, review, input).await?;
    for member in waiting {
        settle(caller, organization, review, member).await?;
    }
    // The signer may just have removed themselves.
    seal(Change::unchecked_in(caller, signer, organization).await?, review).await
}

/// Returns the signer, and whose decisions are yet to be applied: the signer's last, since it may end their right.
async fn close(caller: &Caller, organization: Uuid, review: Uuid, input: SignOffInput) -> Result<(Party, Vec<Uuid>)> {
    let (access, mut change) = admit_manager(caller, organization).await?;
    let review = load(change.db(), organization, review).await?;
    check_version(input.version, review.version)?;
    if review.stage == ReviewStage::Open {
        query!(
            "WITH closed AS (UPDATE reviews SET stage = 'applying' WHERE organization_id = $1 AND id = $2)
             UPDATE review_items i
             SET had_changed = has_changed(i), did_widen = CASE WHEN decision = 'change' THEN widens(i) ELSE false END
             WHERE organization_id = $1 AND review_id = $2",
            organization,
            review.id
        )
        .execute(change.db())
        .await?;
        change.note(Action::ReviewClosed, party(&review));
    }
    let waiting = query_scalar!(
        "SELECT member_id
         FROM review_items
         WHERE organization_id = $1 AND review_id = $2 AND decision <> 'keep' AND applied_at IS NULL AND refusal IS NULL
         ORDER BY member_id = $3, member_id",
        organization,
        review.id,
        access.own_member()
    );
    let waiting = waiting.fetch_all(change.db()).await?;
    change.commit().await?;
    Ok((access.party(), waiting))
}

async fn settle(caller: &Caller, organization: Uuid, review: Uuid, member: Uuid) -> Result<()> {
    let Some(refusal) = attempt(caller, organization, review, member, None).await? else { return Ok(()) };
    if attempt(caller, organization, review, member, Some(&refusal)).await?.is_none() {
        return Ok(());
    }
    let (_, mut change) = admit_manager(caller, organization).await?;
    note_refusal(&mut change, review, member, &refusal, Extent::Whole).await?;
    change.commit().await
}

/// The whole decision, or after the `refusal` of that only what it takes. Returns why it was refused, if it was.
async fn attempt(
    caller: &Caller,
    organization: Uuid,
    review: Uuid,
    member: Uuid,
    refusal: Option<&Error>,
) -> Result<Option<Error>> {
    let (access, mut change) = admit_manager(caller, organization).await?;
    let extent = if refusal.is_some() { Extent::OnlyWhatItTakes } else { Extent::Whole };
    if let Applied::Refused(refusal) = apply(&access, &mut change, review, member, extent).await? {
        return Ok(Some(refusal));
    }
    if let Some(refusal) = refusal {
        note_refusal(&mut change, review, member, refusal, extent).await?;
    }
    // Some rules, such as that of the last owner, are judged at the commit.
    match change.commit().await {
        Err(failure) if failure.code.is_a_failure() => Err(failure),
        committed => Ok(committed.err()),
    }
}

/// For the `Whole` of a decision, or for all but what it takes, which this change has applied.
async fn note_refusal(change: &mut Change, review: Uuid, member: Uuid, refusal: &Error, extent: Extent) -> Result<()> {
    let refusal = PhraseColumns::of(&refusal.phrase());
    query!(
        "UPDATE review_items
         SET refusal = $4, refusal_values = $5
         WHERE organization_id = $1 AND review_id = $2 AND member_id = $3 AND refusal IS NULL
           AND CASE WHEN $6 THEN applied_at IS NULL ELSE applied_at = now() END",
        change.organization(),
        review,
        member,
        refusal.text,
        refusal.values,
        extent == Extent::Whole
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// Stores what each of them holds now, and whatever else the export would otherwise read from today's members.
/// Each item looks its member and place up: in a join, Postgres would compare a new review's items with every member.
async fn store_outcomes(change: &mut Change, review: Uuid) -> Result<()> {
    query!(
        "WITH ranked AS (
             SELECT id, row_number() OVER (ORDER BY sort_name, id) AS place FROM members WHERE organization_id = $1
         )
         UPDATE review_items i
         SET place = ((SELECT jsonb_object_agg(id, place) FROM ranked) ->> i.member_id::text)::integer,
             (email, status_after, permissions_after, role_names_after, blocked_by_after, came_back) = (
                 SELECT m.email, a.status, a.permissions, held_role_names($1, a.member_id), a.blocked_by,
                        a.member_id <> m.id
                 FROM members m
                 JOIN reviewed_access a ON a.organization_id = $1
                     AND a.member_id = coalesce(CASE WHEN m.status = 'removed' THEN successor_of(m) END, m.id)
                 WHERE m.organization_id = $1 AND m.id = i.member_id
             )
         WHERE i.organization_id = $1 AND i.review_id = $2",
        change.organization(),
        review
    )
    .execute(change.db())
    .await?;
    Ok(())
}

async fn seal(mut change: Change, review: Uuid) -> Result<Review> {
    let organization = change.organization();
    let review = load(change.db(), organization, review).await?;
    if review.stage == ReviewStage::SignedOff {
        return Ok(review);
    }
    store_outcomes(&mut change, review.id).await?;
    super::frozen_grants::store_outcomes(&mut change, review.id).await?;
    let ReviewProgress { total, keep, change: changed, remove, refused, .. } = review.progress;
    let undecided = total - review.progress.decided();
    let counts =
        json!({ "keep": keep, "change": changed, "remove": remove, "undecided": undecided, "refused": refused });
    change.record(Action::ReviewSignedOff, party(&review), Value::Null, counts);
    change.write_entries().await?;
    let head = audit::load_head(change.db(), organization).await?;
    query!(
        "UPDATE reviews
         SET stage = 'signedOff', signed_off_at = now(), signed_off_by = $3, trail_length = $4, trail_hash = $5,
             newcomers = $6
         WHERE organization_id = $1 AND id = $2",
        organization,
        review.id,
        change.actor().name,
        head.length,
        head.hash,
        review.progress.newcomers
    )
    .execute(change.db())
    .await?;
    let review = load(change.db(), organization, review.id).await?;
    change.commit().await?;
    Ok(review)
}
