//! Checkboxes and radio buttons for a set of choices. A tick belongs to its value, wherever that stands in the list.

use super::controls::OnClick;
use super::display::{Tone, muted, notice, paragraph, two_lines, views};
use super::draft::{Choices, Flag};
use super::fields::{bind, clash_line, fault_line, fieldset, search_box};
use super::reactive::{live, shown_while};
use super::words::listed;
use crate::ui::basics::*;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct BoxOption {
    pub value: String,
    pub label: String,
    pub note: Option<String>,
    pub is_disabled: bool,
}

impl BoxOption {
    pub fn new(value: impl ToString, label: impl Into<String>, note: Option<String>) -> Self {
        Self { value: value.to_string(), label: label.into(), note, is_disabled: false }
    }
}

impl From<Candidate> for BoxOption {
    fn from(candidate: Candidate) -> Self {
        Self::new(candidate.id, candidate.name, Some(candidate.detail))
    }
}

pub fn option_box(choices: Choices, option: BoxOption) -> AnyView {
    let input = NodeRef::<leptos::html::Input>::new();
    let value = StoredValue::new(option.value.clone());
    let is_ticked = move || value.try_with_value(|value| choices.has(value)) == Some(true);
    let tick = move |is_ticked| _ = value.try_with_value(|value| choices.set(value, is_ticked));
    bind(
        Box::new(move || input.try_get()?),
        Box::new(move || Flag::as_text(is_ticked()).to_owned()),
        Box::new(move |shown| tick(!shown.is_empty())),
    );
    view! {
        <label class="tick">
            <input
                node_ref=input
                type=if choices.is_single() { "radio" } else { "checkbox" }
                name=choices.name()
                value=option.value
                checked=untrack(is_ticked)
                disabled=option.is_disabled
                on:change=move |event| tick(event_target_checked(&event))
            />
            {two_lines(option.label, option.note)}
        </label>
    }
    .into_any()
}

pub(super) fn keyed_boxes(choices: Choices, options: Signal<Vec<BoxOption>>) -> AnyView {
    let each = move || options.try_get().unwrap_or_default();
    view! { <For each key=BoxOption::clone children=move |option| option_box(choices, option) /> }.into_any()
}

/// What is wrong with the choices, and what someone else has chosen meanwhile. `known` has the words for that.
pub(super) fn remarks(choices: Choices, known: Signal<Vec<BoxOption>>) -> AnyView {
    let theirs = move || {
        let theirs = choices.clash()?;
        let named = known.try_get()?.into_iter().find(|option| theirs.contains(&option.value));
        let unnamed = if theirs.is_empty() { "" } else { say!("kit_option_boxes.unknown_choice") };
        Some(named.map_or_else(|| unnamed.to_owned(), |option| option.label))
    };
    let clash = live(theirs, move |theirs| clash_line(&theirs, OnClick::new(move |_| choices.discard())));
    views![fault_line(choices.draft, choices.name()), clash].into_any()
}

pub fn option_boxes(choices: Choices, legend: &str, options: Signal<Vec<BoxOption>>) -> AnyView {
    searchable_boxes(choices, legend, &say!("kit_option_boxes.search", legend = legend.to_lowercase()), options)
}

/// `options` are all that there are, so a tick goes when its option does. A long list gets a search box.
pub fn searchable_boxes(
    choices: Choices,
    legend: &str,
    search_label: &str,
    options: Signal<Vec<BoxOption>>,
) -> AnyView {
    const SEARCH_FROM: usize = 9;
    let gone = RwSignal::new(None);
    Effect::new(move |before: Option<Vec<BoxOption>>| {
        let now = options.try_get().unwrap_or_default();
        let mut labels = Vec::new();
        for (value, is_ticked) in untrack(|| choices.changes()) {
            if is_ticked && now.iter().all(|option| option.value != value) {
                choices.set(&value, false);
                labels.extend(before.iter().flatten().find(|old| old.value == value).map(|old| old.label.clone()));
            }
        }
        if !labels.is_empty() {
            gone.try_set(Some(say!("kit_option_boxes.gone", count = labels.len(), labels = listed(&labels))));
        }
        now
    });
    let is_long = move || options.try_with(|options| options.len() >= SEARCH_FROM) == Some(true);
    let search = choices.draft.passing("search");
    let label = search_label.to_owned();
    let matching = Signal::derive(move || {
        let text = search.get().trim().to_lowercase();
        let mut options = options.try_get().unwrap_or_default();
        options.retain(|one| one.note.iter().chain([&one.label]).any(|words| words.to_lowercase().contains(&text)));
        options
    });
    // What is ticked may be scrolled or searched out of sight.
    let ticked = move || {
        let ticked = options.try_get()?.into_iter().filter(|option| choices.has(&option.value));
        Some(listed(&Vec::from_iter(ticked.map(|option| option.label))))
            .filter(|labels| is_long() && !labels.is_empty())
    };
    let alert = |words| view! { <div role="alert">{notice(Tone::Warning, vec![paragraph(words)])}</div> }.into_any();
    let class = move || if is_long() { "many-ticks picker" } else { "many-ticks" };
    fieldset(
        legend,
        views![
            shown_while(is_long, move || search_box(search, label.clone())),
            view! { <div class=class>{keyed_boxes(choices, matching)}</div> },
            live(ticked, |labels| muted(say!("kit_option_boxes.ticked", labels))),
            live(move || gone.try_get()?, alert),
            remarks(choices, options),
        ],
    )
}
