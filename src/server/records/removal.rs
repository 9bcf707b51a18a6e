//! Removing a member, which also ends their invitation.

use super::{invitations::ending, members::MemberEdit, roles::RoleBook};
use crate::server::outbox::{letters::News, notices};
use crate::server::prelude::*;

pub async fn remove_and_tell(access: &Access, change: &mut Change, member: Uuid) -> Result<()> {
    take_off_record(change, member, access.own_member()).await?;
    notices::tell(change, &access.party(), [(member, News::Removed)].into()).await
}

/// `removed_by` is a member, or none for a key.
pub async fn take_off_record(change: &mut Change, member: Uuid, removed_by: Option<Uuid>) -> Result<()> {
    let organization = change.organization();
    let Some(member) = MemberRights::of(change.db(), organization, &[member]).await?.pop() else { return Ok(()) };
    let roles = RoleBook::load(change.db(), organization).await?.names(&member.roles);
    ending::kill_links(change, &[member.id]).await?;
    MemberEdit::of(change, &[member.id]).await?.remove(removed_by).await?;
    let action = if Some(member.id) == removed_by { Action::MemberLeft } else { Action::MemberRemoved };
    change.record(
        action,
        member.party(),
        json!({ "status": member.status, "roles": roles }),
        json!({ "status": MemberStatus::Removed }),
    );
    if member.is_owner {
        change.note(Action::OwnershipRevoked, member.party());
    }
    Ok(())
}
