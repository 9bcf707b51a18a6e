//! The seat meter, and freeing a seat from within the form that needs one.

use super::members::{detail, list_members, removal, remove_member};
use crate::ui::prelude::*;

server_functions! {
    "list_freeable_seats": list_freeable_seats(organization: Uuid) -> Vec<FreeableSeat> = seats::freeable;
    "list_holders": list_holders(organization: Uuid, permission: String, paging: Paging) -> Page<Holder>
        = permissions::holders;
}

pub fn meter(seats: &Seats) -> AnyView {
    let Some(limit) = seats.limit else {
        return figure(
            say!("people_seats.title"),
            say!("people_seats.used", count = seats.used),
            muted(say!("people_seats.no_limit")),
        );
    };
    let label = say!("people_seats.meter");
    let bar = view! { <progress class:full=!seats.can_add value=seats.used max=limit aria-label=label></progress> };
    figure(say!("people_seats.title"), say!("people_seats.used_of_limit", used = seats.used, limit), bar.into_any())
}

pub fn allowance(limit: Option<i32>) -> String {
    match limit {
        None => say!("people_seats.no_limit").to_owned(),
        Some(1) => say!("people_seats.owner_alone").to_owned(),
        Some(limit) => say!("amount.members", count = limit),
    }
}

pub fn upgrade(url: Option<String>) -> AnyView {
    url.map_or_else(
        || paragraph(say!("people_seats.contact_support")),
        |url| external_button(say!("people_seats.upgrade"), url),
    )
}

pub fn missing_feature(viewer: &Viewer, feature: Feature) -> Option<AnyView> {
    let text = match feature {
        Feature::SingleSignOn => say!("people_seats.without_single_sign_on"),
        Feature::Directories => say!("people_seats.without_directories"),
        Feature::AccessReviews => say!("people_seats.without_reviews"),
    };
    (!viewer.has(feature))
        .then(|| notice(Tone::Accent, vec![paragraph(text), upgrade(viewer.access.upgrade_url.clone())]))
}

fn is_locked(viewer: &Viewer) -> bool {
    viewer.access.seats.as_ref().is_some_and(|seats| seats.limit == Some(1) && seats.used <= 1)
}

