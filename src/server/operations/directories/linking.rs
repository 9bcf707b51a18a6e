//! Which member stands for a user. It is asked at every request, since an administrator may have removed that member
//! and invited the person again.

use super::memberships;
use super::particulars::{Particulars, line};
use super::restrictions::Restrictions;
use super::users::{self, DirectoryUser};
use crate::server::gate::directory::DirectoryAccess;
use crate::server::prelude::*;
use crate::server::records::members::{self, assignments};
use crate::server::records::places::{self, Claim, Claimant, Verdict};
use crate::server::records::{removal::remove_and_tell, roles::RoleBook};

pub enum Found {
    /// The one that the user had.
    Linked(MemberRights),
    TakenOver(MemberRights),
    Added(MemberRights),
    Nobody,
}

impl Found {
    pub fn into_member(self) -> Option<MemberRights> {
        match self {
            Self::Linked(member) | Self::TakenOver(member) | Self::Added(member) => Some(member),
            Self::Nobody => None,
        }
    }
}

pub async fn live_member(change: &mut Change, member: Option<Uuid>) -> Result<Option<MemberRights>> {
    let (Some(member), organization) = (member, change.organization()) else { return Ok(None) };
    Ok(MemberRights::of(change.db(), organization, &[member]).await?.pop())
}

/// Sets the user's `member_id`. `is_arriving` is for one who is new or has just been activated: someone whom an
/// administrator has removed gets no new member until then.
pub async fn find(
    directory: &DirectoryAccess,
    change: &mut Change,
    user: &mut DirectoryUser,
    is_arriving: bool,
) -> Result<Found> {
    let was_mistaken = user.is_active && user.awaits_proof && users::has_lost_address(change, user.id).await?;
    if !was_mistaken && let Some(member) = live_member(change, user.member_id).await? {
        return Ok(Found::Linked(member));
    }
    let is_arriving = is_arriving || was_mistaken;
    if !is_arriving && !user.is_active {
        return Ok(Found::Nobody);
    }
    let particulars = Particulars::of(&user.attributes);
    let found = match take_over(directory, change, user, &particulars, is_arriving).await? {
        Some(member) => Found::TakenOver(member),
        None if is_arriving && user.is_active => Found::Added(add(directory, change, user, &particulars).await?),
        None => Found::Nobody,
    };
    if let Found::TakenOver(member) | Found::Added(member) = &found {
        user.member_id = Some(member.id);
        user.awaits_proof = false;
    }
    Ok(found)
}

/// The member with the user's address, if there is one.
async fn take_over(
    directory: &DirectoryAccess,
    change: &mut Change,
    user: &DirectoryUser,
    particulars: &Particulars,
    is_arriving: bool,
) -> Result<Option<MemberRights>> {
    let known = query!(
        r#"SELECT known.id, other.id AS "other?", other.is_active AS "is_others_active?",
                  other.directory_id = $3 AND NOT is_suspended_by_administrator($1, known.id) AS is_successor
           FROM (
               SELECT coalesce(
                   member_at($1, $2),
                   (SELECT member_id FROM memberships WHERE organization_id = $1 AND user_id = (SELECT account_at($2))),
                   (invited_as($1, account_at($2)))[1]
               ) AS id
           ) known
           LEFT JOIN directory_users other
               ON other.organization_id = $1 AND other.member_id = known.id AND other.id <> $4"#,
        change.organization(),
        particulars.email,
        directory.id,
        user.id
    );
    let known = known.fetch_one(change.db()).await?;
    let Some(member) = live_member(change, known.id).await? else { return Ok(None) };
    if let Some(other) = known.other {
        if !is_arriving {
            return Ok(None);
        }
        if known.is_others_active == Some(true) || !user.is_active {
            return Err(Code::MemberExists.because(phrase!("directory.member_taken")));
        }
        memberships::leave_all(change, other).await?;
        users::unlink(change, other).await?;
        // In the same directory, a new user is a new person. In another, it is the same one, moved there.
        if known.is_successor == Some(true) && !member.is_owner {
            remove_and_tell(&directory.access, change, member.id).await?;
            return Ok(None);
        }
    }
    let claim = Claim { by: Claimant::Directory, member: Some(member.id), account: None, address: None };
    if let Verdict::Refused(refusal) = places::claim(change, claim).await? {
        return Err(refusal);
    }
    let member = live_member(change, Some(member.id)).await?.unwrap_or(member);
    // One who is only on record, without a role, is as good as new.
    let is_bare = member.status == MemberStatus::Listed && member.roles.is_empty();
    Ok(Some(if is_bare { give_roles(directory, change, member).await? } else { member }))
}

async fn add(
    directory: &DirectoryAccess,
    change: &mut Change,
    user: &DirectoryUser,
    particulars: &Particulars,
) -> Result<MemberRights> {
    let mut details = MemberDetails::person(&line(&user.attributes["userName"]).unwrap_or_default(), None);
    particulars.apply(&Particulars::default(), &mut details);
    let restrictions = Restrictions::of_former_member(change, user.id).await?;
    restrictions.put_on(&mut details);
    details.validate()?;
    let member = members::insert(change, &[&details]).await?.remove(0);
    let denials = restrictions.overrides();
    if !denials.is_empty() {
        assignments::set_overrides(&directory.access, change, &member, denials).await?;
    }
    give_roles(directory, change, member).await
}

async fn give_roles(directory: &DirectoryAccess, change: &mut Change, member: MemberRights) -> Result<MemberRights> {
    if !directory.roles.is_empty() {
        let book = RoleBook::load(change.db(), directory.access.organization).await?;
        assignments::assign(&directory.access, change, &book, [(&member, directory.roles.clone())]).await?;
    }
    Ok(MemberRights { roles: directory.roles.clone(), ..member })
}
