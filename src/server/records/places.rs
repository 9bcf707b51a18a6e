//! Who may take a member's place. An invitation, a first single sign-on, a directory and a key all ask here.
//!
//! Say Rae puts her own address on a new record with her roles, and is then removed. That place has *lapsed*, since
//! whoever prepared it could no longer grant it. Her sign-in is refused, and a key or a directory gets the place empty.

use super::grants::{self, Whose};
use super::invitations::ending;
use super::members::{MemberEdit, assignments};
use super::{directory_users, groups, roles::RoleBook};
use crate::server::prelude::*;

#[derive(Clone, Copy)]
pub enum Claimant<'a> {
    Invitation,
    Provider { subject: &'a str },
    Directory,
    Key,
}

pub struct Claim<'a> {
    pub by: Claimant<'a>,
    /// None for a member who is yet to be made.
    pub member: Option<Uuid>,
    pub account: Option<Uuid>,
    pub address: Option<&'a str>,
}

#[must_use]
pub enum Verdict {
    Granted,
    /// The place's roles, groups, overrides and grants have been taken off it.
    Emptied,
    Refused(Error),
}

#[derive(sqlx::Type)]
#[sqlx(type_name = "text", rename_all = "lowercase")]
enum Obstacle {
    Taken,
    Deactivated,
    Removed,
    Reserved,
    /// The account was removed after the invitation was sent.
    Overtaken,
    Lapsed,
}

pub async fn claim(change: &mut Change, Claim { by, member, account, address }: Claim<'_>) -> Result<Verdict> {
    use Claimant::*;
    let obstacle = query_scalar!(
        r#"SELECT place_obstacle($1, $2, $3, $4, $5) AS "obstacle: Obstacle""#,
        change.organization(),
        member,
        account,
        address,
        if let Provider { subject } = by { Some(subject) } else { None }
    );
    let Some(obstacle) = obstacle.fetch_one(change.db()).await? else { return Ok(Verdict::Granted) };
    let refusal = match (obstacle, by) {
        // A directory links no account. It gives to one only after `is_proved`.
        (Obstacle::Taken | Obstacle::Reserved | Obstacle::Deactivated, Directory) => return Ok(Verdict::Granted),
        // Each of these is somebody's new decision.
        (Obstacle::Removed, Invitation) | (Obstacle::Removed | Obstacle::Overtaken, Directory | Key) => {
            return Ok(Verdict::Granted);
        }
        (Obstacle::Overtaken, Invitation | Provider { .. }) => Code::Forbidden.because(phrase!("place.overtaken")),
        (Obstacle::Lapsed, Directory | Key) => return empty(change, member).await,
        (Obstacle::Lapsed, Invitation | Provider { .. }) | (Obstacle::Removed, Provider { .. }) => {
            Code::EscalationDenied.because(phrase!("place.lapsed"))
        }
        (Obstacle::Taken, Invitation | Provider { .. } | Key) => {
            Error::invalid("user", phrase!("vouched.member_has_account"))
        }
        (Obstacle::Deactivated, Invitation | Provider { .. } | Key) => directory_users::deactivated(),
        (Obstacle::Reserved, Invitation) => Code::Forbidden.because(phrase!("invitation.for_another_account")),
        (Obstacle::Reserved, Provider { .. } | Key) => Code::InvitationPending.because(phrase!("place.reserved")),
    };
    Ok(Verdict::Refused(refusal))
}

async fn empty(change: &mut Change, member: Option<Uuid>) -> Result<Verdict> {
    let organization = change.organization();
    let Some(member) = MemberRights::of(change.db(), organization, member.as_slice()).await?.pop() else {
        return Ok(Verdict::Granted);
    };
    let ids = [member.id];
    ending::withdraw(change, member.id).await?;
    let mut own_groups = groups::load_among(change.db(), organization, None, Some(&ids)).await?;
    let grantees = query_scalar!(r#"SELECT grantees_of($1, $2) AS "ids!""#, organization, member.id);
    let grantees = grantees.fetch_one(change.db()).await?;
    own_groups.retain(|group| !group.members.is_empty() && (!group.roles.is_empty() || grantees.contains(&group.id)));
    let had_grants = grants::end_all(change, Whose::Member(member.id)).await?;
    if member.permissions.is_empty() && member.roles.is_empty() && own_groups.is_empty() && !had_grants {
        return Ok(Verdict::Granted);
    }
    for group in &own_groups {
        groups::move_members(change, group, &[], std::slice::from_ref(&member)).await?;
    }
    if !member.roles.is_empty() {
        MemberEdit::of(change, &ids).await?.move_roles(&column(&member.roles, |role| (member.id, *role)), &[]).await?;
        let book = RoleBook::load(change.db(), organization).await?;
        assignments::record(change, &book, member.party(), &member.roles, &[]);
    }
    assignments::take_overrides(change, &member, |_| true).await?;
    Ok(Verdict::Emptied)
}
