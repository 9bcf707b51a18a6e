//! What lies above the page: the dialog, a question above that, and toasts.

use super::browsing;
use super::dom::focus_first;
use super::zone;
use crate::ui::basics::*;
use futures::channel::oneshot;
use leptos::html::Dialog;
use leptos_router::hooks::{use_location, use_navigate};
use std::cell::Cell;
use std::time::Duration;

thread_local! {
    /// For what goes on after an `await`, where Leptos has no context.
    static IN_THIS_TAB: Cell<Option<Ui>> = const { Cell::new(None) };
}

/// What a dialog shows, under a number of its own.
type Layer = RwSignal<Option<(u32, ViewFn)>>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Toast {
    serial: u32,
    text: String,
    is_error: bool,
}

/// Dialogs live here and not in the page, so that reloading the page's data never disturbs one.
#[derive(Clone, Copy)]
pub struct Ui {
    pub is_routing: RwSignal<bool>,
    pub is_hydrated: RwSignal<bool>,
    /// Moves when the page goes over from UTC to the viewer's zone.
    pub zone_adopted: Trigger,
    /// The page loads its data again when this moves, and the sidebar when the next does.
    pub reloads: RwSignal<u32>,
    pub sidebar_reloads: RwSignal<u32>,
    calls_under_way: RwSignal<u32>,
    dialog: Layer,
    question: Layer,
    answer: StoredValue<Option<oneshot::Sender<bool>>>,
    toasts: RwSignal<Vec<Toast>>,
    destination: RwSignal<Option<String>>,
    serial: StoredValue<u32>,
    /// The URL of the page on screen, which after Back is not yet the browser's.
    shown: StoredValue<String>,
}

/// The progress line shows while one of these lives.
pub struct UnderWay(RwSignal<u32>);

impl Drop for UnderWay {
    fn drop(&mut self) {
        self.0.try_update(|count| *count -= 1);
    }
}

#[derive(Clone, Copy)]
pub struct InDialog;

impl Ui {
    pub fn provide() -> Self {
        let ui = Self {
            is_routing: RwSignal::default(),
            is_hydrated: RwSignal::default(),
            zone_adopted: Trigger::new(),
            reloads: RwSignal::default(),
            sidebar_reloads: RwSignal::default(),
            calls_under_way: RwSignal::default(),
            dialog: RwSignal::default(),
            question: RwSignal::default(),
            answer: StoredValue::default(),
            toasts: RwSignal::default(),
            destination: RwSignal::default(),
            serial: StoredValue::default(),
            shown: StoredValue::default(),
        };
        provide_context(ui);
        if !cfg!(feature = "ssr") {
            IN_THIS_TAB.set(Some(ui));
            // Before the router exists, since a window's listeners are called in the order in which they came.
            browsing::start(Signal::derive(move || ui.is_busy()), move || ui.shown.get_value());
        }
        ui
    }

    pub fn get() -> Self {
        IN_THIS_TAB.get().unwrap_or_else(expect_context)
    }

    fn is_busy(self) -> bool {
        self.is_routing.get() || self.calls_under_way.get() > 0 && self.question.with(Option::is_none)
    }

    /// None on the server.
    pub fn under_way(self) -> Option<UnderWay> {
        cfg!(feature = "hydrate").then(|| {
            self.calls_under_way.update(|count| *count += 1);
            UnderWay(self.calls_under_way)
        })
    }

    fn next_serial(self) -> u32 {
        self.serial.update_value(|serial| *serial += 1);
        self.serial.get_value()
    }

    pub fn open(self, dialog: ViewFn) {
        self.dialog.set(Some((self.next_serial(), dialog)));
    }

    /// Tells one opening of a dialog from another.
    pub(super) fn open_dialog(self) -> Option<u32> {
        self.dialog.with_untracked(|dialog| dialog.as_ref().map(|(serial, _)| *serial))
    }

    pub fn close(self) {
        self.dialog.set(None);
    }

