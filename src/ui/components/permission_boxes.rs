//! Ticking permissions.

use super::display::{columns, stack};
use super::draft::Choices;
use super::fields::{fault_line, fieldset};
use super::layers::Ui;
use super::option_boxes::{BoxOption, option_box};
use crate::ui::basics::*;
use web_sys::HtmlInputElement;

/// The catalogue's permissions that editors show, by area.
pub fn by_area(catalogue: &[Permission], is_shown: impl Fn(&Permission) -> bool) -> Vec<(String, Vec<Permission>)> {
    let mut areas: Vec<(String, Vec<Permission>)> = Vec::new();
    for permission in catalogue.iter().filter(|permission| is_shown(permission)) {
        match areas.iter_mut().find(|(area, _)| *area == permission.area) {
            Some((_, permissions)) => permissions.push(permission.clone()),
            None => areas.push((permission.area.clone(), vec![permission.clone()])),
        }
    }
    areas
}

pub fn permission_boxes(choices: Choices, catalogue: &[Permission], may_give: &dyn Fn(&str) -> bool) -> AnyView {
    let areas = by_area(catalogue, Permission::is_in_editors).into_iter().map(|(area, permissions)| {
        let givable = permissions.iter().map(|permission| permission.name.clone()).filter(|name| may_give(name));
        let all = (permissions.len() > 1).then(|| tick_all(choices, &area, givable.collect()));
        let one = |permission: Permission| {
            let is_disabled = !may_give(&permission.name);
            let note = is_disabled.then(|| say!("kit_permission_boxes.not_held").to_owned());
            option_box(choices, BoxOption { is_disabled, note, value: permission.name, label: permission.description })
        };
        fieldset(area, all.into_iter().chain(permissions.into_iter().map(one)).collect())
    });
    stack(vec![columns(areas.collect()), fault_line(choices.draft, choices.name())])
}

/// Ticks an area's boxes, or clears them if all are ticked.
fn tick_all(choices: Choices, area: &str, permissions: Vec<String>) -> AnyView {
    let ui = Ui::get();
    let toggle = move |_| {
        let is_full = permissions.iter().all(|name| choices.has(name));
        permissions.iter().for_each(|name| choices.set(name, !is_full));
    };
    view! {
        <button
            type="button"
            class="tick-all"
            aria-label=say!("kit_permission_boxes.toggle_area", area)
            disabled=move || !ui.is_hydrated.get()
            on:click=toggle
        >
            {say!("kit_permission_boxes.toggle")}
        </button>
    }
    .into_any()
}

/// For a role's editor: ticking one of `givable` also ticks the one that it suggests, which can be cleared again.
pub fn with_suggestions(choices: Choices, givable: Vec<Permission>, boxes: AnyView) -> AnyView {
    let suggest = move |event| {
        let changed: HtmlInputElement = event_target(&event);
        let ticked = givable.iter().find(|permission| changed.checked() && permission.name == changed.value());
        let suggested = ticked.and_then(|permission| permission.suggests.as_ref());
        if let Some(name) = suggested.filter(|name| givable.iter().any(|permission| permission.name == **name)) {
            choices.set(name, true);
        }
    };
    view! { <div on:change=suggest>{boxes}</div> }.into_any()
}
