//! Ticking permissions.

use super::fields::{fault_line, fault_of};
use crate::ui::prelude::*;
use web_sys::{Element, HtmlInputElement};

const NAME: &str = "permissions";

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

pub fn permission_boxes(catalogue: &[Permission], checked: &[String], may_give: &dyn Fn(&str) -> bool) -> AnyView {
    let areas = by_area(catalogue, Permission::is_in_editors).into_iter().map(|(area, permissions)| {
        let one = |permission: Permission| {
            let is_disabled = !may_give(&permission.name);
            let note = is_disabled.then(|| "You do not hold this yourself.".to_owned());
            let is_checked = checked.contains(&permission.name);
            option_box(
                NAME,
                false,
                BoxOption { is_checked, is_disabled, note, value: permission.name, label: permission.description },
            )
        };
        let all = (permissions.len() > 1).then(|| tick_all(&area));
        fieldset("", area, all.into_iter().chain(permissions.into_iter().map(one)).collect())
    });
    stack(vec![columns(areas.collect()), fault_line(fault_of(NAME))])
}

fn enabled_boxes(near: &Element, within: &str) -> Vec<HtmlInputElement> {
    let around = near.closest(within).ok().flatten();
    around.map(|around| all_within(&around, &format!("[name={NAME}]:enabled"))).unwrap_or_default()
}

/// Ticks an area's boxes, or clears them if all are ticked. By clicks, so that the form hears of each.
fn tick_all(area: &str) -> AnyView {
    let ui = Ui::get();
    let toggle = |event: leptos::ev::MouseEvent| {
        let boxes = enabled_boxes(&event_target(&event), "fieldset");
        let is_full = boxes.iter().all(HtmlInputElement::checked);
        boxes.iter().filter(|one| one.checked() == is_full).for_each(|one| one.click());
    };
    view! {
        <button
            type="button"
            class="tick-all"
            aria-label=format!("All or none of {area}")
            disabled=move || !ui.is_hydrated.get()
            on:click=toggle
        >
            "All or none"
        </button>
    }
    .into_any()
}

/// Ticks exactly these in the form that `near` stands in.
pub fn tick_exactly(near: &Element, permissions: &[String]) {
    enabled_boxes(near, "form").iter().for_each(|one| one.set_checked(permissions.contains(&one.value())));
}

/// For a role's editor: ticking a permission also ticks the one that it suggests, which can be cleared again.
pub fn with_suggestions(catalogue: Vec<Permission>, boxes: AnyView) -> AnyView {
    let suggest = move |event| {
        let changed: HtmlInputElement = event_target(&event);
        let ticked = catalogue.iter().find(|permission| changed.checked() && permission.name == changed.value());
        let Some(suggested) = ticked.and_then(|permission| permission.suggests.as_ref()) else { return };
        enabled_boxes(&changed, "form")
            .iter()
            .filter(|one| one.value() == *suggested)
            .for_each(|one| one.set_checked(true));
    };
    view! { <div on:change=suggest>{boxes}</div> }.into_any()
}
