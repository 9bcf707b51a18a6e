//! What lies above the page: the dialog and the toast, and what happens after an action.

use super::{browsing, menus};
use crate::ui::prelude::*;
use leptos_router::hooks::{use_location, use_navigate};
use std::time::Duration;

/// Dialogs live here and not in the page, so that reloading the page's data never disturbs one.
#[derive(Clone, Copy)]
pub struct Ui {
    pub is_routing: RwSignal<bool>,
    pub is_hydrated: RwSignal<bool>,
    /// Moves when the page goes over from UTC to the viewer's zone.
    pub zone_adopted: Trigger,
    /// Every resource tracks this, and reloads when it moves.
    pub reloads: RwSignal<u32>,
    pub loads_under_way: RwSignal<u32>,
    dialog: RwSignal<Option<(u32, ViewFn)>>,
    toast: RwSignal<Option<(u32, String, bool)>>,
    destination: RwSignal<Option<String>>,
    serial: StoredValue<u32>,
    /// The URL of the page on screen, which after Back is not yet the browser's.
    shown: StoredValue<String>,
}

/// What to do once an action has succeeded. Unless it leads elsewhere, the page reloads its data.
#[derive(Default)]
pub struct AfterAction {
    toast: Option<String>,
    destination: Option<String>,
    dialog: Option<ViewFn>,
    changed_nothing: bool,
}

pub fn done(toast: impl Into<String>) -> Result<AfterAction> {
    Ok(AfterAction { toast: Some(toast.into()), ..AfterAction::default() })
}

pub fn done_at(destination: String, toast: impl Into<String>) -> Result<AfterAction> {
    Ok(AfterAction { toast: Some(toast.into()), destination: Some(destination), ..AfterAction::default() })
}

pub fn go_to(destination: String) -> Result<AfterAction> {
    Ok(AfterAction { destination: Some(destination), ..AfterAction::default() })
}

pub fn show<T: Keepable>(data: T, dialog: fn(T) -> AnyView) -> Result<AfterAction> {
    Ok(AfterAction { dialog: Some((move || dialog(data.clone())).into()), ..AfterAction::default() })
}

/// Shows a dialog when nothing has been changed yet, so the page keeps the data and the version that it has.
pub fn ask<T: Keepable>(data: T, dialog: fn(T) -> AnyView) -> Result<AfterAction> {
    show(data, dialog).map(|then| AfterAction { changed_nothing: true, ..then })
}

pub fn show_at<T: Keepable>(destination: String, data: T, dialog: fn(T) -> AnyView) -> Result<AfterAction> {
    show(data, dialog).map(|then| AfterAction { destination: Some(destination), ..then })
}

/// Data that a control can keep until it is used.
pub trait Keepable: Clone + Send + Sync + 'static {}
impl<T: Clone + Send + Sync + 'static> Keepable for T {}

impl AfterAction {
    pub fn has_saved(&self) -> bool {
        !self.changed_nothing
    }
}

impl Ui {
    pub fn provide() -> Self {
        let ui = Self {
            is_routing: RwSignal::default(),
            is_hydrated: RwSignal::default(),
            zone_adopted: Trigger::new(),
            reloads: RwSignal::default(),
            loads_under_way: RwSignal::default(),
            dialog: RwSignal::default(),
            toast: RwSignal::default(),
            destination: RwSignal::default(),
            serial: StoredValue::default(),
            shown: StoredValue::default(),
        };
        provide_context(ui);
        // Before the router exists, since a window's listeners are called in the order in which they came.
        if !cfg!(feature = "ssr") {
            browsing::start(Signal::derive(move || ui.is_busy()), move || ui.shown.get_value());
        }
        ui
    }

    pub fn get() -> Self {
        expect_context()
    }

    fn is_busy(self) -> bool {
        self.is_routing.get() || self.loads_under_way.get() > 0
    }

    fn next_serial(self) -> u32 {
        self.serial.update_value(|serial| *serial += 1);
        self.serial.get_value()
    }

    pub fn open(self, dialog: ViewFn) {
        self.dialog.set(Some((self.next_serial(), dialog)));
    }

    pub fn close(self) {
        self.dialog.set(None);
    }

    pub fn reload(self) {
        self.reloads.update(|count| *count += 1);
    }

    pub fn say(self, text: String, is_error: bool) {
        let (serial, toast) = (self.next_serial(), self.toast);
        let seconds = if is_error { 10 } else { (text.len() as u64 / 12).max(4) };
        toast.set(Some((serial, text, is_error)));
        let clear = move || toast.update(|shown| drop(shown.take_if(|(shown, ..)| *shown == serial)));
        set_timeout(clear, Duration::from_secs(seconds));
    }

