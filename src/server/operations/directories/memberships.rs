//! Carrying a directory's memberships over to our groups. It moves only its own users' members, and never an owner.

use crate::server::prelude::*;
use crate::server::records::groups;

/// Listing only these of its members.
pub async fn ours(change: &mut Change, group: Uuid, among: &[Uuid]) -> Result<Group> {
    let organization = change.organization();
    let found = groups::load_among(change.db(), organization, Some(group), Some(among)).await?.pop();
    found.ok_or_else(|| not_found!("group"))
}

/// For each member, whether they are to be in the group.
pub async fn move_members(change: &mut Change, group: Uuid, wanted: BTreeMap<Uuid, bool>) -> Result<()> {
    let organization = change.organization();
    let members = Vec::from_iter(wanted.keys().copied());
    let group = ours(change, group, &members).await?;
    let mut moving = MemberRights::of(change.db(), organization, &members).await?;
    moving.retain(|member| !member.is_owner && wanted[&member.id] != group.members.binary_search(&member.id).is_ok());
    let (joining, leaving): (Vec<_>, Vec<_>) = moving.into_iter().partition(|member| wanted[&member.id]);
    groups::move_members(change, &group, &joining, &leaving).await
}

/// Puts a user's member into the groups that the directory has them in.
pub async fn rejoin(change: &mut Change, user: Uuid) -> Result<()> {
    move_in_all(change, user, true).await
}

pub async fn leave_all(change: &mut Change, user: Uuid) -> Result<()> {
    move_in_all(change, user, false).await
}

async fn move_in_all(change: &mut Change, user: Uuid, is_in: bool) -> Result<()> {
    let places = query!(
        r#"SELECT p.group_id, u.member_id AS "member!"
           FROM directory_memberships p
           JOIN directory_users u ON u.id = p.directory_user_id AND u.organization_id = $1
           WHERE p.directory_user_id = $2 AND u.member_id IS NOT NULL"#,
        change.organization(),
        user
    );
    for place in places.fetch_all(change.db()).await? {
        move_members(change, place.group_id, [(place.member, is_in)].into()).await?;
    }
    Ok(())
}
