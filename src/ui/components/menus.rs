//! Menus, in the browser's own popovers.

use super::controls::{OnClick, styled_button};
use super::display::icon;
use super::dom::{find_all, listen_first};
use super::links::link;
use crate::ui::basics::*;
use wasm_bindgen::JsCast;
use web_sys::{HtmlElement, KeyboardEvent};

pub enum MenuItem {
    Link(&'static str, String),
    Download(&'static str, String),
    Do(&'static str, OnClick),
    Destroy(&'static str, OnClick),
    /// With the reason.
    Disabled(&'static str, &'static str),
}

/// The menu of the record with that name.
pub fn menu(key: impl std::fmt::Display, name: &str, items: Vec<MenuItem>) -> AnyView {
    labelled_menu(key, &say!("kit_menu.label", name), items)
}

/// The browser's own popover, behind a button with three dots. `key` must be unique on the page.
pub fn labelled_menu(key: impl std::fmt::Display, label: &str, items: Vec<MenuItem>) -> AnyView {
    if items.is_empty() {
        return ().into_any();
    }
    let items = items.into_iter().map(|item| match item {
        MenuItem::Link(label, href) => link(label, href),
        MenuItem::Download(label, href) => view! { <a href=href rel="external">{label}</a> }.into_any(),
        MenuItem::Do(label, act) => styled_button("", label.to_owned(), act),
        MenuItem::Destroy(label, act) => styled_button("wary", label.to_owned(), act),
        MenuItem::Disabled(label, reason) => {
            view! { <button type="button" disabled>{label} <small>{reason}</small></button> }.into_any()
        }
    });
    let id = format!("menu-{key}");
    view! {
        <button type="button" class="dots" popovertarget=id.clone() aria-label=label.to_owned()>
            {icon("dots")}
        </button>
        {popover(id, "menu", items.collect_view().into_any())}
    }
    .into_any()
}

/// Closes when something in it is chosen.
pub fn popover(id: String, class: &'static str, content: AnyView) -> AnyView {
    let hide = |event: leptos::ev::MouseEvent| {
        let chosen = event_target::<web_sys::Element>(&event).closest("a, button:not([popovertarget])").ok().flatten();
        if let Some(popover) = chosen.and_then(|chosen| chosen.closest(":popover-open").ok().flatten()) {
            let _ = popover.unchecked_into::<web_sys::HtmlElement>().hide_popover();
        }
    };
    view! { <div id=id class=class popover="auto" on:click=hide>{content}</div> }.into_any()
}

/// Call it before a list is drawn again, which closes a menu. It opens again at its record's row, if there is one.
pub(super) fn keep_menus_to_their_rows() {
    for menu in find_all::<HtmlElement>(".menu:popover-open") {
        let id = menu.id();
        request_animation_frame(move || {
            let _ = menu.hide_popover();
            // By its button, beside which the browser places it.
            if let Some(button) = find_all::<HtmlElement>(&format!("[popovertarget='{id}']")).first() {
                button.click();
            }
        });
    }
}

pub fn move_through_menus_by_arrow_keys() {
    listen_first("keydown", |event| {
        let Some(key) = event.dyn_ref::<KeyboardEvent>().map(KeyboardEvent::key) else { return };
        let items: Vec<HtmlElement> = find_all(".menu:popover-open :is(input, a, button:enabled)");
        let Some(last) = items.len().checked_sub(1) else { return };
        let current = items.iter().position(|item| item.matches(":focus") == Ok(true));
        let is_typing = current.is_some_and(|index| items[index].matches("input") == Ok(true));
        let next = match &*key {
            "ArrowDown" => current.filter(|index| *index < last).map_or(0, |index| index + 1),
            "ArrowUp" => current.and_then(|index| index.checked_sub(1)).unwrap_or(last),
            "Home" if !is_typing => 0,
            "End" if !is_typing => last,
            _ => return,
        };
        event.prevent_default();
        let _ = items[next].focus();
    });
}
