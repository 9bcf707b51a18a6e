//! What can be done to an invitation that has not been answered.

use crate::server::prelude::*;
use crate::server::records::invitations::{
    carried_grants, eligibility::refuse_second_seat, ending::withdraw, sending::send_one,
};
use crate::server::records::{members, users};

async fn pending_target(access: &Access, change: &mut Change, member: MemberRef) -> Result<Uuid> {
    let member = access.target(change.db(), member).await?;
    if member.status != MemberStatus::Pending {
        return Err(Code::MemberNotPending.because(phrase!("invitation.none_open", person = member.name)));
    }
    Ok(member.id)
}

/// A new link with a new week. The old one dies. An invited account gets it at its present address.
pub async fn resend(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
    let (access, mut change) = caller.write(organization, Need::Inviting).await?;
    let member = pending_target(&access, &mut change, member).await?;
    let last = query!(
        r#"SELECT coalesce(u.email, i.email) AS "email!", i.invited_user_id, i.message
           FROM invitations i
           LEFT JOIN users u ON u.id = i.invited_user_id
           WHERE i.organization_id = $1 AND i.member_id = $2 AND i.is_latest"#,
        organization,
        member
    );
    let last = last
        .fetch_optional(change.db())
        .await?
        .ok_or_else(|| Code::MemberNotPending.because(phrase!("invitation.none_to_resend")))?;
    let account = users::find(change.db(), &last.email).await?;
    refuse_second_seat(&access, &mut change, account.map(|account| account.id), Some(member), "email").await?;
    let link = send_one(
        &access,
        &mut change,
        member,
        last.email,
        last.invited_user_id,
        last.message,
        Action::InvitationResent,
    )
    .await?;
    Ok(Member { invite_url: Some(link), ..members::commit_and_load(&access, change, member, &Sent::nothing()).await? })
}

pub async fn revoke(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
    let (access, mut change) = caller.write(organization, Need::Inviting).await?;
    let member = pending_target(&access, &mut change, member).await?;
    withdraw(&mut change, member).await?;
    carried_grants::end(&mut change, member).await?;
    members::commit_and_load(&access, change, member, &Sent::nothing()).await
}
