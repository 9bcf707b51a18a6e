pub mod answer;
mod chips;
mod import;
pub mod invite;

use super::prelude::*;

server_functions! {
    "invite_many": invite_many(organization: Uuid, input: BulkInvitation) -> Vec<Outcome> = invitations::invite_many;
    "resend_invitation": resend_invitation(organization: Uuid, member: MemberRef) -> Member = invitations::resend;
    "revoke_invitation": revoke_invitation(organization: Uuid, member: MemberRef) -> Member = invitations::revoke;
}

/// Invites members who are on record.
pub fn inviting(organization: Uuid, members: Vec<Party>) -> OnClick {
    runs(submit((organization, members), |(id, members), _| async move {
        let input = BulkInvitation { members: members.iter().filter_map(|one| one.id).collect(), ..Default::default() };
        show((invite_many(id, input).await?, members), outcomes_dialog)
    }))
}

/// For the menu of a pending member.
pub fn items(organization: Uuid, member: &Member) -> [MenuItem; 2] {
    let ids = (organization, member.id);
    let resend =
        submit(ids, |(id, member), _| async move { show(resend_invitation(id, member.into()).await?, link_dialog) });
    let revoke = submit(ids, |(id, member), _| async move {
        revoke_invitation(id, member.into()).await.and(done("The invitation is revoked."))
    });
    let consequence = "The link stops working. They stay on record and keep their seat until you remove them.";
    [
        MenuItem::Do("Resend with a new link", runs(resend)),
        MenuItem::Destroy(
            "Revoke invitation",
            confirm(format!("Revoke the invitation of {}?", member.full_name), consequence, "Revoke", revoke),
        ),
    ]
}

pub fn link_dialog(member: Member) -> AnyView {
    let text = match member.invitation.map(|invitation| invitation.delivery) {
        Some(Delivery::NotConfigured) => "No mail server is set up, so send them this link yourself.",
        _ => "The mail is on its way. You can also send them this link yourself.",
    };
    let link = copyable("Invitation link", member.invite_url.unwrap_or_default());
    report(
        format!("{} is invited", member.full_name),
        vec![paragraph(text), link, muted("It works once, for 7 days, and is not shown again.")],
    )
}

/// `members` gives the names of those who were chosen from a list.
pub fn outcomes_dialog((outcomes, members): (Vec<Outcome>, Vec<Party>)) -> AnyView {
    let refused = outcomes.iter().filter(|outcome| outcome.code.is_some()).count();
    let verb = if outcomes.iter().any(|outcome| outcome.invite_url.is_some()) { "invited" } else { "done" };
    let title = match (outcomes.len() - refused, refused) {
        (good, 0) => format!("{good} {verb}"),
        (0, refused) => format!("{refused} refused"),
        (good, refused) => format!("{good} {verb}, {refused} refused"),
    };
    let is_full = outcomes.iter().any(|outcome| outcome.code == Some(Code::SeatLimitReached));
    let lines = outcomes.into_iter().filter_map(|Outcome { member_id, email, reason, invite_url, .. }| {
        let name = members.iter().find(|member| member.id == member_id).map(|member| member.name.clone());
        let who = name.or(email).unwrap_or_default();
        match (invite_url, reason) {
            (Some(url), _) => {
                Some(two_lines(views![who.clone(), copyable(format!("Invitation link for {who}"), url)], None))
            }
            (None, Some(reason)) => Some(two_lines(row(views![badge(Tone::Bad, "Refused"), who]), Some(reason))),
            (None, None) => None,
        }
    });
    report(
        title,
        views![stack(lines.collect()), is_full.then(|| notice(Tone::Bad, vec![super::seats::ways_to_make_room()]))],
    )
}
