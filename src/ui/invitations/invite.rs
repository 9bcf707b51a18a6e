//! Inviting: one address in a dialog, or on the page pasted addresses, members on record and files.

use super::{import, invite_many, link_dialog, outcomes_dialog};
use crate::ui::members::{find_uninvited, role_ticks};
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
fn ticked_roles(form: &Fields) -> Option<Vec<Uuid>> {
    Some(form.ticked("roles")).filter(|roles| !roles.is_empty())
}

pub fn single_dialog((here, roles): (Here, Arc<[Role]>)) -> AnyView {
    let send = submit(here.id, |id, form| async move {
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
        vec![who, role_ticks(&here, &roles, &[], false), message_field()]
    })
}

pub fn page() -> AnyView {
    loaded_here(
        |place| roles_if_visible(place.organization),
        |here, roles| {
            seats::unless_locked(&here, || here.needing(EDIT_MEMBERS, || render(&here, roles.unwrap_or_default())))
        },
    )
}

fn render(here: &Here, roles: Vec<Role>) -> AnyView {
    let source = here.place.text("from").unwrap_or_default();
    let sources = [("", "Paste addresses"), ("members", "Members on record"), ("file", "Import a file")];
    let sources = tabs(
        "Source",
        sources.map(|(value, label)| (label.to_owned(), here.place.with("from", value), value == source)).into(),
    );
    // A slot each, so that one tab's typed input never turns up in another's fields.
    let content = views![
        (source == "members").then(|| on_record(here)),
        (source == "file").then(|| import::form(here, roles.clone().into())),
        (source != "members" && source != "file").then(|| pasted(here.clone(), roles)),
    ];
    let room = here
        .access
        .seats
        .as_ref()
        .and_then(|seats| Some(format!("{} of {} seats are in use.", seats.used, seats.limit?)));
    titled("Invite people")
        .back("Members", here.path("/members"))
        .lead(room.unwrap_or_default())
        .page(vec![panel(views![sources, content])])
}

async fn send(organization: Uuid, input: BulkInvitation, field: &str) -> Result<Then> {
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

fn pasted(here: Here, roles: Vec<Role>) -> AnyView {
    let submit = submit(here.id, |id, form| async move {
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
            role_ticks(&here, &roles, &[], false),
            message_field(),
        ]
    })
}

fn on_record(here: &Here) -> AnyView {
    let id = here.id;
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
