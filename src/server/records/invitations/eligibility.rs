//! Who cannot be invited.

use crate::server::prelude::*;

/// Refuses to invite an account that is a member already, or is invited as anyone but `member`.
pub async fn refuse_second_seat(
    access: &Access,
    change: &mut Change,
    user: Option<Uuid>,
    member: Option<Uuid>,
    field: &str,
) -> Result<()> {
    let Some(user) = user else { return Ok(()) };
    if access.is_user(user) {
        return Err(cannot_invite_self().on(field));
    }
    let found = query!(
        r#"SELECT EXISTS (SELECT FROM memberships WHERE organization_id = $1 AND user_id = $2) AS "is_member!",
                  invited_as($1, $2) AS "invited_as!""#,
        access.organization,
        user
    );
    let found = found.fetch_one(change.db()).await?;
    if found.is_member {
        return Err(Code::MemberExists.because(phrase!("invitation.person_is_member")).on(field));
    }
    if found.invited_as.iter().any(|invited| Some(*invited) != member) {
        return Err(Code::InvitationPending.because(phrase!("invitation.person_is_invited")).on(field));
    }
    Ok(())
}

fn cannot_invite_self() -> Error {
    Code::CannotInviteSelf.because(phrase!("invitation.not_yourself"))
}

pub fn refuse_uninvitable(access: &Access, member: &Member) -> Result<()> {
    let name = &member.full_name;
    let refusal = if access.is_member(member.id) {
        cannot_invite_self()
    } else if member.user_id.is_some() {
        Code::MemberExists.because(phrase!("invitation.already_member", person = name))
    } else if member.invitation.as_ref().is_some_and(|invitation| invitation.status.is_live()) {
        Code::InvitationPending.because(phrase!("invitation.already_open", person = name))
    } else {
        return Ok(());
    };
    Err(refusal.on("email"))
}
