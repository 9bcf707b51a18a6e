//! What other subjects need to know of the users that a directory has sent.

use crate::server::prelude::*;

pub fn deactivated() -> Error {
    Code::WrongMemberStatus.because(phrase!("place.deactivated"))
}

pub async fn has_deactivated(change: &mut Change, member: Uuid, account: Option<Uuid>, address: &str) -> Result<bool> {
    let answer =
        query_scalar!("SELECT is_deactivated($1, $2, $3, $4)", change.organization(), member, account, address);
    Ok(answer.fetch_one(change.db()).await? == Some(true))
}

/// From now on no directory lifts this member's suspension. Returns whether one would have.
pub async fn take_over_suspension(change: &mut Change, member: Uuid) -> Result<bool> {
    let deletion = query!(
        "DELETE FROM directory_suspensions WHERE organization_id = $1 AND member_id = $2",
        change.organization(),
        member
    );
    Ok(deletion.execute(change.db()).await?.rows_affected() > 0)
}

/// Queues an invitation for each of the directories' members who was to join by a single sign-on that has just gone.
/// `domain` is the one that went, or none for the provider itself.
pub async fn queue_invitations(change: &mut Change, domain: Option<&str>) -> Result<()> {
    query!(
        "UPDATE directory_users u
         SET awaits_invitation = true
         FROM members m
         WHERE u.organization_id = $1 AND u.is_active AND m.organization_id = $1 AND m.id = u.member_id
           AND m.status = 'listed'
           AND domain_of(m.email) IN (
               SELECT name FROM sso_domains WHERE organization_id = $1 AND coalesce(name = $2, true)
           )",
        change.organization(),
        domain
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// For a member who is about to be erased. If the person is back under another record, the directory goes on with that.
pub async fn pass_to_successor(change: &mut Change, member: Uuid) -> Result<()> {
    query!(
        "UPDATE directory_users u
         SET member_id = successor.id, awaits_proof = true
         FROM (
             SELECT reached.id
             FROM directory_users own, unnest(members_standing_for(own)) reached (id)
             WHERE own.organization_id = $1 AND own.member_id = $2 AND own.is_active
               AND NOT EXISTS (SELECT FROM directory_users WHERE organization_id = $1 AND member_id = reached.id)
             ORDER BY 1
             LIMIT 1
         ) successor
         WHERE u.organization_id = $1 AND u.member_id = $2",
        change.organization(),
        member
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// For a member who is being erased. If the directory still has them, it finds them gone.
pub async fn forget(change: &mut Change, member: Uuid) -> Result<()> {
    query!(
        "WITH gone AS (DELETE FROM directory_users WHERE organization_id = $1 AND member_id = $2 RETURNING user_name),
         former AS (DELETE FROM former_user_names WHERE organization_id = $1 AND member_id = $2 RETURNING name),
         own AS (SELECT id FROM directories WHERE organization_id = $1)
         DELETE FROM directory_requests
         WHERE directory_id IN (TABLE own)
           AND mailbox(subject) IN (
               SELECT mailbox(user_name) FROM gone
               UNION SELECT name FROM former
               UNION SELECT mailbox(subject) FROM directory_requests
                     WHERE directory_id IN (TABLE own) AND member_id = $2
               UNION SELECT mailbox(email) FROM members WHERE organization_id = $1 AND id = $2
           )",
        change.organization(),
        member
    )
    .execute(change.db())
    .await?;
    Ok(())
}
