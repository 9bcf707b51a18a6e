//! Buttons, and text to copy.

use super::layers::Ui;
use super::submitting::{Origin, Submit, Tries, in_a_persons_words};
use crate::ui::basics::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// What a control does.
#[derive(Clone)]
pub struct OnClick(Arc<dyn Fn(Ui) + Send + Sync>);

impl OnClick {
    pub fn new(act: impl Fn(Ui) + Send + Sync + 'static) -> Self {
        Self(Arc::new(act))
    }
}

pub fn opens<T: Keepable>(data: T, dialog: fn(T) -> AnyView) -> OnClick {
    OnClick::new(move |ui| {
        let data = data.clone();
        ui.open((move || dialog(data.clone())).into());
    })
}

/// Runs at once, and not again while it is running. A refusal is shown as a toast.
pub fn runs(submit: Submit) -> OnClick {
    let tries = Tries::default();
    let is_running = Arc::new(AtomicBool::new(false));
    OnClick::new(move |ui| {
        if is_running.swap(true, Ordering::Relaxed) {
            return;
        }
        let submit = submit.clone();
        let tries = tries.clone();
        let is_running = is_running.clone();
        let origin = Origin::here();
        leptos::task::spawn_local(async move {
            match tries.run(&submit).await {
                Ok(then) => then.carry_out(origin),
                Err(error) => {
                    ui.say(in_a_persons_words(&error), true);
                    // Otherwise the refusal may rest on something that the page does not show yet.
                    if !tries.is_in_doubt() && error.code != Code::Unauthenticated {
                        ui.reload();
                    }
                }
            }
            is_running.store(false, Ordering::Relaxed);
        });
    })
}

/// Disabled until the WASM is there, so that no click is lost.
pub(super) fn styled_button(class: &'static str, label: String, act: OnClick) -> AnyView {
    let ui = Ui::get();
    // By the second click of a double click, another row may have moved under the pointer.
    let on_click = move |click: leptos::ev::MouseEvent| {
        if click.detail() <= 1 {
            act.0(ui);
        }
    };
    let is_waiting = move || !ui.is_hydrated.get();
    view! { <button type="button" class=class disabled=is_waiting on:click=on_click>{label}</button> }.into_any()
}

pub fn button(label: impl Into<String>, act: OnClick) -> AnyView {
    styled_button("button", label.into(), act)
}

pub fn primary(label: impl Into<String>, act: OnClick) -> AnyView {
    styled_button("button primary", label.into(), act)
}

pub fn destructive(label: impl Into<String>, act: OnClick) -> AnyView {
    styled_button("button wary", label.into(), act)
}

/// Without https there is no clipboard, and the text that `select` has selected must do.
pub fn copy_button(text: String, select: impl Fn() + Send + 'static) -> AnyView {
    let copied = RwSignal::new(false);
    let copy = move |_| {
        select();
        if window().is_secure_context() {
            let writing = wasm_bindgen_futures::JsFuture::from(window().navigator().clipboard().write_text(&text));
            leptos::task::spawn_local(async move { _ = copied.try_set(writing.await.is_ok()) });
        }
    };
    let label = move || if copied.get() { say!("kit_copy.copied") } else { say!("kit_copy.copy") };
    view! { <button type="button" class="button" on:click=copy>{label}</button> }.into_any()
}

/// Text to take away, such as a link or a token.
pub fn copyable(label: impl Into<String>, text: String) -> AnyView {
    let label = label.into();
    let input = NodeRef::<leptos::html::Input>::new();
    let copy = copy_button(text.clone(), move || input.get_untracked().iter().for_each(|input| input.select()));
    view! { <div class="copyable"><input node_ref=input readonly aria-label=label value=text /> {copy}</div> }
        .into_any()
}

pub fn labelled_copyable(label: &'static str, text: String) -> AnyView {
    view! { <div class="field"><strong aria-hidden="true">{label}</strong> {copyable(label, text)}</div> }.into_any()
}
