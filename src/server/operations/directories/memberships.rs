//! Carrying a directory's memberships over to our groups. It moves only its own users' members.
//!
//! An owner is never put into a group. They do leave one, which takes nothing from them until their ownership ends.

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
    moving.retain(|member| wanted[&member.id] != group.members.binary_search(&member.id).is_ok());
    let (mut joining, leaving): (Vec<_>, Vec<_>) = moving.into_iter().partition(|member| wanted[&member.id]);
    joining.retain(|member| !member.is_owner);
    groups::move_members(change, &group, &joining, &leaving).await
}

/// How many of these users have a member whom the directory may give to, and who is not in the group all the same.
pub async fn count_absent(change: &mut Change, group: Uuid, users: &[Uuid]) -> Result<i64> {
    let absent = query_scalar!(
        r#"SELECT count(*) AS "count!"
           FROM directory_memberships p
           JOIN directory_users u ON u.id = p.directory_user_id AND u.organization_id = $1
           JOIN members m ON m.organization_id = $1 AND m.id = u.member_id AND m.status <> 'removed'
           WHERE p.group_id = $2 AND p.directory_user_id = ANY ($3) AND u.is_active AND NOT u.awaits_proof
             AND NOT EXISTS (
                 SELECT FROM groups_members WHERE organization_id = $1 AND group_id = $2 AND member_id = m.id OFFSET 0
             )"#,
        change.organization(),
        group,
        users
    );
    Ok(absent.fetch_one(change.db()).await?)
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
