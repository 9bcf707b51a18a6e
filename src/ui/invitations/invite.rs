//! Inviting: one address in a dialog, or on the page pasted addresses, members on record and files.

use super::{import, invite_many, link_dialog, outcomes_dialog};
use crate::ui::members::{OwnerBox, find_uninvited, role_boxes};
use crate::ui::prelude::*;
use crate::ui::{roles::roles_if_visible, seats};
use std::sync::Arc;

server_functions! {
    "invite": invite(organization: Uuid, input: InvitationInput) -> Member = invitations::invite;
}

fn message_field() -> AnyView {
    field("message", "Personal message").hint("Optional. It goes into the mail.").area()
}

/// With none ticked, a member on record keeps the roles that they have.
fn ticked_roles(form: &FormValues) -> Option<Vec<Uuid>> {
    Some(form.ticked("roles")).filter(|roles| !roles.is_empty())
}

pub fn single_dialog((viewer, roles): (Viewer, Arc<[Role]>)) -> AnyView {
    let send = submit(viewer.id, |id, form| async move {
        let input = InvitationInput {
            email: form.text("email"),
            full_name: form.optional("fullName"),
            roles: ticked_roles(&form),
            message: form.optional("message"),
        };
        show(invite(id, input).await?, link_dialog)
    });
    form_dialog("Invite someone", "Send invitation", send, move || {
        let who = columns(vec![
            field("email", "Email").kind("email").required().input(),
            field("fullName", "Name (optional)").input(),
        ]);
        vec![who, role_boxes(&viewer, &roles, &[], OwnerBox::Hidden), message_field()]
    })
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| roles_if_visible(page_url.organization),
        |viewer, roles| {
            seats::unless_locked(&viewer, || {
                let needed = if viewer.holds(INVITE_MEMBERS) { INVITE_MEMBERS } else { EDIT_MEMBERS };
                viewer.needing(needed, || render(&viewer, roles.unwrap_or_default()))
            })
        },
    )
}

fn render(viewer: &Viewer, roles: Vec<Role>) -> AnyView {
    let is_offered = |source: &str| source != "file" || viewer.holds(EDIT_MEMBERS);
    let source = viewer.page_url.text("from").filter(|source| is_offered(source)).unwrap_or_default();
    let sources = [("", "Paste addresses"), ("members", "Members on record"), ("file", "Import a file")];
    let sources = tabs(
        "Source",
        sources
            .into_iter()
            .filter(|(value, _)| is_offered(value))
            .map(|(value, label)| (label.to_owned(), viewer.page_url.with("from", value), value == source))
            .collect(),
    );
    // A slot each, so that one tab's typed input never turns up in another's fields.
    let content = views![
        (source == "members").then(|| on_record(viewer)),
        (source == "file").then(|| import::form(viewer, roles.clone().into())),
        (source != "members" && source != "file").then(|| pasted(viewer.clone(), roles)),
    ];
    let room = viewer
        .access
        .seats
        .as_ref()
        .and_then(|seats| Some(format!("{} of {} seats are in use.", seats.used, seats.limit?)));
    titled("Invite people")
        .back("Members", viewer.path("/members"))
        .lead(room.unwrap_or_default())
        .page(vec![panel(views![sources, content])])
}

async fn send(organization: Uuid, input: BulkInvitation, field: &str) -> Result<AfterAction> {
    let outcomes = invite_many(organization, input).await?;
    if outcomes.is_empty() {
        return Err(Error::invalid(field, "Name at least one person."));
    }
    // After a refusal the form stays, with what was typed.
    match outcomes.iter().all(|outcome| outcome.code.is_none()) {
        true => show_at(organization_path(organization, "/members"), outcomes, outcomes_dialog),
        false => show(outcomes, outcomes_dialog),
    }
}

fn pasted(viewer: Viewer, roles: Vec<Role>) -> AnyView {
    let submit = submit(viewer.id, |id, form| async move {
        send(
            id,
            BulkInvitation {
                addresses: form.text("addresses"),
                roles: ticked_roles(&form),
                members: Vec::new(),
                message: form.optional("message"),
            },
            "addresses",
        )
        .await
    });
    let hint = "Separate them with commas, semicolons or lines. Names are kept: Ann Example <ann@example.com>.";
    form("Send invitations", submit, move || {
        vec![
            field("addresses", "Addresses").hint(hint).required().area(),
            role_boxes(&viewer, &roles, &[], OwnerBox::Hidden),
            message_field(),
        ]
    })
}

fn on_record(viewer: &Viewer) -> AnyView {
    let id = viewer.id;
    let submit = submit(id, |id, form| async move {
        send(
            id,
            BulkInvitation {
                members: form.ticked("members"),
                message: form.optional("message"),
                ..BulkInvitation::default()
            },
            "members",
        )
        .await
    });
    form("Send invitations", submit, move || {
        vec![
            picker("members", "Not invited yet", false, id, find_uninvited, Vec::new()),
            muted("They are invited with the roles that they have."),
            message_field(),
        ]
    })
}
