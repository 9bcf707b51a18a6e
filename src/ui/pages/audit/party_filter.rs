//! Narrowing the activity to someone, or something, found by name.

use crate::ui::prelude::*;
use std::{collections::BTreeSet, sync::Arc};

server_functions! {
    "find_trail_members": find_trail_members(organization: Uuid, search: Search) -> Vec<Party> = audit::find_members;
}

pub struct PartyFilter {
    pub organization: Uuid,
    pub page_url: Signal<Option<Arc<PageUrl>>>,
    /// Its parameter in the URL.
    pub name: &'static str,
    pub label: &'static str,
    /// What stands after the label when nothing is chosen.
    pub any: &'static str,
    /// Those on the page, who need not be members.
    pub known: Signal<Vec<Party>>,
    pub can_search: bool,
}

impl PartyFilter {
    pub fn view(self, draft: Draft) -> AnyView {
        let Self { organization, page_url, name, label, any, known, can_search } = self;
        let (search, found, latest) = (draft.passing(name), RwSignal::new(Vec::new()), Latest::default());
        Effect::new(move || {
            latest.forget();
            found.set(Vec::new());
            if let Some(text) = search.optional().filter(|_| can_search) {
                let members = find_trail_members(organization, Search { q: Some(text) });
                latest.ask(members, move |members| found.set(members.unwrap_or_default()));
            }
        });
        let chosen = move || {
            let chosen = page_url.get()?.parsed::<Uuid>(name).map(|id| {
                let party = known.get().into_iter().find(|party| party.id == Some(id));
                party.map_or_else(|| "one that is gone".to_owned(), |party| party.name)
            });
            Some(format!("{label} {}", chosen.as_deref().unwrap_or(any)))
        };
        let choices = move || {
            let (page_url, typed, mut seen) = (page_url.get()?, search.get().to_lowercase(), BTreeSet::new());
            let matching = known.get().into_iter().filter(|party| party.name.to_lowercase().contains(&typed));
            let parties = found.get().into_iter().chain(matching).filter_map(|party| Some((party.id?, party.name)));
            let distinct = parties.filter(|(id, _)| seen.insert(*id)).map(|(id, text)| (text, id.to_string()));
            let all = [(format!("{label} {any}"), String::new())].into_iter().chain(distinct);
            Some(Vec::from_iter(all.map(|(text, id)| (text, page_url.with(name, &id)))))
        };
        let links = live(choices, |choices| {
            Vec::from_iter(choices.into_iter().map(|(text, href)| link(text, href))).into_any()
        });
        let id = format!("filter-{name}");
        view! {
            <button type="button" class="button chooser" popovertarget=id.clone()>
                <span>{live(chosen, IntoAny::into_any)}</span> {icon("chevrons")}
            </button>
            {popover(id, "menu", vec![search_box(search, "Search by name".to_owned()), links].into_any())}
        }
        .into_any()
    }
}
