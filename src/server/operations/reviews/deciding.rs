//! A decision changes nobody's access until the sign-off.

use super::reading::{is_named, load, load_items, party};
use super::starting::require_open;
use crate::server::prelude::*;
use crate::server::records::roles::RoleBook;

/// An earlier decision about these members is replaced, and stays in the evidence.
pub async fn decide(caller: &Caller, organization: Uuid, review: Uuid, mut input: DecisionInput) -> Result<Review> {
    let (access, mut change) = caller.write(organization, VIEW_MEMBERS).await?;
    let review = load(change.db(), organization, review).await?;
    if !is_named(&access, &review) {
        access.require(EDIT_MEMBERS)?;
    }
    require_open(&review)?;
    let decision = required("decision", input.decision)?;
    check_count("members", input.members.len())?;
    check_count("keepOverrides", input.keep_overrides.as_ref().map_or(0, Vec::len))?;
    let members = distinct(input.members);
    if members.len() * input.roles.as_ref().map_or(0, Vec::len) > limits::DECIDED_ROLES {
        return Err(Error::invalid("roles", phrase!("review.too_many_roles", most = limits::DECIDED_ROLES)));
    }
    let items = load_items(change.db(), &access, review.id, &members).await?;
    if items.is_empty() || items.len() != members.len() {
        return Err(Error::invalid("members", phrase!("review.needs_members")));
    }
    refuse_endless_history(decision, &items)?;
    Faults::check(|faults| faults.paragraph("reason", &mut input.reason))?;
    if let (None, Some(why)) = (&input.reason, why_a_reason_is_needed(&access, decision, &items)) {
        return Err(Error::invalid("reason", why));
    }
    refuse_overruling(&access, &mut change, review.id, &members, decision, input.replace).await?;
    let kept_overrides = input.keep_overrides.filter(|_| decision == ReviewDecision::Change);
    let taken_grants = if decision == ReviewDecision::Change { distinct(input.take_grants) } else { Vec::new() };
    refuse_foreign_grants(change.db(), review.id, &members, &taken_grants).await?;
    let (roles, role_names) = match decision {
        ReviewDecision::Change => Some(proposal(&mut change, required("roles", input.roles)?).await?),
        ReviewDecision::Keep | ReviewDecision::Remove => None,
    }
    .unzip();
    query!(
        "WITH moved AS (UPDATE reviews SET version = version + 1 WHERE organization_id = $1 AND id = $2)
         UPDATE review_items
         SET decision = $4, new_roles = $5, new_role_names = $6, reason = $7, decider_id = $8, decided_by = $9,
             decided_at = now(),
             taken_overrides = ARRAY(
                 SELECT key FROM jsonb_each(overrides) WHERE value = 'true' AND key <> ALL ($10::text[]) ORDER BY key
             ),
             taken_grants = ARRAY(
                 SELECT id FROM review_grants
                 WHERE review_id = $2 AND grantee = member_id AND id = ANY ($12) ORDER BY id
             ),
             earlier_decisions = CASE WHEN decision IS NULL THEN earlier_decisions
                 WHEN decision = 'remove' AND jsonb_array_length(earlier_decisions) >= $11 THEN earlier_decisions
                 ELSE earlier_decisions || jsonb_build_object(
                     'decision', decision, 'newRoleNames', new_role_names, 'reason', reason, 'decidedBy', decided_by,
                     'decidedAt', decided_at
                 ) END
         WHERE organization_id = $1 AND review_id = $2 AND member_id = ANY ($3)",
        organization,
        review.id,
        &members,
        decision.name(),
        roles.as_deref(),
        role_names.as_deref(),
        input.reason,
        access.party().id,
        access.name,
        kept_overrides.as_deref(),
        limits::DECISIONS_PER_MEMBER as i32,
        &taken_grants
    )
    .execute(change.db())
    .await?;
    // Not the reason: the trail cannot forget, and a reason may be personal.
    let details = json!({ "decision": decision, "memberIds": members, "roles": role_names });
    change.record(Action::ReviewDecided, party(&review), Value::Null, details);
    let review = load(change.db(), organization, review.id).await?;
    change.commit().await?;
    Ok(review)
}

