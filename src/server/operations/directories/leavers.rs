//! Ending the access of a user whom the directory has deactivated or deleted.
//!
//! The member that the user is linked to may have been removed and invited again, or may not be their only one. So
//! every member who stands for them is looked for at each request.

use super::users::{self, DirectoryUser};
use crate::server::gate::directory::DirectoryAccess;
use crate::server::prelude::*;
use crate::server::records::invitations::ending;
use crate::server::records::{members::switch_status, removal::remove_and_tell};

/// What came of ending a user's access.
pub enum Ending {
    Whole,
    /// An owner stands for them, whom a directory never changes. This holds the refusal.
    ExceptAsOwner(Error),
    /// Nobody but an owner stands for them.
    Refused(Error),
}

impl Ending {
    pub fn require_whole(self) -> Result<()> {
        match self {
            Self::Whole => Ok(()),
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
    for member in &others {
        match (how, member.status) {
            (Deactivation::Remove, _) => remove_and_tell(&directory.access, change, member.id).await?,
            (Deactivation::Suspend, MemberStatus::Active) => suspend(directory, change, user, member).await?,
            (Deactivation::Suspend, _) => ending::withdraw(change, member.id).await?,
        }
    }
    Ok(match owners.iter().try_for_each(|owner| directory.access.may_act_on(owner)) {
        Ok(()) => Ending::Whole,
        Err(refusal) if others.is_empty() => Ending::Refused(refusal),
        Err(refusal) => {
            let detail = phrase!("directory.ended_except_as_owner", refusal = refusal.phrase());
            Ending::ExceptAsOwner(refusal.code.because(detail))
        }
    })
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

/// Lifts the suspensions that deactivating this user made, and any directory's of their own member. None that an
/// administrator made.
pub async fn lift_suspensions(directory: &DirectoryAccess, change: &mut Change, user: Uuid) -> Result<()> {
    let organization = change.organization();
    let suspended = query_scalar!(
        "SELECT member_id
         FROM directory_suspensions
         WHERE organization_id = $1
           AND (
               directory_user_id = $2
               OR member_id = (SELECT member_id FROM directory_users WHERE id = $2 AND organization_id = $1)
           )",
        organization,
        user
    );
    let suspended = suspended.fetch_all(change.db()).await?;
    for member in MemberRights::of(change.db(), organization, &suspended).await? {
        if !member.is_owner {
            switch_status(&directory.access, change, &member, MemberStatus::Active).await?;
        }
    }
    Ok(())
}
