//! Filters that live in the URL and apply as they change. Without WASM they are a plain form.

use super::draft::{Draft, Text};
use super::fields::{Field, hidden};
use super::page_url::query_with;
use super::reactive::live;
use crate::ui::basics::*;
use leptos_router::hooks::{use_location, use_navigate};
use leptos_router::params::ParamsMap;
use std::time::Duration;

const PAUSE_IN_TYPING: Duration = Duration::from_millis(200);

/// A day as a date input gives it. While its year is being typed, it passes through 0002, 0020 and 0202.
pub fn whole_date(text: &str) -> Option<Date> {
    text.parse().ok().filter(|_| text.len() == 10 && !text.starts_with('0'))
}

#[derive(Clone, Copy)]
pub struct Filters {
    pub draft: Draft,
    query: Memo<ParamsMap>,
    /// Each with whether it is a date.
    entries: StoredValue<Vec<(Text, bool)>>,
}

impl Filters {
    pub fn in_the_url() -> Self {
        Self { draft: Draft::new(), query: use_location().query, entries: StoredValue::default() }
    }

    fn add(self, name: &'static str, is_date: bool) -> Text {
        let entry = self.draft.text_over(name, Box::new(move || self.query.read().get(name).unwrap_or_default()));
        self.entries.update_value(|entries| entries.push((entry, is_date)));
        entry
    }

    pub fn entry(self, name: &'static str) -> Text {
        self.add(name, false)
    }

    pub fn search(self, label: &str) -> AnyView {
        self.entry("q").field(label).kind("search").unlabelled().input()
    }

    pub fn date(self, name: &'static str, label: &str) -> Field {
        self.add(name, true).field(label).kind("date")
    }

    /// A parameter that a link sets, and that a form without WASM must carry along.
    pub fn carry(self, name: &'static str) -> AnyView {
        live(move || self.query.read().get(name), move |value| hidden(name, Some(value)))
    }

    fn to_apply(self) -> Vec<Text> {
        let entries = self.entries.try_get_value().unwrap_or_default().into_iter();
        let is_whole = |entry: Text| entry.optional().is_none_or(|text| whole_date(&text).is_some());
        let ready = entries.filter(|(entry, is_date)| entry.is_changed() && (!is_date || is_whole(*entry)));
        ready.map(|(entry, _)| entry).collect()
    }

    pub fn view(self, controls: Vec<AnyView>) -> AnyView {
        let navigate = use_navigate();
        let path = use_location().pathname;
        let own_path = path.get_untracked();
        let apply = move || {
            let changed = self.to_apply();
            if changed.is_empty() || path.get() != own_path {
                return;
            }
            let query = query_with(self.query.get(), changed.iter().map(|one| (one.name(), one.get())).collect());
            let options =
                leptos_router::NavigateOptions { replace: true, scroll: false, resolve: false, ..Default::default() };
            navigate(format!("{own_path}{query}").trim_end_matches('?'), options);
            changed.into_iter().for_each(Text::discard);
        };
        let apply_now = apply.clone();
        Effect::new(move |waiting: Option<Option<TimeoutHandle>>| {
            waiting.flatten().inspect(|timer| timer.clear());
            let apply = apply.clone();
            let is_due = !self.to_apply().is_empty();
            is_due.then(|| set_timeout_with_handle(move || untrack(apply), PAUSE_IN_TYPING).ok()).flatten()
        });
        let on_submit = move |event: leptos::ev::SubmitEvent| {
            event.prevent_default();
            apply_now();
        };
        view! {
            <form class="filters" role="search" on:submit=on_submit>
                {controls}
                <button class="button until-hydrated">{say!("kit_filters.apply")}</button>
            </form>
        }
        .into_any()
    }
}
