//! A decision changes nobody's access until the sign-off.

use super::reading::{is_named, load, load_items, party};
use super::starting::require_open;
use crate::server::prelude::*;
use crate::server::records::roles::RoleBook;

/// It replaces any earlier decision about these members.
pub async fn decide(caller: &Caller, organization: Uuid, review: Uuid, mut input: DecisionInput) -> Result<Review> {
    let (access, mut change) = caller.write(organization, VIEW_MEMBERS).await?;
    let review = load(change.db(), organization, review).await?;
    if !is_named(&access, &review) {
        access.require(EDIT_MEMBERS)?;
    }
    require_open(&review)?;
    let decision = required("decision", input.decision)?;
    check_count("members", input.members.len())?;
    let members = distinct(input.members);
    let items = load_items(change.db(), organization, review.id, &members).await?;
    if items.is_empty() || items.len() != members.len() {
        return Err(Error::invalid("members", phrase!("review.needs_members")));
    }
    Faults::check(|faults| faults.paragraph("reason", &mut input.reason))?;
    if let (None, Some(why)) = (&input.reason, why_a_reason_is_needed(&access, decision, &items)) {
        return Err(Error::invalid("reason", why));
    }
    let (roles, role_names) = match decision {
        ReviewDecision::Change => Some(proposal(&access, &mut change, &items, required("roles", input.roles)?).await?),
        ReviewDecision::Keep | ReviewDecision::Remove => None,
    }
    .unzip();
    query!(
        "WITH moved AS (UPDATE reviews SET version = version + 1 WHERE organization_id = $1 AND id = $2)
         UPDATE review_items
         SET decision = $4, new_roles = $5, new_role_names = $6, reason = $7, decider_id = $8, decided_by = $9,
             decided_at = now()
         WHERE organization_id = $1 AND review_id = $2 AND member_id = ANY ($3)",
        organization,
        review.id,
        &members,
        decision.name(),
        roles.as_deref(),
        role_names.as_deref(),
        input.reason,
        access.party().id,
        access.name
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

/// The signer applies it under their own rights, so a reviewer may propose only what they could give themselves.
async fn proposal(
    access: &Access,
    change: &mut Change,
    items: &[ReviewItem],
    roles: Vec<Uuid>,
) -> Result<(Vec<Uuid>, Vec<String>)> {
    check_count("roles", roles.len())?;
    let roles = distinct(roles);
    let book = RoleBook::load(change.db(), access.organization).await?;
    for id in &roles {
        let role = book.named_in("roles", *id)?;
        if items.iter().any(|item| !item.roles.contains(id)) {
            access.may_handle(role)?;
        }
    }
    if book.breaks_policy(&roles, true) {
        return Err(Error::invalid("roles", phrase!("role.one_for_them")));
    }
    let names = book.names(&roles);
    Ok((roles, names))
}
