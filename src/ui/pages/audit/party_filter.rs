//! Narrowing the activity to someone, or something, found by name.

use crate::ui::prelude::*;
use std::{collections::BTreeSet, sync::Arc};

server_functions! {
    "find_trail_members": find_trail_members(organization: Uuid, search: Search) -> Vec<Party> = audit::find_members;
}

/// What a filter's button says.
pub struct Wording {
    /// When nothing is chosen.
    pub any: &'static str,
    /// When the name of what is chosen is not known.
    pub gone: &'static str,
    pub named: fn(&str) -> String,
}

pub struct PartyFilter {
    pub organization: Uuid,
    pub page_url: Signal<Option<Arc<PageUrl>>>,
    /// Its parameter in the URL.
    pub name: &'static str,
    pub wording: Wording,
    /// Those on the page, who need not be members.
    pub known: Signal<Vec<Party>>,
    pub can_search: bool,
}

impl PartyFilter {
    pub fn view(self, draft: Draft) -> AnyView {
        let Self { organization, page_url, name, wording, known, can_search } = self;
        let search = draft.passing(name);
        let found = RwSignal::new(Vec::new());
        let latest = Latest::default();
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
                party.map_or_else(|| wording.gone.to_owned(), |party| (wording.named)(&party.name))
            });
            Some(chosen.unwrap_or_else(|| wording.any.to_owned()))
        };
        let choices = move || {
            let page_url = page_url.get()?;
            let typed = search.get().to_lowercase();
            let mut seen = BTreeSet::new();
            let matching = known.get().into_iter().filter(|party| party.name.to_lowercase().contains(&typed));
            let parties = found.get().into_iter().chain(matching).filter_map(|party| Some((party.id?, party.name)));
            let distinct = parties.filter(|(id, _)| seen.insert(*id)).map(|(id, text)| (text, id.to_string()));
            let all = [(wording.any.to_owned(), String::new())].into_iter().chain(distinct);
            Some(Vec::from_iter(all.map(|(text, id)| (text, page_url.with(name, &id)))))
        };
        let links = live(choices, |choices| {
            Vec::from_iter(choices.into_iter().map(|(text, href)| link(text, href))).into_any()
        });
        let id = format!("filter-{name}");
        let search = search_box(search, say!("kit_picker.search").to_owned());
        view! {
            <button type="button" class="button chooser" popovertarget=id.clone()>
                <span>{live(chosen, IntoAny::into_any)}</span> {icon("chevrons")}
            </button>
            {popover(id, "menu", vec![search, links].into_any())}
        }
        .into_any()
    }
}
