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
        return figure("Seats", format!("{} used", grouped(&seats.used.to_string())), muted("No limit"));
    };
    let bar =
        view! { <progress class:full=!seats.can_add value=seats.used max=limit aria-label="Seats used"></progress> };
    figure("Seats", format!("{} of {limit}", seats.used), bar.into_any())
}

pub fn allowance(limit: Option<i32>) -> String {
    match limit {
        None => "No limit".to_owned(),
        Some(1) => "The owner alone".to_owned(),
        Some(limit) => count(limit, "member"),
    }
}

pub fn upgrade(url: Option<String>) -> AnyView {
    url.map_or_else(
        || paragraph("To upgrade, contact the support of this service."),
        |url| external_button("Upgrade the plan", url),
    )
}

pub fn missing_feature(viewer: &Viewer, feature: Feature) -> Option<AnyView> {
    let text = format!("Your plan leaves out {}, so nothing new can be set up here.", feature.label().to_lowercase());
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
            "Your plan is for the owner alone",
            "Upgrade to invite colleagues and give them roles.".to_owned(),
            upgrade(viewer.and_then(|viewer| viewer.access.upgrade_url.clone())),
        ),
    })
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct SeatHolder {
    id: Uuid,
    name: String,
    /// Follows the name.
    remark: String,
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
            let text = format!("{} {} removed.", listed(&names), if names.len() == 1 { "is" } else { "are" });
            notice(Tone::Good, vec![paragraph(text)])
        };
        view! { <div class="news" role="status">{live(removed, say)}</div> }.into_any()
    }

    async fn free(self, viewer: Viewer, holder: SeatHolder) -> Result<AfterAction> {
        let consequence = removal(&viewer);
        let question = Question { title: format!("Remove {}?", holder.name), label: "Remove", is_destructive: true };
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
        }
        partly_done()
    }

    /// With nothing typed, those who are not using their seat.
    async fn holders(viewer: Viewer, text: Option<String>) -> Result<Vec<SeatHolder>> {
        let mut holders = Vec::new();
        if text.is_none() {
            for seat in list_freeable_seats(viewer.id).await? {
                holders.push(SeatHolder {
                    id: seat.member_id,
                    name: seat.full_name,
                    remark: seat.reason.label().into(),
                });
            }
        } else {
            let filter = MemberFilter { q: text, ..MemberFilter::default() };
            for member in list_members(viewer.id, filter, Paging::first(20)).await?.data {
                let remark = format!("({}, {})", member.status.label().to_lowercase(), detail(&member));
                holders.push(SeatHolder { id: member.id, name: member.full_name, remark });
            }
        }
        holders.retain(|holder| holder.id != viewer.access.member_id);
        Ok(holders)
    }

    fn seat_list(self, viewer: Viewer) -> AnyView {
        let (search, holders, latest) = (self.draft.passing("seat"), RwSignal::new(None), Latest::default());
        let may_search = viewer.holds(VIEW_MEMBERS);
        Effect::new(move || {
            self.removed.track();
            latest.ask(Self::holders(self.viewer.get_value(), search.optional()), move |found| match found {
                Ok(found) => holders.set(Some(found)),
                Err(error) => self.failure.set(Some(in_a_persons_words(&error))),
            });
        });
        let line = move |holder: SeatHolder| {
            let text = format!("{} {}", holder.name, holder.remark);
            let remove = runs(submit((viewer.clone(), holder), move |(viewer, holder)| self.free(viewer, holder)));
            view! { <div class="seat"><span>{text}</span> {destructive("Remove", remove)}</div> }
        };
        let none = move || {
            let is_empty = holders.with(|holders| holders.as_ref().is_some_and(Vec::is_empty));
            is_empty.then(|| if search.optional().is_some() { "Nobody matches." } else { "Every seat is in use." })
        };
        let each = move || holders.try_get().flatten().unwrap_or_default();
        let parts = views![
            paragraph("Removing someone frees their seat."),
            view! { <div class="picker"><For each key=SeatHolder::clone children=line /> {live(none, muted)}</div> },
            may_search.then(|| search_box(search, "Find any member to remove".to_owned())),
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
    let (organization, may_look, latest) = (viewer.id, viewer.holds(VIEW_MEMBERS), Latest::default());
    let whom = RwSignal::new("an owner of this organization".to_owned());
    Effect::new(move || {
        if may_look {
            latest.ask(list_holders(organization, EDIT_BILLING.to_owned(), Paging::first(3)), move |billers| {
                if let Some(billers) = billers.ok().filter(|billers| !billers.data.is_empty()) {
                    whom.set(billers.map(|holder| holder.full_name).data.join(" or "));
                }
            });
        }
    });
    live(move || Some(whom.get()), |whom| paragraph(format!("For more seats, ask {whom}.")))
}
