//! Forms. Inputs are left uncontrolled and read at submission, so nothing typed is ever lost:
//! not before hydration, and not to a refusal.

use super::browsing::EDITED;
use crate::ui::prelude::*;
use crate::ui::seats;
use futures::future::LocalBoxFuture;
use leptos::context::Provider;
use std::sync::Arc;

#[derive(Clone)]
pub struct Submit(Arc<dyn Fn(FormValues) -> LocalBoxFuture<'static, Result<AfterAction>> + Send + Sync>);

/// `send` gets its own copy of `data` at each submission.
pub fn submit<T: Keepable, F: Future<Output = Result<AfterAction>> + 'static>(
    data: T,
    send: fn(T, FormValues) -> F,
) -> Submit {
    Submit(Arc::new(move |fields| Box::pin(send(data.clone(), fields))))
}

impl Submit {
    pub fn call(&self, fields: FormValues) -> LocalBoxFuture<'static, Result<AfterAction>> {
        self.0(fields)
    }
}

/// The refusal of the form that a field stands in.
#[derive(Clone, Copy)]
pub struct Refusal(pub RwSignal<Option<Error>>);

/// The form that something stands in, and a trigger for each edit of it.
#[derive(Clone, Copy)]
pub struct Edits(pub NodeRef<leptos::html::Form>, pub Trigger);

/// A part of a form that follows what is typed. It is drawn only in the browser, and again only when `read` gives
/// something else.
pub fn live<T: Keepable + PartialEq>(
    read: impl Fn(&FormValues) -> Option<T> + 'static,
    draw: impl Fn(T) -> AnyView + Send + 'static,
) -> AnyView {
    let (Edits(form, edited), shown) = (expect_context(), RwSignal::new(None));
    Effect::new(move || {
        edited.track();
        let now = form.get().and_then(|form| read(&FormValues::of(form)));
        if shown.with_untracked(|shown| *shown != now) {
            shown.set(now);
        }
    });
    (move || shown.get().map(&draw)).into_any()
}

/// A warning that the form cannot be sent past without ticking it.
pub fn caution(warning: String, consent: &'static str) -> AnyView {
    notice(Tone::Warning, vec![paragraph(warning), field("consent", consent).required().checkbox(false)])
}

fn has_session_ended(error: &Error) -> bool {
    *error == Error::unauthenticated()
}

pub fn in_a_persons_words(error: Error) -> String {
    if has_session_ended(&error) { "Your session has ended. Sign in again.".to_owned() } else { error.detail }
}

/// In another tab, which works for every way of signing in, and leaves this one as it is.
fn sign_in_beside() -> AnyView {
    views![
        paragraph("What you typed is still here. Come back to this tab afterwards, and send it again."),
        view! { <a class="button" href="/login" target="_blank">"Sign in"</a> },
    ]
    .into_any()
}

#[component]
pub fn Form(
    /// Of the submit button.
    label: &'static str,
    submit: Submit,
    #[prop(optional)] is_destructive: bool,
    /// A server function that takes the form as it is, so that it works before the WASM has loaded.
    #[prop(optional)]
    action: Option<&'static str>,
    /// Where Cancel leads, outside a dialog.
    #[prop(optional)]
    cancel: Option<String>,
    children: Children,
) -> AnyView {
    let is_worth_keeping = use_context::<ShellAccess>().is_some() || use_context::<InDialog>().is_some();
    let (ui, element) = (Ui::get(), NodeRef::<leptos::html::Form>::new());
    let (refusal, is_busy, is_marked) = (RwSignal::new(None::<Error>), RwSignal::new(false), RwSignal::new(false));
    Effect::new(move || FormValues::of(element.get()).restore_choices());
    let edits = Edits(element, Trigger::new());
    let on_change = move |event| {
        FormValues::of(element.get()).note_choice(&event_target(&event));
        edits.1.notify();
    };
    let on_input = move |event| {
        // A fault that is being put right need not be shown any more.
        let name = event_target::<web_sys::Element>(&event).get_attribute("name").unwrap_or_default();
        if is_marked.get_untracked() {
            refusal.update(|error| _ = error.as_mut().map(|error| error.errors.remove(&name)));
        }
        // Nobody minds losing a half-typed sign-in.
        if let Some(form) = element.get().filter(|_| is_worth_keeping) {
            let _ = form.set_attribute(EDITED, "");
        }
        edits.1.notify();
    };
    let on_submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        let Some(form) = element.get().filter(|_| !is_busy.get()) else { return };
        is_busy.set(true);
        refusal.set(None);
        let result = submit.call(FormValues::of(form.clone()));
        leptos::task::spawn_local(async move {
            match result.await {
                Ok(then) => {
                    if then.has_saved() {
                        let _ = form.remove_attribute(EDITED);
                    }
                    ui.finish(then);
                }
                Err(error) => {
                    let fields = FormValues::of(form.clone());
                    is_marked.try_set(!error.errors.is_empty() && error.errors.keys().all(|name| fields.has(name)));
                    refusal.try_set(Some(error));
                    request_animation_frame(move || {
                        focus_first(
                            &form,
                            "input[aria-invalid], select[aria-invalid], textarea[aria-invalid], .refusal",
                        )
                    });
                }
            }
            is_busy.try_set(false);
        });
    };
    let explanation = move || {
        let error = refusal.get().filter(|_| !is_marked.get())?;
        let help = match error.code {
            _ if has_session_ended(&error) => Some(sign_in_beside()),
            Code::SeatLimitReached => Some(seats::ways_to_make_room()),
            Code::RecentSignInRequired => Some(sign_in_again()),
            Code::VersionConflict => Some(button("Load their change and keep what I typed", OnClick::new(Ui::reload))),
            _ => None,
        };
        let help = help.filter(|_| error.code != Code::VersionConflict || use_context::<InDialog>().is_none());
        Some(view! {
            <div class="refusal" role="alert" tabindex="-1">
                {notice(Tone::Bad, views![paragraph(in_a_persons_words(error)), help])}
            </div>
        })
    };
    let cancel = match use_context::<InDialog>() {
        Some(InDialog) => Some(button("Cancel", OnClick::new(Ui::close))),
        None => cancel.map(|href| link_button("Cancel", href)),
    };
    view! {
        <form
            node_ref=element
            class="stack"
            method="post"
            action=action
            on:submit=on_submit
            on:change=on_change
            on:input=on_input
        >
            <Provider value=Refusal(refusal)><Provider value=edits>{children()}</Provider></Provider>
            {explanation}
            <div class="form-buttons">
                {move || is_busy.get().then(|| view! { <progress aria-label="Working"></progress> })}
                {cancel}
                <button
                    class=if is_destructive { "button danger" } else { "button primary" }
                    disabled=move || action.is_none() && !ui.is_hydrated.get()
                    aria-disabled=move || is_busy.get().then_some("true")
                >
                    {label}
                </button>
            </div>
        </form>
    }
    .into_any()
}

pub fn form(label: &'static str, submit: Submit, fields: impl FnOnce() -> Vec<AnyView> + Send + 'static) -> AnyView {
    view! { <Form label submit>{fields()}</Form> }.into_any()
}

pub fn form_dialog(
    title: impl Into<String>,
    label: &'static str,
    submit: Submit,
    fields: impl FnOnce() -> Vec<AnyView> + Send + 'static,
) -> AnyView {
    dialog(title, form(label, submit, fields))
}
