//! Ticking rows of a table, and the bar that then appears.

use crate::ui::prelude::*;

pub struct Selection {
    shown: Vec<Party>,
    selected: RwSignal<Vec<Party>>,
}

impl Selection {
    pub fn among(shown: Vec<Party>) -> Self {
        Self { shown, selected: RwSignal::default() }
    }

    pub fn box_for(&self, member: Party) -> AnyView {
        let label = format!("Select {}", member.name);
        self.checkbox(vec![member], label)
    }

    pub fn box_for_all(&self) -> AnyView {
        self.checkbox(self.shown.clone(), "Select all on this page".to_owned())
    }

    fn checkbox(&self, members: Vec<Party>, label: String) -> AnyView {
        let (ui, selected, own) = (Ui::get(), self.selected, members.clone());
        let toggle = move |event| {
            selected.update(|selected| {
                selected.retain(|member| !members.contains(member));
                selected.extend(members.iter().filter(|_| event_target_checked(&event)).cloned());
            });
        };
        let is_checked = move || selected.with(|selected| own.iter().all(|member| selected.contains(member)));
        view! {
            <input
                type="checkbox"
                aria-label=label
                disabled=move || !ui.is_hydrated.get()
                prop:checked=is_checked
                on:change=toggle
            />
        }
        .into_any()
    }

    pub fn bar(&self, buttons: Box<dyn Fn(Vec<Party>) -> Vec<AnyView> + Send>) -> AnyView {
        let selected = self.selected;
        let bar = move || {
            let chosen = Some(selected.get()).filter(|chosen| !chosen.is_empty())?;
            let count = format!("{} selected", chosen.len());
            Some(view! { <div class="selection row"><strong>{count}</strong> {buttons(chosen)}</div> })
        };
        bar.into_any()
    }
}
