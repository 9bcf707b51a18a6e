//! Ticking rows of a table, and the bar that then appears.

use super::layers::Ui;
use super::reactive::live;
use crate::ui::basics::*;
use std::collections::BTreeSet;

#[derive(Clone, Copy)]
pub struct Selection {
    shown: Signal<Vec<Party>>,
    ticked: RwSignal<BTreeSet<Uuid>>,
}

impl Selection {
    pub fn among(shown: impl Fn() -> Option<Vec<Party>> + Send + Sync + 'static) -> Self {
        Self { shown: Memo::new(move |_| shown().unwrap_or_default()).into(), ticked: RwSignal::default() }
    }

    pub fn shown(self) -> Vec<Uuid> {
        self.shown.try_get().into_iter().flatten().filter_map(|member| member.id).collect()
    }

    fn has(self, member: Uuid) -> bool {
        self.ticked.try_with(|ticked| ticked.contains(&member)) == Some(true)
    }

    /// Only those who are on screen, so that nothing is done to anyone unseen.
    fn chosen(self) -> Vec<Party> {
        self.shown.try_get().into_iter().flatten().filter(|member| member.id.is_some_and(|id| self.has(id))).collect()
    }

    pub fn set(self, members: impl IntoIterator<Item = Uuid>, is_ticked: bool) {
        self.ticked.try_update(|ticked| {
            for member in members {
                _ = if is_ticked { ticked.insert(member) } else { ticked.remove(&member) };
            }
        });
    }

    pub fn box_for(self, member: Uuid, name: &str) -> AnyView {
        self.checkbox(Some(member), say!("kit_selection.select_one", name))
    }

    pub fn box_for_all(self) -> AnyView {
        self.checkbox(None, say!("kit_selection.select_all").to_owned())
    }

    fn checkbox(self, only: Option<Uuid>, label: String) -> AnyView {
        let ui = Ui::get();
        let members = move || only.map_or_else(|| self.shown(), |member| vec![member]);
        view! {
            <input
                type="checkbox"
                aria-label=label
                disabled=move || !ui.is_hydrated.get()
                prop:checked=move || members().into_iter().all(|member| self.has(member))
                on:change=move |event| self.set(members(), event_target_checked(&event))
            />
        }
        .into_any()
    }

    pub fn bar(self, buttons: impl Fn(Vec<Party>) -> Vec<AnyView> + Send + 'static) -> AnyView {
        let bar = move |chosen: Vec<Party>| {
            let count = say!("kit_selection.selected", count = chosen.len());
            view! { <div class="selection row"><strong>{count}</strong> {buttons(chosen)}</div> }.into_any()
        };
        live(move || Some(self.chosen()).filter(|chosen| !chosen.is_empty()), bar)
    }
}
