//! Inviting: addresses in a dialog, and on a page also members on record and files.

use super::{chips, import, invite_many, link_dialog, outcomes_dialog};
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

/// Asks for the seats anew, since the page may have been open for long.
pub fn opening(viewer: &Viewer, roles: &Arc<[Role]>) -> OnClick {
    runs(submit((viewer.clone(), roles.clone()), |(viewer, roles), _| async move {
        ask((Viewer { access: get_own_access(viewer.id).await?.into(), ..viewer }, roles), |(viewer, roles)| {
            let other_way = |label, source| link(label, viewer.path(&format!("/member/invite?from={source}")));
            let file = viewer.holds(EDIT_MEMBERS).then(|| views![" or ", other_way("import a file", "file")]);
            let on_record = other_way("invite members on record", "members");
            let other_ways = view! { <p class="muted">"You can also " {on_record} {file} "."</p> };
            dialog("Invite people", by_address(viewer, roles, Some(other_ways.into_any())))
        })
    }))
}

fn by_address(viewer: Viewer, roles: Arc<[Role]>, other_ways: Option<AnyView>) -> AnyView {
    let send = submit(viewer.id, |id, form| async move {
        // With none ticked, a member on record keeps the roles that they have.
        let roles = Some(form.ticked("roles")).filter(|roles: &Vec<Uuid>| !roles.is_empty());
        let (mut entered, message) = (chips::entered(&form), form.optional("message"));
        if entered.len() == 1 {
            let PastedAddress { name: full_name, email } = entered.remove(0);
            let invited = invite(id, InvitationInput { email, full_name, roles, message }).await?;
            return show_at(organization_path(id, "/members"), invited, link_dialog);
        }
        let addresses = Vec::from_iter(entered.iter().map(chips::written_out)).join("\n");
        send(id, BulkInvitation { addresses, roles, members: Vec::new(), message }, Vec::new(), "email").await
    });
    form("Send invitation", send, move || {
        let may_give = |role: &&Role| Some(role.id) == viewer.access.default_role && viewer.holds_all_of(role);
        let default = Vec::from_iter(roles.iter().find(may_give).map(|role| role.id));
        let without_role = |form: &FormValues| form.ticked::<Uuid>("roles").is_empty().then_some(());
        let warning = "Without a role, they will be able to sign in and do nothing else.";
        views![
            viewer.access.seats.clone().map(no_seat_free),
            chips::field(),
            viewer.access.seats.clone().map(seats_needed),
            other_ways,
            (!roles.is_empty()).then(|| views![
                role_boxes(&viewer, &roles, &default, OwnerBox::Hidden),
                live(without_role, |()| caution(warning.to_owned(), "Invite without a role")),
            ]),
            message_field(),
        ]
    })
}

/// The member-limit error ahead of any typing. A refusal says the same, so it then gives way.
fn no_seat_free(seats: Seats) -> AnyView {
    let Refusal(refusal) = expect_context();
    let is_refused =
        move || refusal.with(|error| error.as_ref().is_some_and(|error| error.code == Code::SeatLimitReached));
    let error = seats.limit.filter(|_| !seats.can_add).map(|limit| seat_limit_error(seats.used, limit).detail);
    live(
        move |_| error.clone().filter(|_| !is_refused()),
        |error| {
            let notice = notice(Tone::Bad, vec![paragraph(error), seats::ways_to_make_room()]);
            view! { <div role="alert">{notice}</div> }.into_any()
        },
    )
}

fn seats_needed(seats: Seats) -> AnyView {
    let Some(free) = seats.limit.map(|limit| limit - seats.used).filter(|free| *free > 0) else { return ().into_any() };
    let line = live(
        |form| Some(chips::entered(form).iter().filter(|one| one.email.contains('@')).count() as i32),
        move |needed| match needed {
            0 => muted(format!("{} free.", count(free, "seat"))),
            _ if needed <= free => muted(format!("Takes {needed} of the {} still free.", count(free, "seat"))),
            _ => {
                let text =
                    format!("This needs {needed} seats, and there is room for {free}. The rest will be refused.");
                notice(Tone::Warning, vec![paragraph(text), seats::ways_to_make_room()])
            }
        },
    );
    view! { <div aria-live="polite">{line}</div> }.into_any()
}

pub fn page() -> AnyView {
    chips::keep_across_reloads();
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
    let sources = [("", "By email"), ("members", "Members on record"), ("file", "Import a file")];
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
        (source != "members" && source != "file").then(|| by_address(viewer.clone(), roles.into(), None)),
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

async fn send(organization: Uuid, input: BulkInvitation, members: Vec<Party>, field: &str) -> Result<AfterAction> {
    let outcomes = invite_many(organization, input).await?;
    if outcomes.is_empty() {
        return Err(Error::invalid(field, "Name at least one person."));
    }
    // After a refusal the page stays, with what was typed.
    match outcomes.iter().all(|outcome| outcome.code.is_none()) {
        true => show_at(organization_path(organization, "/members"), (outcomes, members), outcomes_dialog),
        false => show((outcomes, members), outcomes_dialog),
    }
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
            form.ticked_members("members"),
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
