//! The page for inviting: addresses, members on record, or a file.

use super::import;
use crate::ui::prelude::*;
use crate::ui::subjects::invitations::invite_many;
use crate::ui::subjects::inviting::{by_address, message_field};
use crate::ui::subjects::outcomes::{Outcomes, lines_of, settled};
use crate::ui::subjects::{members, roles::roles_if_visible, seats};

pub fn page() -> AnyView {
    steady_in_organization(
        |page_url| async move { roles_if_visible(page_url.organization).await.map(Option::unwrap_or_default) },
        |_, _, page| {
            seats::unless_locked(page, move |viewer| {
                let needed = if viewer.holds(INVITE_MEMBERS) { INVITE_MEMBERS } else { EDIT_MEMBERS };
                viewer.needing(needed, || render(&viewer, page))
            })
        },
    )
}

fn sources(viewer: &Viewer) -> impl Iterator<Item = (&'static str, &'static str)> {
    let all = [
        ("", say!("people_invite.by_email")),
        ("members", say!("people_invite.on_record")),
        ("file", say!("people_invite.from_file")),
    ];
    all.into_iter().filter(|(source, _)| *source != "file" || viewer.holds(EDIT_MEMBERS))
}

fn source_of(viewer: &Viewer) -> &'static str {
    let asked = viewer.page_url.text("from").unwrap_or_default();
    sources(viewer).map(|(source, _)| source).find(|source| *source == asked).unwrap_or_default()
}

fn render(viewer: &Viewer, page: Loaded<Vec<Role>>) -> AnyView {
    let tabs = page.panel(|viewer, _| {
        let tab = |(source, label): (&str, &str)| {
            (label.to_owned(), viewer.page_url.with("from", source), source == source_of(viewer))
        };
        tabs(say!("people_invite.source"), sources(viewer).map(tab).collect())
    });
    let form = move |source| {
        let form = page.with_viewer(|viewer, roles| match source {
            "members" => on_record(viewer.id),
            "file" => import::form(viewer, roles),
            _ => by_address(viewer, roles, None),
        });
        form.into_any()
    };
    let room = move || {
        let seats = page.viewer()?.access.seats.clone()?;
        Some(say!("people_invite.seats_in_use", used = seats.used, limit = seats.limit?))
    };
    titled(say!("people_invite.title"))
        .back(say!("label.members"), viewer.path("/members"))
        .live_lead(room)
        .page(vec![panel(vec![tabs, live(move || page.viewer().as_ref().map(source_of), form)])])
}

fn on_record(organization: Uuid) -> AnyView {
    let draft = Draft::new();
    let outcomes = Outcomes::default();
    let picker = members::picker(organization, draft.choices::<Uuid>("members", []), Some(MemberStatus::Listed));
    let message = draft.text("message");
    let send = submit((), move |()| async move {
        let members = picker.choices.ids();
        let chosen = picker.chosen();
        if members.is_empty() {
            return Err(Error::invalid("members", say!("people_invite.needs_people")));
        }
        let input = BulkInvitation { members, message: message.optional(), ..BulkInvitation::default() };
        let reply = invite_many(organization, input).await?;
        settled(&reply).iter().for_each(|member| picker.choices.set(&member.to_string(), false));
        outcomes.take(lines_of(reply, &chosen), Some(organization_path(organization, "/members")))
    });
    draft.form(say!("people_invite.send_to_members"), send).view(vec![
        picker.view(say!("people_invite.not_invited")),
        muted(say!("people_invite.roles_stay")),
        outcomes.view(),
        message_field(message),
    ])
}