    /// Shows `question` above everything else, until [`Self::answer`] is called.
    pub(super) async fn ask(self, question: ViewFn) -> bool {
        let (sender, answer) = oneshot::channel();
        self.answer.set_value(Some(sender));
        self.question.set(Some((self.next_serial(), question)));
        answer.await.unwrap_or(false)
    }

    pub(super) fn answer(self, is_yes: bool) {
        self.question.set(None);
        if let Some(sender) = self.answer.try_update_value(Option::take).flatten() {
            let _ = sender.send(is_yes);
        }
    }

    pub fn reload(self) {
        self.reloads.update(|count| *count += 1);
    }

    pub fn reload_sidebar(self) {
        self.sidebar_reloads.update(|count| *count += 1);
    }

    pub(super) fn go_to(self, destination: String) {
        self.destination.set(Some(destination));
    }

    /// Good news replaces earlier good news. Nothing replaces a failure.
    pub fn say(self, text: String, is_error: bool) {
        let serial = self.next_serial();
        let seconds = if is_error { 10 } else { (text.len() as u64 / 12).max(4) };
        self.toasts.update(|toasts| {
            toasts.retain(|toast| toast.is_error && toast.text != text);
            toasts.push(Toast { serial, text, is_error });
        });
        let clear = move || self.toasts.update(|toasts| toasts.retain(|toast| toast.serial != serial));
        set_timeout(clear, Duration::from_secs(seconds));
    }

    /// So that an earlier "saved" is not taken for the answer to what is being sent now.
    pub(super) fn take_back_good_news(self) {
        self.toasts.update(|toasts| toasts.retain(|toast| toast.is_error));
    }

    pub(super) fn take_back(self, text: &str) {
        self.toasts.update(|toasts| toasts.retain(|toast| toast.text != text));
    }

    pub fn layers(self) -> AnyView {
        self.follow_the_address();
        Effect::new(move || {
            if zone::adopt_the_browsers() {
                self.zone_adopted.notify();
            }
            self.is_hydrated.set(true);
            let _ = document().body().map(|body| body.set_attribute("data-hydrated", ""));
        });
        let toast = |toast: Toast| view! { <p class="toast" class:error=toast.is_error>{toast.text}</p> };
        view! {
            <div class="busy" class:on=move || self.is_hydrated.get() && self.is_busy()></div>
            {modal(self.dialog, "dialog", Self::close)}
            {modal(self.question, "question", |ui| ui.answer(false))}
            <div class="toasts" role="status">{move || self.toasts.get().into_iter().map(toast).collect_view()}</div>
        }
        .into_any()
    }

    fn follow_the_address(self) {
        let navigate = use_navigate();
        let location = use_location();
        let is_led_here = StoredValue::new(false);
        Effect::new(move || {
            let url = format!("{}?{}", location.pathname.get(), location.search.get().trim_start_matches('?'));
            self.shown.set_value(url.trim_end_matches('?').to_owned());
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
            self.answer(false);
            if is_led_here.try_update_value(std::mem::take) != Some(true) {
                self.close();
            }
        });
    }
}

/// `name` is its class, and the start of its title's id.
fn modal(layer: Layer, name: &'static str, dismiss: fn(Ui)) -> AnyView {
    let element = NodeRef::<Dialog>::new();
    Effect::new(move || {
        let (Some(element), is_wanted) = (element.get(), layer.with(Option::is_some)) else { return };
        // A frame later the content is there, for the browser to focus.
        request_animation_frame(move || match is_wanted {
            true if element.open() => focus_first(&element, "input, textarea, button"),
            true => drop(element.show_modal()),
            false => element.close(),
        });
    });
    view! {
        <dialog
            node_ref=element
            class=name
            aria-labelledby=format!("{name}-title")
            on:cancel=move |_: leptos::ev::Event| dismiss(Ui::get())
        >
            <For each=move || layer.get() key=|(serial, _)| *serial let((_, content))>
                <leptos::context::Provider value=InDialog>{untrack(|| content.run())}</leptos::context::Provider>
            </For>
        </dialog>
    }
    .into_any()
}
