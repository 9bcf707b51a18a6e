//! Ending the access of a user whom the directory has deactivated or deleted.
//!
//! The member that the user is linked to may have been removed and invited again, or may not be their only one. So
//! every member who stands for them is looked for at each request.

use super::restrictions;
use super::users::{self, DirectoryUser};
use crate::server::gate::directory::DirectoryAccess;
use crate::server::prelude::*;
use crate::server::records::invitations::ending;
use crate::server::records::{members::switch_status, removal::remove_and_tell};

/// What came of ending a user's access.
pub enum Ending {
    /// With what the owner should know, if anything.
    Whole(Option<Phrase>),
    /// An owner stands for them, whom a directory never changes. This holds the refusal.
    ExceptAsOwner(Error),
    /// Nobody but an owner stands for them.
    Refused(Error),
}

impl Ending {
    pub fn require_whole(self) -> Result<Option<Phrase>> {
        match self {
            Self::Whole(remark) => Ok(remark),
            Self::ExceptAsOwner(refusal) | Self::Refused(refusal) => Err(refusal),
        }
    }
}

/// `user` is one that is stored.
pub async fn end_access(
    directory: &DirectoryAccess,
    change: &mut Change,
    user: Uuid,
    how: Deactivation,
) -> Result<Ending> {
    let organization = change.organization();
    let reached = query_scalar!(
        r#"SELECT members_standing_for(u) AS "members!" FROM directory_users u WHERE id = $1 AND organization_id = $2"#,
        user,
        organization
    );
    let reached = reached.fetch_one(change.db()).await?;
    let members = MemberRights::of(change.db(), organization, &reached).await?;
    let (owners, others): (Vec<_>, Vec<_>) = members.into_iter().partition(|member| member.is_owner);
    let mut remark = (reached.is_empty() && !was_removed_by(directory, change, user).await?)
        .then(|| phrase!("directory.reached_nobody"));
    for member in &others {
        match (how, member.status) {
            // Removed, they would come back without the suspension once the directory adds them again.
            (Deactivation::Remove, MemberStatus::Suspended)
                if has_administrators_suspension(change, member.id).await? =>
            {
                remark = Some(phrase!("directory.stays_suspended", person = member.name));
            }
            (Deactivation::Remove, _) => {
                restrictions::keep_denials(change, user, member.id).await?;
                remove_and_tell(&directory.access, change, member.id).await?;
            }
            (Deactivation::Suspend, MemberStatus::Active) => suspend(directory, change, user, member).await?,
            (Deactivation::Suspend, _) => ending::withdraw(change, member.id).await?,
        }
    }
    Ok(match owners.iter().try_for_each(|owner| directory.access.may_act_on(owner)) {
        Ok(()) => Ending::Whole(remark),
        Err(refusal) if others.is_empty() => Ending::Refused(refusal),
        Err(refusal) => {
            let detail = phrase!("directory.ended_except_as_owner", refusal = refusal.phrase());
            Ending::ExceptAsOwner(refusal.code.because(detail))
        }
    })
}

/// A directory repeats itself, and that is nothing to remark on.
async fn was_removed_by(directory: &DirectoryAccess, change: &mut Change, user: Uuid) -> Result<bool> {
    let removal = query!(
        "SELECT position
         FROM audit_entries
         WHERE organization_id = $1 AND actor_id = $2 AND action = 'member.removed'
           AND target_id = (SELECT member_id FROM directory_users WHERE id = $3 AND organization_id = $1)",
        change.organization(),
        directory.id,
        user
    );
    Ok(removal.fetch_optional(change.db()).await?.is_some())
}

async fn has_administrators_suspension(change: &mut Change, member: Uuid) -> Result<bool> {
    let answer = query_scalar!("SELECT is_suspended_by_administrator($1, $2)", change.organization(), member);
    Ok(answer.fetch_one(change.db()).await? == Some(true))
}

/// Ends their access and notes them as inactive, with no other change that could be refused.
pub async fn deactivate(
    directory: &DirectoryAccess,
    change: &mut Change,
    user: &mut DirectoryUser,
    how: Deactivation,
) -> Result<Ending> {
    let ending = end_access(directory, change, user.id, how).await?;
    if !matches!(ending, Ending::Refused(_)) {
        user.is_active = false;
        user.awaits_invitation = false;
        user.attributes["active"] = false.into();
        users::store(change, directory, user).await?;
    }
    Ok(ending)
}

async fn suspend(directory: &DirectoryAccess, change: &mut Change, user: Uuid, member: &MemberRights) -> Result<()> {
    switch_status(&directory.access, change, member, MemberStatus::Suspended).await?;
    query!(
        "INSERT INTO directory_suspensions (organization_id, member_id, directory_user_id) VALUES ($1, $2, $3)",
        change.organization(),
        member.id,
        user
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// Lifts the suspensions that deactivating this user made, and any directory's of a member who has proved to be them.
/// None that an administrator made.
pub async fn lift_suspensions(directory: &DirectoryAccess, change: &mut Change, user: &DirectoryUser) -> Result<()> {
    let organization = change.organization();
    let suspended = query_scalar!(
        "SELECT member_id
         FROM directory_suspensions
         WHERE organization_id = $1 AND (directory_user_id = $2 OR member_id = $3)",
        organization,
        user.id,
        user.member_id.filter(|_| !user.awaits_proof)
    );
    let suspended = suspended.fetch_all(change.db()).await?;
    for member in MemberRights::of(change.db(), organization, &suspended).await? {
        if !member.is_owner {
            switch_status(&directory.access, change, &member, MemberStatus::Active).await?;
        }
    }
    Ok(())
}
