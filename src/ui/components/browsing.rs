//! What happens between pages: asking before a changed form is left, and coming back to where one was.

use crate::ui::prelude::*;
use std::collections::BTreeMap;
use std::time::Duration;
use wasm_bindgen::{JsCast, JsValue, closure::Closure};
use web_sys::{Element, Event, HtmlFormElement, KeyboardEvent, MouseEvent};

/// On a form, from its first edit until it is saved.
pub const EDITED: &str = "data-edited";

/// In the capturing phase, for as long as the page lives.
pub(super) fn listen_first(event: &str, listener: impl Fn(Event) + 'static) {
    let listener = Closure::<dyn Fn(Event)>::new(listener).into_js_value();
    let _ = window().add_event_listener_with_callback_and_bool(event, listener.unchecked_ref(), true);
}

pub(super) fn find_all<T: JsCast>(selector: &str) -> Vec<T> {
    document().body().map(|body| all_within(&body, selector)).unwrap_or_default()
}

fn has_unsaved(within: &str) -> bool {
    let edited: Vec<HtmlFormElement> = find_all(&format!("{within} form[{EDITED}]"));
    edited.into_iter().any(|form| FormValues::of(form).is_changed())
}

fn may_leave(within: &str) -> bool {
    !has_unsaved(within) || window().confirm_with_message("You have unsaved changes. Discard them?") == Ok(true)
}

fn stop(event: &Event) {
    event.prevent_default();
    event.stop_immediate_propagation();
}

pub(super) fn start(is_busy: Signal<bool>, shown: impl Fn() -> String + Copy + 'static) {
    let scrolled = StoredValue::new(BTreeMap::new());
    let note_place = move || scrolled.update_value(|places| _ = places.insert(shown(), window().scroll_y().ok()));
    listen_first("click", move |event| {
        let click: &MouseEvent = event.unchecked_ref();
        let link = event_target::<Element>(&event).closest("a[href]:not([target], [download], [rel=external])");
        if matches!(link, Ok(Some(_))) && !click.ctrl_key() && !click.meta_key() && !click.shift_key() {
            if may_leave("") { note_place() } else { stop(&event) }
        }
    });
    listen_first("popstate", move |event| {
        let location = window().location();
        let wanted = location.pathname().unwrap_or_default() + &location.search().unwrap_or_default();
        if wanted == shown() {
            return;
        }
        if !may_leave("") {
            let _ =
                window().history().and_then(|history| history.push_state_with_url(&JsValue::NULL, "", Some(&shown())));
            return stop(&event);
        }
        note_place();
        if let Some(place) = scrolled.with_value(|places| places.get(&wanted).copied().flatten()) {
            scroll_when_loaded(place, is_busy, 5);
        }
    });
    listen_first("beforeunload", |event| {
        if has_unsaved("") {
            event.prevent_default();
        }
    });
    listen_first("keydown", |event| {
        let is_escape = event.dyn_ref::<KeyboardEvent>().is_some_and(|key| key.key() == "Escape");
        if is_escape && (!find_all::<Element>("dialog[open] [data-stays]").is_empty() || !may_leave("dialog[open]")) {
            stop(&event);
        }
    });
}

/// The browser's own attempt comes before the page's data does.
fn scroll_when_loaded(place: f64, is_busy: Signal<bool>, tries: u32) {
    let attempt = move || {
        if is_busy.try_get_untracked() == Some(true) {
            return scroll_when_loaded(place, is_busy, tries);
        }
        window().scroll_to_with_x_and_y(0.0, place);
        if tries > 0 {
            scroll_when_loaded(place, is_busy, tries - 1);
        }
    };
    set_timeout(attempt, Duration::from_millis(30));
}
