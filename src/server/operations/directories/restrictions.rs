//! A user who is deactivated and activated again may get a new member. What an administrator had withheld from the old
//! one holds for the new one too: the schedule, the allowlist, being a guest, and the overrides that deny.

use crate::server::prelude::*;

#[derive(Default)]
pub struct Restrictions {
    starts_at: Option<Time>,
    ends_at: Option<Time>,
    networks: Vec<String>,
    is_guest: bool,
    denials: Vec<String>,
}

/// Before the member is removed, which drops their overrides. The rest stays on their row.
pub async fn keep_denials(change: &mut Change, user: Uuid, member: Uuid) -> Result<()> {
    query!(
        "UPDATE directory_users
         SET kept_denials = ARRAY(
             SELECT permission FROM member_overrides WHERE organization_id = $1 AND member_id = $3 AND NOT allowed
         )
         WHERE organization_id = $1 AND id = $2",
        change.organization(),
        user,
        member
    )
    .execute(change.db())
    .await?;
    Ok(())
}

impl Restrictions {
    /// Those of the removed member that the user is linked to, if there is one.
    pub async fn of_former_member(change: &mut Change, user: Uuid) -> Result<Self> {
        let found = query_as!(
            Self,
            "SELECT m.access_starts_at AS starts_at, m.access_ends_at AS ends_at, m.allowed_networks AS networks,
                    m.is_guest, u.kept_denials AS denials
             FROM directory_users u
             JOIN members m ON m.organization_id = $1 AND m.id = u.member_id AND m.status = 'removed'
             WHERE u.organization_id = $1 AND u.id = $2",
            change.organization(),
            user
        );
        Ok(found.fetch_optional(change.db()).await?.unwrap_or_default())
    }

    pub fn put_on(&self, details: &mut MemberDetails) {
        details.access_starts_at = self.starts_at;
        details.access_ends_at = self.ends_at;
        details.allowed_networks.clone_from(&self.networks);
        details.is_guest = self.is_guest;
    }

    pub fn overrides(self) -> BTreeMap<String, bool> {
        self.denials.into_iter().map(|permission| (permission, false)).collect()
    }
}

pub async fn is_outside_schedule(change: &mut Change, member: Uuid) -> Result<bool> {
    let answer = query_scalar!(
        "SELECT is_outside_schedule(access_starts_at, access_ends_at)
         FROM members
         WHERE organization_id = $1 AND id = $2",
        change.organization(),
        member
    );
    Ok(answer.fetch_one(change.db()).await? == Some(true))
}