/// Draws a page, unless the plan leaves no room for a team. Again only if the viewer gains or loses `editMembers`.
pub fn unless_locked<T: Keepable>(page: Loaded<T>, draw: impl Fn(Viewer) -> AnyView + Send + 'static) -> AnyView {
    let state = move || page.viewer().map(|viewer| (is_locked(&viewer), viewer.holds(EDIT_MEMBERS)));
    live(state, move |(is_locked, _)| match page.viewer() {
        Some(viewer) if !is_locked => draw(viewer),
        viewer => message_page(
            say!("people_seats.locked_title"),
            say!("people_seats.locked_text").to_owned(),
            upgrade(viewer.and_then(|viewer| viewer.access.upgrade_url.clone())),
        ),
    })
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct SeatHolder {
    id: Uuid,
    name: String,
    /// Their name, and how they use their seat.
    description: String,
}

impl From<FreeableSeat> for SeatHolder {
    fn from(FreeableSeat { member_id: id, full_name: name, reason, .. }: FreeableSeat) -> Self {
        let description = match reason {
            IdleReason::Suspended => say!("people_seats.idle_suspended", name),
            IdleReason::AccessEnded => say!("people_seats.idle_access_ended", name),
            IdleReason::DeadInvitation => say!("people_seats.idle_dead_invitation", name),
            IdleReason::Revoked => say!("people_seats.idle_revoked", name),
            IdleReason::Declined => say!("people_seats.idle_declined", name),
        };
        Self { id, name, description }
    }
}

impl From<Member> for SeatHolder {
    fn from(member: Member) -> Self {
        let detail = detail(&member);
        let name = member.full_name;
        let description = match member.status {
            MemberStatus::Listed => say!("people_seats.holder_not_invited", name, detail),
            MemberStatus::Pending => say!("people_seats.holder_invited", name, detail),
            MemberStatus::Active => say!("people_seats.holder_active", name, detail),
            MemberStatus::Suspended => say!("people_seats.holder_suspended", name, detail),
            MemberStatus::Removed => say!("people_seats.holder_removed", name, detail),
        };
        Self { id: member.id, name, description }
    }
}

/// The room that a form has for new members.
#[derive(Clone, Copy)]
pub struct Room {
    viewer: StoredValue<Viewer>,
    draft: Draft,
    /// None for someone who may not see them.
    pub seats: RwSignal<Option<Seats>>,
    /// Those who were removed from here.
    pub removed: RwSignal<Vec<String>>,
    failure: RwSignal<Option<String>>,
}

impl Room {
    pub fn new(viewer: &Viewer, draft: Draft) -> Self {
        Self {
            viewer: StoredValue::new(viewer.clone()),
            draft,
            seats: RwSignal::new(viewer.access.seats.clone()),
            removed: RwSignal::default(),
            failure: RwSignal::default(),
        }
    }

    pub async fn count_again(self) {
        let Some(viewer) = self.viewer.try_get_value() else { return };
        if let Ok(access) = get_own_access(viewer.id).await {
            self.seats.try_set(access.seats);
        }
    }

    /// For [`Form::helping`].
    pub fn help(self, error: &Error) -> Option<AnyView> {
        (error.code == Code::SeatLimitReached).then(|| self.ways())
    }

    /// Says who has been removed from here.
    pub fn news(self) -> AnyView {
        let removed = move || Some(self.removed.get()).filter(|names| !names.is_empty());
        let say = |names: Vec<String>| {
            let text = say!("people_seats.removed", names = listed(&names), count = names.len());
            notice(Tone::Good, vec![paragraph(text)])
        };
        view! { <div class="news" role="status">{live(removed, say)}</div> }.into_any()
    }

    async fn free(self, viewer: Viewer, holder: SeatHolder) -> Result<AfterAction> {
        let consequence = removal(&viewer);
        let question = Question {
            title: say!("people_actions.remove_title", name = holder.name),
            label: say!("button.remove"),
            is_destructive: true,
        };
        if !question.ask(move || vec![paragraph(&consequence)]).await {
            return not_sent();
        }
        self.failure.try_set(None);
        let removal = remove_member(viewer.id, holder.id.into()).await;
        let member = removal.inspect_err(|error| _ = self.failure.try_set(Some(in_a_persons_words(error))))?;
        self.count_again().await;
        self.removed.try_update(|names| names.push(member.full_name));
        if self.seats.try_get().flatten().is_none_or(|seats| seats.can_add) {
            self.draft.refusal.try_update(|refusal| refusal.take_if(|error| error.code == Code::SeatLimitReached));
            self.draft.focus_submit_button();
        }
        partly_done()
    }

    /// With nothing typed, those who are not using their seat.
    async fn holders(viewer: Viewer, text: Option<String>) -> Result<Vec<SeatHolder>> {
        let mut holders: Vec<SeatHolder> = if text.is_none() {
            list_freeable_seats(viewer.id).await?.into_iter().map(SeatHolder::from).collect()
        } else {
            let filter = MemberFilter { q: text, ..MemberFilter::default() };
            list_members(viewer.id, filter, Paging::first(20)).await?.map(SeatHolder::from).data
        };
        holders.retain(|holder| holder.id != viewer.access.member_id);
        Ok(holders)
    }

    fn seat_list(self, viewer: Viewer) -> AnyView {
        let search = self.draft.passing("seat");
        let holders = RwSignal::new(None);
        let latest = Latest::default();
        let may_search = viewer.holds(VIEW_MEMBERS);
        Effect::new(move || {
            self.removed.track();
            latest.ask(Self::holders(self.viewer.get_value(), search.optional()), move |found| match found {
                Ok(found) => holders.set(Some(found)),
                Err(error) => self.failure.set(Some(in_a_persons_words(&error))),
            });
        });
        let line = move |holder: SeatHolder| {
            let text = holder.description.clone();
            let remove = runs(submit((viewer.clone(), holder), move |(viewer, holder)| self.free(viewer, holder)));
            view! { <div class="seat"><span>{text}</span> {destructive(say!("button.remove"), remove)}</div> }
        };
        let none = move || {
            let is_empty = holders.with(|holders| holders.as_ref().is_some_and(Vec::is_empty));
            is_empty.then(|| {
                if search.optional().is_some() { say!("kit_picker.no_match") } else { say!("people_seats.all_in_use") }
            })
        };
        let each = move || holders.try_get().flatten().unwrap_or_default();
        let parts = views![
            paragraph(say!("people_seats.freeing_hint")),
            view! { <div class="picker"><For each key=SeatHolder::clone children=line /> {live(none, muted)}</div> },
            may_search.then(|| search_box(search, say!("people_seats.search").to_owned())),
            live(move || self.failure.get(), |text| view! { <span class="fault">{text}</span> }.into_any()),
        ];
        view! { <div class="seats">{parts}</div> }.into_any()
    }

    /// Stands under the member-limit error.
    pub fn ways(self) -> AnyView {
        let viewer = self.viewer.get_value();
        let more_seats = match viewer.holds(EDIT_BILLING) {
            true => upgrade(viewer.access.upgrade_url.clone()),
            false => whom_to_ask(&viewer),
        };
        views![viewer.holds(EDIT_MEMBERS).then(|| self.seat_list(viewer)), more_seats].into_any()
    }
}

fn whom_to_ask(viewer: &Viewer) -> AnyView {
    let organization = viewer.id;
    let may_look = viewer.holds(VIEW_MEMBERS);
    let latest = Latest::default();
    let advice = RwSignal::new(say!("people_seats.ask_an_owner").to_owned());
    Effect::new(move || {
        if may_look {
            latest.ask(list_holders(organization, EDIT_BILLING.to_owned(), Paging::first(3)), move |billers| {
                let names = billers.ok().and_then(|billers| alternatives(billers.map(|holder| holder.full_name).data));
                if let Some(names) = names {
                    advice.set(say!("people_seats.ask_by_name", names));
                }
            });
        }
    });
    live(move || Some(advice.get()), paragraph)
}