    pub fn finish(self, then: AfterAction) {
        match then.dialog {
            Some(dialog) => self.open(dialog),
            None => self.close(),
        }
        match then.destination {
            Some(destination) => self.destination.set(Some(destination)),
            None if then.changed_nothing => {}
            None => self.reload(),
        }
        if let Some(text) = then.toast {
            self.say(text, false);
        }
    }

    pub fn layers(self) -> AnyView {
        let (navigate, location, element) = (use_navigate(), use_location(), NodeRef::<leptos::html::Dialog>::new());
        let is_led_here = StoredValue::new(false);
        Effect::new(move || {
            let url = format!("{}?{}", location.pathname.get(), location.search.get().trim_start_matches('?'));
            self.shown.set_value(url.trim_end_matches('?').to_owned());
        });
        Effect::new(move || {
            if zone::adopt_the_browsers() {
                self.zone_adopted.notify();
            }
            menus::move_by_arrow_keys();
            self.is_hydrated.set(true);
            let _ = document().body().map(|body| body.set_attribute("data-hydrated", ""));
        });
        Effect::new(move || {
            let Some(destination) = self.destination.get() else { return };
            if leads_outside(&destination) {
                return drop(window().location().assign(&destination));
            }
            // Its filters stay as they are.
            if destination == location.pathname.get_untracked() {
                return self.reload();
            }
            is_led_here.set_value(true);
            navigate(&destination, Default::default());
        });
        // A link in a dialog, or the back button, leaves the dialog behind. An action that leads on may bring one
        // along.
        Effect::new(move || {
            location.pathname.track();
            if is_led_here.try_update_value(std::mem::take) != Some(true) {
                self.close();
            }
        });
        Effect::new(move || {
            let (Some(element), is_wanted) = (element.get(), self.dialog.with(Option::is_some)) else { return };
            // A frame later the content is there, for the browser to focus.
            request_animation_frame(move || match is_wanted {
                true if element.open() => focus_first(&element, "input, textarea, button"),
                true => drop(element.show_modal()),
                false => element.close(),
            });
        });

        view! {
            <div class="busy" class:on=move || self.is_hydrated.get() && self.is_busy()></div>
            <dialog node_ref=element aria-labelledby="dialog-title" on:cancel=move |_: leptos::ev::Event| self.close()>
                <For each=move || self.dialog.get() key=|(serial, _)| *serial let((_, content))>
                    <leptos::context::Provider value=InDialog>{content.run()}</leptos::context::Provider>
                </For>
            </dialog>
            <div class="toasts" role="status">
                {move || self.toast.get().map(|(_, text, is_error)| view! {
                    <p class="toast" class:error=is_error>{text}</p>
                })}
            </div>
        }
        .into_any()
    }
}

#[derive(Clone, Copy)]
pub struct InDialog;

pub fn focus_first(within: &web_sys::Element, selector: &str) {
    use wasm_bindgen::JsCast;
    if let Ok(Some(found)) = within.query_selector(selector) {
        let _ = found.unchecked_into::<web_sys::HtmlElement>().focus();
    }
}

pub fn dialog(title: impl Into<String>, content: impl IntoView + 'static) -> AnyView {
    view! {
        <h2 id="dialog-title">{title.into()}</h2>
        {content}
    }
    .into_any()
}

/// A dialog that only tells.
pub fn report(title: impl Into<String>, content: impl IntoView + 'static) -> AnyView {
    let close = OnClick::new(Ui::close);
    dialog(
        title,
        view! {
            <div class="stack">{content.into_any()} <div class="form-buttons">{primary("Done", close)}</div></div>
        }
        .into_any(),
    )
}

/// A dialog with something that is shown only once, which Escape therefore does not close.
pub fn last_showing(title: impl Into<String>, parts: Vec<AnyView>) -> AnyView {
    report(title, view! { <div class="stack" data-stays="">{parts}</div> }.into_any())
}

/// Asks before something that cannot be taken back.
pub fn confirm(
    title: impl Into<String>,
    consequence: impl Into<String>,
    label: &'static str,
    submit: Submit,
) -> OnClick {
    opens((title.into(), consequence.into(), label, submit), |(title, consequence, label, submit)| {
        dialog(title, view! { <Form label submit is_destructive=true><p>{consequence}</p></Form> }.into_any())
    })
}