async fn refuse_foreign_grants(db: &mut Db, review: Uuid, members: &[Uuid], grants: &[Uuid]) -> Result<()> {
    check_count("takeGrants", grants.len())?;
    let theirs = query_scalar!(
        r#"SELECT count(*) AS "count!" FROM review_grants
           WHERE review_id = $1 AND grantee = ANY ($2) AND (id = ANY ($3)) IS TRUE AND cardinality($3) > 0"#,
        review,
        members,
        grants
    );
    match theirs.fetch_one(db).await? == grants.len() as i64 {
        true => Ok(()),
        false => Err(Error::invalid("takeGrants", phrase!("review.not_their_grant"))),
    }
}

/// Every decision stays in the evidence. One that ends someone's access is always taken.
fn refuse_endless_history(decision: ReviewDecision, items: &[ReviewItem]) -> Result<()> {
    let most = limits::DECISIONS_PER_MEMBER;
    let is_full = |item: &&ReviewItem| item.earlier_decisions.len() + 1 >= most;
    match items.iter().find(is_full).filter(|_| decision != ReviewDecision::Remove) {
        Some(item) => {
            Err(Error::invalid("members", phrase!("review.decided_too_often", person = item.full_name, most)))
        }
        None => Ok(()),
    }
}

/// Where someone else has decided to take something away. A removal overrules anything, as it only ends access.
async fn refuse_overruling(
    access: &Access,
    change: &mut Change,
    review: Uuid,
    members: &[Uuid],
    decision: ReviewDecision,
    is_meant: bool,
) -> Result<()> {
    let standing = query!(
        r#"SELECT member_id, full_name, decision AS "decision!: ReviewDecision", decided_by AS "decided_by!"
           FROM review_items
           WHERE organization_id = $1 AND review_id = $2 AND member_id = ANY ($3) AND decision <> 'keep'
             AND decider_id IS DISTINCT FROM $4"#,
        access.organization,
        review,
        members,
        access.party().id
    );
    let standing = standing.fetch_all(change.db()).await?;
    if let Some(own) = standing.iter().find(|item| access.is_member(item.member_id)) {
        return Err(access.refuse(Code::Forbidden, phrase!("review.own_decision_stands", person = own.decided_by)));
    }
    match standing.first().filter(|_| decision != ReviewDecision::Remove && !is_meant) {
        Some(first) => Err(Code::AlreadyDecided.because(phrase!(
            "review.already_decided",
            count = standing.len(),
            reviewer = first.decided_by,
            member = first.full_name,
            decision = first.decision.label()
        ))),
        None => Ok(()),
    }
}

fn why_a_reason_is_needed(access: &Access, decision: ReviewDecision, items: &[ReviewItem]) -> Option<Phrase> {
    if decision != ReviewDecision::Keep {
        return Some(phrase!("review.needs_reason"));
    }
    if items.iter().any(|item| access.is_member(item.member_id)) {
        return Some(phrase!("review.own_needs_reason"));
    }
    let inactive = items.iter().find(|item| item.is_inactive)?;
    Some(phrase!("review.inactive_needs_reason", person = inactive.full_name))
}

/// A reviewer may propose any role, since the signer applies it under their own rights.
/// The names are in the roles' order.
async fn proposal(change: &mut Change, roles: Vec<Uuid>) -> Result<(Vec<Uuid>, Vec<String>)> {
    check_count("roles", roles.len())?;
    let roles = distinct(roles);
    let organization = change.organization();
    let book = RoleBook::load(change.db(), organization).await?;
    let names = roles.iter().map(|id| Ok(book.named_in("roles", *id)?.name.clone())).collect::<Result<_>>()?;
    if book.breaks_policy(&roles, true) {
        return Err(Error::invalid("roles", phrase!("role.one_for_them")));
    }
    Ok((roles, names))
}
