//! Removing a member, which also ends their invitation.

use super::grants::{self, Whose};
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
    let before = all_that_is_held(change, &member).await?;
    ending::kill_links(change, &[member.id]).await?;
    grants::end_all(change, Whose::Member(member.id)).await?;
    MemberEdit::of(change, &[member.id]).await?.remove(removed_by).await?;
    let action = if Some(member.id) == removed_by { Action::MemberLeft } else { Action::MemberRemoved };
    change.record(action, member.party(), before, json!({ "status": MemberStatus::Removed }));
    if member.is_owner {
        change.note(Action::OwnershipRevoked, member.party());
    }
    Ok(())
}

/// A removal deletes all of this, so its entry is the only way to give it back.
async fn all_that_is_held(change: &mut Change, member: &MemberRights) -> Result<Value> {
    let organization = change.organization();
    let book = RoleBook::load(change.db(), organization).await?;
    let others = query!(
        "SELECT (
                    SELECT jsonb_agg(g.name ORDER BY g.name COLLATE unicode_rules)
                    FROM groups_members p
                    JOIN groups g ON g.organization_id = $1 AND g.id = p.group_id
                    WHERE p.organization_id = $1 AND p.member_id = $2
                ) AS groups,
                (
                    SELECT jsonb_object_agg(permission, allowed)
                    FROM member_overrides
                    WHERE organization_id = $1 AND member_id = $2
                ) AS overrides",
        organization,
        member.id
    );
    let others = others.fetch_one(change.db()).await?;
    let mut held = book.with_roles(json!({ "status": member.status }), &member.roles);
    for (field, value) in [("groups", others.groups), ("overrides", others.overrides)] {
        if let Some(value) = value {
            held[field] = value;
        }
    }
    Ok(held)
}
