//! What happens between pages: asking before a changed form is left, and coming back to where one was.

use super::dom::{exists, listen_first};
use crate::ui::basics::*;
use std::collections::BTreeMap;
use std::time::Duration;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Element, Event, KeyboardEvent, MouseEvent};

/// A form has that attribute while its draft differs from what is saved.
pub(super) fn has_unsaved(within: &str) -> bool {
    exists(&format!("{within} form[data-edited]"))
}

fn may_leave(within: &str) -> bool {
    !has_unsaved(within) || window().confirm_with_message(say!("kit_form.discard_changes")) == Ok(true)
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
        // Escape there only answers no, and leaves the form beneath as it is.
        let closes_a_dialog = is_escape && !exists("dialog.question[open]");
        if closes_a_dialog && (exists("dialog[open] [data-stays]") || !may_leave("dialog[open]")) {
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
