//! Applying one decision by the ordinary rules, in a change of its own.

use crate::server::prelude::*;
use crate::server::records::members::assignments;
use crate::server::records::{groups, removal::remove_and_tell, roles::RoleBook};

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
           RETURNING frozen_roles(i) AS "roles!", new_roles, taken_overrides"#,
        access.organization,
        review,
        member
    );
    let Some(item) = item.fetch_optional(change.db()).await? else { return Ok(()) };
    match (MemberRights::of(change.db(), access.organization, &[member]).await?.pop(), item.new_roles) {
        (None, None) if has_come_back(change, member).await? => {
            Err(Code::WrongMemberStatus.because(phrase!("review.came_back")))
        }
        (None, None) => Ok(()),
        (None, Some(_)) => Err(Code::WrongMemberStatus.because(phrase!("review.removed_before"))),
        (Some(member), None) => {
            access.may_act_on(&member)?;
            if access.is_member(member.id) {
                access.require(Need::Person)?;
            }
            remove_and_tell(access, change, member.id).await
        }
        // Only the difference: a role that has been given or taken since the freeze stays so.
        (Some(member), Some(wanted)) => {
            let taken = without(&item.roles, &wanted);
            let mut given = without(&wanted, &item.roles);
            if extent == Extent::OnlyWhatItTakes && (!taken.is_empty() || !item.taken_overrides.is_empty()) {
                given.clear();
            }
            access.may_act_on(&member)?;
            assignments::take_overrides(change, &member, |permission| item.taken_overrides.contains(permission))
                .await?;
            let lost_with_groups = leave_groups_giving(change, &member, &taken).await?;
            given.extend(lost_with_groups.into_iter().filter(|role| wanted.contains(role)));
            let book = RoleBook::load(change.db(), access.organization).await?;
            assignments::assign(access, change, &book, [(&member, [without(&member.roles, &taken), given].concat())])
                .await
        }
    }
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

async fn has_come_back(change: &mut Change, removed: Uuid) -> Result<bool> {
    let successor = query_scalar!(
        "SELECT coalesce(
             (SELECT member_id FROM memberships WHERE organization_id = $1 AND user_id = m.user_id),
             member_at($1, m.email)
         )
         FROM members m
         WHERE organization_id = $1 AND id = $2",
        change.organization(),
        removed
    );
    Ok(successor.fetch_one(change.db()).await?.is_some())
}
