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
        done(say!("people_invitation.revoked"))
    });
    let consequence = say!("people_invitation.revoke_consequence");
    [
        MenuItem::Do(say!("people_invitation.resend"), runs(resend)),
        MenuItem::Destroy(
            say!("people_invitation.revoke"),
            confirm(
                say!("people_invitation.revoke_title", name = member.full_name),
                consequence,
                say!("button.revoke"),
                revoke,
            ),
        ),
    ]
}

pub fn link_dialog(member: Member) -> AnyView {
    let text = match member.invitation.map(|invitation| invitation.delivery) {
        Some(Delivery::NotConfigured) => say!("people_invitation.no_mail_server"),
        _ => say!("people_invitation.mail_on_its_way"),
    };
    let link = copyable(say!("people_invitation.link"), member.invite_url.unwrap_or_default());
    let small_print = muted(say!("people_invitation.link_small_print"));
    report(
        say!("people_invitation.sent_title", name = member.full_name),
        views![member.note.map(paragraph), paragraph(text), link, small_print],
    )
}
