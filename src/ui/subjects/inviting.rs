//! The form that invites addresses, in a dialog or on a page.

use super::chips::{Chips, written_out};
use super::invitations::{invite_many, link_dialog};
use super::members::guest_field;
use super::outcomes::{Outcomes, lines_of};
use super::roles::{KnownRoles, OwnerBox, role_boxes};
use super::seats::Room;
use crate::ui::prelude::*;

server_functions! {
    "invite": invite(organization: Uuid, input: InvitationInput) -> Member = invitations::invite;
    "count_seats_needed": count_seats_needed(organization: Uuid, input: BulkInvitation) -> i32
        = invitations::count_seats_needed;
}

pub fn message_field(message: Text) -> AnyView {
    message.field(say!("people_invite.message")).hint(say!("people_invite.message_hint")).area()
}

/// Asks for the seats anew, since the page may have been open for long.
pub fn opening(viewer: &Viewer, roles: &[Role]) -> OnClick {
    runs(submit((viewer.clone(), roles.to_vec()), |(viewer, roles)| async move {
        ask((Viewer { access: get_own_access(viewer.id).await?.into(), ..viewer }, roles), |(viewer, roles)| {
            let other_way = |label, source| link(label, viewer.path(&format!("/member/invite?from={source}")));
            let on_record = other_way(say!("people_invite.on_record_link"), "members");
            let other_ways = if viewer.holds(EDIT_MEMBERS) {
                let file = other_way(say!("people_invite.file_link"), "file");
                say_with_views!("people_invite.other_ways", on_record, file)
            } else {
                say_with_views!("people_invite.other_way", on_record)
            };
            let other_ways = view! { <p class="muted">{other_ways}</p> };
            dialog(say!("people_invite.title"), by_address(&viewer, &roles, Some(other_ways.into_any())))
        })
    }))
}

#[derive(Clone, Copy)]
struct Inviting {
    organization: Uuid,
    addresses: Chips,
    roles: Choices,
    message: Text,
    is_guest: Flag,
    room: Room,
    outcomes: Outcomes,
}

impl Inviting {
    async fn send(self) -> Result<AfterAction> {
        let members_page = organization_path(self.organization, "/members");
        let roles = Some(self.roles.ids()).filter(|roles| !roles.is_empty());
        let message = self.message.optional();
        let is_guest = self.is_guest.is_on().then_some(true);
        let entered = self.addresses.entered();
        match &entered[..] {
            [] => return Err(Error::invalid("email", say!("people_invite.needs_people"))),
            [PastedAddress { name, email }] if self.outcomes.is_empty() => {
                let email = email.clone();
                let full_name = name.clone();
                let input = InvitationInput {
                    email,
                    full_name,
                    roles,
                    keep_roles: true,
                    message,
                    is_guest,
                    grants: Vec::new(),
                };
                return show_at(members_page, invite(self.organization, input).await?, link_dialog);
            }
            _ => {}
        }
        let input =
            BulkInvitation { addresses: written_out(&entered), roles, message, is_guest, ..BulkInvitation::default() };
        let outcomes = invite_many(self.organization, input).await?;
        if outcomes.iter().any(|outcome| outcome.code.is_some()) {
            // The outcomes are in the order of the addresses.
            let invited = Vec::from_iter(entered.iter().zip(&outcomes).filter(|(_, outcome)| outcome.code.is_none()));
            self.room.count_again().await;
            self.addresses.keep(|address| invited.iter().all(|(one, _)| one.email != address.email));
        }
        self.outcomes.take(lines_of(outcomes, &[]), Some(members_page))
    }

    /// How many seats the addresses need. None while there is no address.
    fn seats_needed(self) -> RwSignal<Option<i32>> {
        let needed = RwSignal::new(None);
        let latest = Latest::default();
        let addresses = Memo::new(move |_| {
            written_out(&Vec::from_iter(
                self.addresses.entered().into_iter().filter(|one| validation::is_email(&one.email)),
            ))
        });
        Effect::new(move || {
            let addresses = addresses.get();
            let has_limit = self.room.seats.get().is_some_and(|seats| seats.limit.is_some());
            if addresses.is_empty() || !has_limit {
                latest.forget();
                return needed.set(None);
            }
            let input = BulkInvitation { addresses, ..BulkInvitation::default() };
            latest.ask(count_seats_needed(self.organization, input), move |reply| needed.set(reply.ok()));
        });
        needed
    }

    /// The member-limit error, ahead of sending. A refusal says the same, so it then gives way.
    fn seat_notice(self, draft: Draft) -> AnyView {
        let needed = self.seats_needed();
        let room = move || self.room.seats.get().and_then(|seats| Some((seats.used, seats.limit?)));
        let shortage = move || {
            let is_refused = draft.refusal.get().is_some_and(|error| error.code == Code::SeatLimitReached);
            let Some((used, limit)) = room().filter(|_| !is_refused) else {
                let is_unexplained = !is_refused && self.outcomes.lack_a_seat();
                return is_unexplained.then(|| with_full_stop(Code::SeatLimitReached.label()));
            };
            match (limit - used, needed.get()) {
                (..=0, None | Some(1..)) => Some(seat_limit_error(used, limit).detail),
                (free @ 1.., Some(needed)) if needed > free => Some(say!("people_invite.too_few_seats", needed, free)),
                _ => None,
            }
        };
        let enough = move || {
            let (used, limit) = room().filter(|_| shortage().is_none())?;
            let free = (limit - used).max(0);
            Some(match needed.get() {
                None => say!("people_invite.seats_free", count = free),
                Some(0) => say!("people_invite.needs_no_seat").to_owned(),
                Some(needed) => say!("people_invite.takes_seats", needed, count = free),
            })
        };
        let alert = move || {
            let notice = notice(Tone::Bad, vec![live(shortage, paragraph), self.room.ways()]);
            view! { <div role="alert">{notice}</div> }.into_any()
        };
        let parts = views![shown_while(move || shortage().is_some(), alert), live(enough, muted)];
        view! { <div class="news" aria-live="polite">{parts}</div> }.into_any()
    }
}

pub fn by_address(viewer: &Viewer, roles: &[Role], other_ways: Option<AnyView>) -> AnyView {
    let may_give = |role: &&Role| Some(role.id) == viewer.access.default_role && viewer.holds_all_of(role);
    let draft = Draft::new();
    let form = Inviting {
        organization: viewer.id,
        addresses: Chips::new(draft),
        roles: draft.choices("roles", roles.iter().find(may_give).map(|role| role.id)),
        message: draft.text("message"),
        is_guest: draft.flag("isGuest", false),
        room: Room::new(viewer, draft),
        outcomes: Outcomes::default(),
    };
    let warning = say!("people_invite.no_role_warning");
    let roles = (!roles.is_empty()).then(|| {
        views![
            role_boxes(viewer, KnownRoles::new(roles), form.roles, OwnerBox::Hidden),
            muted(say!("people_invite.roles_hint")),
            shown_while(
                move || form.roles.get().is_empty(),
                move || draft.caution(warning.to_owned(), say!("people_invite.no_role_consent"))
            ),
        ]
    });
    let send = submit(form, Inviting::send);
    draft.form(say!("people_invite.send"), send).helping(move |error| form.room.help(error)).view(views![
        form.addresses.field(),
        form.outcomes.view(),
        form.room.news(),
        form.seat_notice(draft),
        other_ways,
        roles,
        viewer.has_resources().then(|| guest_field(form.is_guest)),
        message_field(form.message),
    ])
}
