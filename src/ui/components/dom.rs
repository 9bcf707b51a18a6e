//! The little that the kit asks of the page itself.

use crate::ui::basics::*;
use wasm_bindgen::{JsCast, closure::Closure};
use web_sys::{Element, Event, HtmlElement};

pub fn all_within<T: JsCast>(element: &Element, selector: &str) -> Vec<T> {
    let Ok(found) = element.query_selector_all(selector) else { return Vec::new() };
    (0..found.length()).filter_map(|index| found.item(index)).map(JsCast::unchecked_into).collect()
}

pub fn find_all<T: JsCast>(selector: &str) -> Vec<T> {
    document().body().map(|body| all_within(&body, selector)).unwrap_or_default()
}

pub fn exists(selector: &str) -> bool {
    matches!(document().query_selector(selector), Ok(Some(_)))
}

pub fn focus_first(within: &Element, selector: &str) {
    if let Ok(Some(found)) = within.query_selector(selector) {
        let _ = found.unchecked_into::<HtmlElement>().focus();
    }
}

/// In the capturing phase, for as long as the page lives.
pub fn listen_first(event: &str, listener: impl Fn(Event) + 'static) {
    let listener = Closure::<dyn Fn(Event)>::new(listener).into_js_value();
    let _ = window().add_event_listener_with_callback_and_bool(event, listener.unchecked_ref(), true);
}
