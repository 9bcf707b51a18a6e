use crate::ui::prelude::*;
use futures::future::LocalBoxFuture;

/// Finds candidates in an organization by what was typed.
pub type OptionSearch = fn(Uuid, String) -> LocalBoxFuture<'static, Result<Vec<BoxOption>>>;

/// Ticks members found by a search, so that it works at any size. What is ticked stays in the list.
pub fn picker(
    name: &'static str,
    legend: &'static str,
    is_single: bool,
    organization: Uuid,
    find: OptionSearch,
    chosen: Vec<BoxOption>,
) -> AnyView {
    let (list, text, status) =
        (RwSignal::new(chosen.clone()), RwSignal::new(String::new()), RwSignal::new(Some("Loading…".to_owned())));
    let search = NodeRef::<leptos::html::Input>::new();
    Effect::new(move || {
        let (asked, chosen) = (text.get(), chosen.clone());
        leptos::task::spawn_local(async move {
            let found = find(organization, asked.clone()).await;
            let Some(form) = search
                .try_get_untracked()
                .flatten()
                .and_then(|input| input.form())
                .filter(|_| text.get_untracked() == asked)
            else {
                return;
            };
            let ticked: Vec<String> = FormValues::of(form).ticked(name);
            status.set(found.as_ref().map_or_else(
                |error| Some(error.detail.clone()),
                |found| found.is_empty().then(|| "Nobody matches.".to_owned()),
            ));
            list.update(|list| {
                list.retain(|one| ticked.contains(&one.value) || chosen.iter().any(|first| first.value == one.value));
                let new: Vec<_> = found
                    .unwrap_or_default()
                    .into_iter()
                    .filter(|one| list.iter().all(|shown| shown.value != one.value))
                    .collect();
                list.extend(new);
            });
        });
    });
    let parts = views![
        view! {
            <input
                node_ref=search
                type="search"
                placeholder="Search by name"
                aria-label="Search by name"
                on:input=move |event| text.set(event_target_value(&event))
            />
        },
        view! {
            <div class="picker">
                <For each=move || list.get() key=|one| one.value.clone() let(one)>
                    {option_box(name, is_single, one)}
                </For>
                {move || status.get().map(muted)}
            </div>
        },
    ];
    fieldset(name, legend, parts)
}
