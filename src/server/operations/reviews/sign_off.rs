//! Signing off closes the decisions, applies each by the ordinary rules and in a change of its own, and then seals the
//! review. One that is cut short goes on where it stopped when it is signed off again.

use super::reading::{load, party};
use super::starting::admit_manager;
use crate::server::prelude::*;
use crate::server::records::members::assignments;
use crate::server::records::phrases::PhraseColumns;
use crate::server::records::{audit, removal::remove_and_tell, roles::RoleBook};

pub async fn sign_off(caller: &Caller, organization: Uuid, review: Uuid, input: SignOffInput) -> Result<Review> {
    let (signer, waiting) = close(caller, organization, review, input).await?;
    for member in waiting {
        let (access, change) = admit_manager(caller, organization).await?;
        if let Applied::Refused(refusal) = apply(&access, change, review, member).await? {
            note_refusal(caller, organization, review, member, refusal).await?;
        }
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
             SET had_changed = has_changed(i)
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

enum Applied {
    Done,
    /// By one of the ordinary rules. The sign-off goes on.
    Refused(Error),
}

async fn apply(access: &Access, change: Change, review: Uuid, member: Uuid) -> Result<Applied> {
    match carry_out(access, change, review, member).await {
        Ok(()) => Ok(Applied::Done),
        Err(failure) if failure.code.is_a_failure() => Err(failure),
        Err(refusal) => Ok(Applied::Refused(refusal)),
    }
}

async fn carry_out(access: &Access, mut change: Change, review: Uuid, member: Uuid) -> Result<()> {
    let item = query!(
        "UPDATE review_items
         SET applied_at = now()
         WHERE organization_id = $1 AND review_id = $2 AND member_id = $3 AND applied_at IS NULL AND refusal IS NULL
         RETURNING roles, new_roles",
        access.organization,
        review,
        member
    );
    let Some(item) = item.fetch_optional(change.db()).await? else { return Ok(()) };
    match (MemberRights::of(change.db(), access.organization, &[member]).await?.pop(), item.new_roles) {
        (None, None) => {}
        (None, Some(_)) => return Err(Code::WrongMemberStatus.because(phrase!("review.removed_before"))),
        (Some(member), None) => {
            access.may_act_on(&member)?;
            if access.is_member(member.id) {
                access.require(Need::Person)?;
            }
            remove_and_tell(access, &mut change, member.id).await?;
        }
        // Only the difference: a role that has been given or taken since the freeze stays so.
        (Some(member), Some(wanted)) => {
            let given = without(&wanted, &item.roles);
            let taken = without(&item.roles, &wanted);
            let roles = [without(&member.roles, &taken), given].concat();
            let book = RoleBook::load(change.db(), access.organization).await?;
            assignments::assign(access, &mut change, &book, [(&member, roles)]).await?;
        }
    }
    change.commit().await
}

async fn note_refusal(caller: &Caller, organization: Uuid, review: Uuid, member: Uuid, refusal: Error) -> Result<()> {
    let (_, mut change) = admit_manager(caller, organization).await?;
    let refusal = PhraseColumns::of(&refusal.phrase());
    query!(
        "UPDATE review_items
         SET refusal = $4, refusal_values = $5
         WHERE organization_id = $1 AND review_id = $2 AND member_id = $3 AND applied_at IS NULL AND refusal IS NULL",
        organization,
        review,
        member,
        refusal.text,
        refusal.values
    )
    .execute(change.db())
    .await?;
    change.commit().await
}

async fn seal(mut change: Change, review: Uuid) -> Result<Review> {
    let organization = change.organization();
    let review = load(change.db(), organization, review).await?;
    if review.stage == ReviewStage::SignedOff {
        return Ok(review);
    }
    let ReviewProgress { total, keep, change: changed, remove, refused, .. } = review.progress;
    let undecided = total - review.progress.decided();
    let counts =
        json!({ "keep": keep, "change": changed, "remove": remove, "undecided": undecided, "refused": refused });
    change.record(Action::ReviewSignedOff, party(&review), Value::Null, counts);
    change.write_entries().await?;
    let head = audit::load_head(change.db(), organization).await?;
    query!(
        "UPDATE reviews
         SET stage = 'signedOff', signed_off_at = now(), signed_off_by = $3, trail_length = $4, trail_hash = $5
         WHERE organization_id = $1 AND id = $2",
        organization,
        review.id,
        change.actor().name,
        head.length,
        head.hash
    )
    .execute(change.db())
    .await?;
    let review = load(change.db(), organization, review.id).await?;
    change.commit().await?;
    Ok(review)
}
