//! What can be done about the invitation of someone on record.

use super::outcomes::{lines_of, outcomes_dialog, settled};
use crate::ui::prelude::*;

server_functions! {
    "invite_many": invite_many(organization: Uuid, input: BulkInvitation) -> Vec<Outcome> = invitations::invite_many;
    "resend_invitation": resend_invitation(organization: Uuid, member: MemberRef) -> Member = invitations::resend;
    "revoke_invitation": revoke_invitation(organization: Uuid, member: MemberRef) -> Member = invitations::revoke;
}

/// Invites members who are on record. Of a selection, the refused stay ticked.
pub fn inviting(organization: Uuid, members: Vec<Party>, selection: Option<Selection>) -> OnClick {
    runs(submit(members, move |members| async move {
        let input = BulkInvitation { members: members.iter().filter_map(|one| one.id).collect(), ..Default::default() };
        let outcomes = invite_many(organization, input).await?;
        if let Some(selection) = selection {
            selection.set(settled(&outcomes), false);
        }
        show(lines_of(outcomes, &members), outcomes_dialog)
    }))
}

/// For the menu of a pending member.
pub fn items(organization: Uuid, member: &Member) -> [MenuItem; 2] {
    let ids = (organization, member.id);
    let resend =
        submit(ids, |(id, member)| async move { show(resend_invitation(id, member.into()).await?, link_dialog) });
    let revoke = submit(ids, |(id, member)| async move {
        revoke_invitation(id, member.into()).await?;
        done("The invitation is revoked.")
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
    let small_print = muted("It works once, for 7 days, and is not shown again.");
    report(
        format!("{} is invited", member.full_name),
        views![member.note.map(paragraph), paragraph(text), link, small_print],
    )
}
