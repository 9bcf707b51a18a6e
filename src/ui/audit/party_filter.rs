//! Narrowing the activity to someone, or something, found by name.

use crate::ui::prelude::*;

server_functions! {
    "find_trail_members": find_trail_members(organization: Uuid, search: Search) -> Vec<Party> = audit::find_members;
}

pub struct PartyFilter {
    pub viewer: Viewer,
    /// Its parameter in the URL.
    pub name: &'static str,
    pub label: &'static str,
    /// What stands after the label when nothing is chosen.
    pub any: &'static str,
    /// Those on the page, who need not be members.
    pub known: Vec<Party>,
    pub can_search: bool,
}

impl PartyFilter {
    pub fn view(self) -> AnyView {
        let Self { viewer, name, label, any, known, can_search } = self;
        let chosen = viewer.page_url.parsed::<Uuid>(name).map(|id| {
            known.iter().find(|party| party.id == Some(id)).map_or("one that is gone", |party| &party.name).to_owned()
        });
        let (organization, text, found) = (viewer.id, RwSignal::new(String::new()), RwSignal::new(Vec::new()));
        let search = move |event: web_sys::Event| {
            // The filters around it would apply, and draw this anew.
            event.stop_propagation();
            let typed = event_target_value(&event);
            text.set(typed.clone());
            leptos::task::spawn_local(async move {
                let search = Search { q: Some(typed.clone()) };
                let members = if can_search { find_trail_members(organization, search).await.ok() } else { None };
                if text.try_get_untracked() == Some(typed) {
                    found.set(members.unwrap_or_default());
                }
            });
        };
        let all = link(format!("{label} {any}"), viewer.page_url.with(name, ""));
        let choices = move || {
            let (typed, found, mut seen) = (text.get().to_lowercase(), found.get(), std::collections::BTreeSet::new());
            let matching = known.iter().filter(|party| party.name.to_lowercase().contains(&typed));
            let parties = found.iter().chain(matching).filter_map(|party| Some((party.id?, &party.name)));
            let distinct = parties.filter(|(id, _)| seen.insert(*id));
            Vec::from_iter(distinct.map(|(id, text)| link(text, viewer.page_url.with(name, &id.to_string()))))
        };
        let id = format!("filter-{name}");
        let content = views![search_box("Search by name".to_owned(), search), all, choices];
        view! {
            <button type="button" class="button chooser" popovertarget=id.clone()>
                <span>{format!("{label} {}", chosen.as_deref().unwrap_or(any))}</span> {icon("chevrons")}
            </button>
            {popover(id, "menu", content.into_any())}
        }
        .into_any()
    }
}
