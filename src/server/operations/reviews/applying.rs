//! Applying one decision by the ordinary rules, in a change of its own.

use crate::server::prelude::*;
use crate::server::records::members::{self, assignments};
use crate::server::records::{grants, groups, removal::remove_and_tell, roles::RoleBook};

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Whole,
    /// After the whole was refused. A role that cannot be given is no reason to leave another in place.
    OnlyWhatItTakes,
}

pub enum Applied {
    Done,
    /// By one of the ordinary rules. The sign-off goes on.
    Refused(Error),
}

/// Leaves `change` to be committed or dropped.
pub async fn apply(
    access: &Access,
    change: &mut Change,
    review: Uuid,
    member: Uuid,
    extent: Extent,
) -> Result<Applied> {
    match carry_out(access, change, review, member, extent).await {
        Ok(()) => Ok(Applied::Done),
        Err(failure) if failure.code.is_a_failure() => Err(failure),
        Err(refusal) => Ok(Applied::Refused(refusal)),
    }
}

async fn carry_out(access: &Access, change: &mut Change, review: Uuid, member: Uuid, extent: Extent) -> Result<()> {
    let item = query!(
        r#"UPDATE review_items i
           SET applied_at = now()
           WHERE organization_id = $1 AND review_id = $2 AND member_id = $3 AND applied_at IS NULL AND refusal IS NULL
           RETURNING frozen_roles(i) AS "roles!", new_roles, new_role_names, taken_overrides,
                     ARRAY(
                         SELECT g.id
                         FROM review_grants frozen
                         JOIN grants g ON g.resource_key = frozen.resource_key AND g.member_id = $3
                         WHERE frozen.review_id = $2 AND frozen.grantee = $3 AND frozen.id = ANY (i.taken_grants)
                           AND (g.id = frozen.id OR g.role_id = frozen.role_id)
                     ) AS "taken_grants!",
                     (SELECT successor_of(m) FROM members m WHERE organization_id = $1 AND id = $3) AS successor"#,
        access.organization,
        review,
        member
    );
    let Some(item) = item.fetch_optional(change.db()).await? else { return Ok(()) };
    match (MemberRights::of(change.db(), access.organization, &[member]).await?.pop(), item.new_roles) {
        (None, _) if item.successor.is_some() => Err(Code::WrongMemberStatus.because(phrase!("review.came_back"))),
        (None, None) => Ok(()),
        (None, Some(_)) => Err(Code::WrongMemberStatus.because(phrase!("review.removed_before"))),
        (Some(member), None) => {
            access.may_act_on(&member)?;
            if access.is_member(member.id) {
                access.require(Need::Person)?;
            }
            remove_and_tell(access, change, member.id).await
        }
        (Some(member), Some(wanted)) => {
            let named = wanted.iter().copied().zip(item.new_role_names.unwrap_or_default());
            let difference = Difference {
                taken: without(&item.roles, &wanted),
                given: named.filter(|(role, _)| extent == Extent::Whole && !item.roles.contains(role)).collect(),
                taken_overrides: item.taken_overrides,
                taken_grants: item.taken_grants,
            };
            change_roles(access, change, &member, difference, extent).await
        }
    }
}

/// Between what was frozen and what was decided. Any other role that has been given or taken since stays so.
struct Difference {
    taken: Vec<Uuid>,
    /// With their names at the decision.
    given: BTreeMap<Uuid, String>,
    taken_overrides: Vec<String>,
    /// As they stand now: one may have been given anew, or moved to another role.
    taken_grants: Vec<Uuid>,
}

async fn change_roles(
    access: &Access,
    change: &mut Change,
    member: &MemberRights,
    Difference { taken, given, taken_overrides, taken_grants }: Difference,
    extent: Extent,
) -> Result<()> {
    access.may_act_on(member)?;
    let book = RoleBook::load(change.db(), access.organization).await?;
    if let Some((_, role)) = given.iter().find(|(role, _)| book.get(**role).is_err()) {
        return Err(Code::NotFound.because(phrase!("review.role_deleted", role)));
    }
    assignments::take_overrides(change, member, |permission| taken_overrides.contains(permission)).await?;
    // Judged like the removal that the signer could apply instead, so without a look at what these give.
    grants::end(change, &taken_grants).await?;
    let lost_with_groups = leave_groups_giving(change, member, &taken).await?;
    let takes_a_role = member.roles.iter().chain(&lost_with_groups).any(|role| taken.contains(role));
    if extent == Extent::OnlyWhatItTakes && !takes_a_role && taken_overrides.is_empty() && taken_grants.is_empty() {
        return Err(Code::WrongMemberStatus.because(phrase!("review.nothing_to_take")));
    }

    // A group gave these without an end, and the decision does not take them.
    let made_their_own = without(&lost_with_groups, &taken);
    if extent == Extent::Whole {
        let mut ends = members::load(change.db(), access.organization, member.id).await?.role_expiries;
        ends.retain(|role, _| !made_their_own.contains(role));
        assignments::set_expiries(access, change, &book, member, ends).await?;
    }
    let roles = [without(&member.roles, &taken), made_their_own, given.into_keys().collect()].concat();
    assignments::assign(access, change, &book, [(member, roles)]).await
}

/// Returns the roles that no group gives them any more.
async fn leave_groups_giving(change: &mut Change, member: &MemberRights, roles: &[Uuid]) -> Result<Vec<Uuid>> {
    let organization = change.organization();
    let mut own = groups::load_among(change.db(), organization, None, Some(&[member.id])).await?;
    own.retain(|group| !group.members.is_empty());
    let (left, kept): (Vec<_>, Vec<_>) =
        own.iter().partition(|group| group.roles.iter().any(|role| roles.contains(role)));
    for group in &left {
        groups::move_members(change, group, &[], std::slice::from_ref(member)).await?;
    }
    let [left, kept] = [left, kept].map(|groups| distinct(groups.iter().flat_map(|group| group.roles.clone())));
    Ok(without(&left, &kept))
}
