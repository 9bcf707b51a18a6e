//! A form around a draft: sending it, and staying in place through a refusal or a conflict.

use super::controls::{OnClick, button, opens};
use super::dialogs::dialog;
use super::display::{Tone, notice, paragraph, views};
use super::dom::{all_within, focus_first};
use super::draft::Draft;
use super::layers::{InDialog, Ui};
use super::links::{link_button, sign_in_again};
use super::own_access::ShellAccess;
use super::reactive::live;
use super::submitting::{AfterAction, Origin, Submit, Tries, has_session_ended, in_a_persons_words, without_ids};
use crate::ui::basics::*;
use std::sync::Arc;
use web_sys::{Element, HtmlFormElement};

type Help = Arc<dyn Fn(&Error) -> Option<AnyView> + Send + Sync>;

pub struct Form {
    draft: Draft,
    label: &'static str,
    submit: Submit,
    is_destructive: bool,
    action: Option<&'static str>,
    cancel: Option<String>,
    help: Option<Help>,
}

impl Draft {
    /// `label` is the submit button's.
    pub fn form(self, label: &'static str, submit: Submit) -> Form {
        Form { draft: self, label, submit, is_destructive: false, action: None, cancel: None, help: None }
    }

    /// A warning that the form cannot be sent past without ticking it.
    pub fn caution(self, warning: String, consent: &'static str) -> AnyView {
        notice(
            Tone::Warning,
            vec![
                paragraph(warning),
                self.passing(&consent.replace(' ', "-")).field(consent).kind("checkbox").required().input(),
            ],
        )
    }

    /// For help that has just mended what kept the form from being sent, and goes away with the focus in it.
    pub fn focus_submit_button(self) {
        self.submit_wanted.try_set(true);
    }

    async fn load_newer(self) -> Result<()> {
        match self.reload.try_get_value().flatten() {
            Some(reload) => reload().await,
            None => Ok(()),
        }
    }

    async fn send(self, submit: &Submit, tries: &Tries) -> Result<AfterAction> {
        // Not before a repeat, which must be the very request that may have been carried out.
        if self.reloads_before_saving.get_value() && !tries.is_in_doubt() {
            self.load_newer().await?;
        }
        if !self.is_alive() {
            return Err(Code::ValidationFailed.because(say!("kit_form.closed_before_sending")));
        }
        if untrack(|| self.tell_of_clashes()) {
            return Err(conflict());
        }
        self.mark_as_sent();
        match tries.run(submit).await {
            Err(error) if error.code == Code::VersionConflict && self.is_alive() => {
                self.load_newer().await?;
                untrack(|| self.tell_of_clashes());
                Err(conflict())
            }
            other => other,
        }
    }

    fn show_refusal(self, error: Error, form: HtmlFormElement) {
        let controls = all_within::<Element>(&form, "[name]:not([type=hidden])");
        let names = Vec::from_iter(controls.iter().filter_map(|control| control.get_attribute("name")));
        let is_all_marked = !error.errors.is_empty() && error.errors.keys().all(|name| names.contains(name));
        let marked = error.errors.iter().filter(|(name, _)| names.contains(name));
        self.faults.set(marked.map(|(name, message)| (name.clone(), without_ids(message))).collect());
        self.refusal.set(Some(error).filter(|_| !is_all_marked));
        request_animation_frame(move || focus_first(&form, "[aria-invalid], .clash button, .refusal"));
    }
}

fn conflict() -> Error {
    Code::VersionConflict.because(say!("kit_form.conflict"))
}

/// In another tab, which works for every way of signing in, and leaves this one as it is.
fn sign_in_beside() -> AnyView {
    views![
        paragraph(say!("kit_form.typing_is_kept")),
        view! { <a class="button" href="/login" target="_blank">{say!("kit_form.sign_in")}</a> },
    ]
    .into_any()
}

fn explanation(error: Error, own_help: Option<&Help>) -> AnyView {
    let help = match error.code {
        _ if has_session_ended(&error) => Some(sign_in_beside()),
        Code::RecentSignInRequired => Some(sign_in_again()),
        Code::Unavailable => Some(paragraph(say!("kit_form.safe_to_repeat"))),
        _ => own_help.and_then(|help| help(&error)),
    };
    let tone = if error.code == Code::VersionConflict { Tone::Warning } else { Tone::Bad };
    view! {
        <div class="refusal" role="alert" tabindex="-1">
            {notice(tone, views![paragraph(in_a_persons_words(&error)), help])}
        </div>
    }
    .into_any()
}

impl Form {
    pub fn destructive(self) -> Self {
        Self { is_destructive: true, ..self }
    }

    /// A server function that takes the form as it is, so that it works before the WASM has loaded.
    pub fn posting_to(self, action: &'static str) -> Self {
        Self { action: Some(action), ..self }
    }

    /// Where Cancel leads, outside a dialog.
    pub fn cancelling_to(self, path: String) -> Self {
        Self { cancel: Some(path), ..self }
    }

    /// What to offer beneath a refusal.
    pub fn helping(self, help: impl Fn(&Error) -> Option<AnyView> + Send + Sync + 'static) -> Self {
        Self { help: Some(Arc::new(help)), ..self }
    }

    pub fn dialog(self, title: impl Into<String>, fields: Vec<AnyView>) -> AnyView {
        dialog(title, self.view(fields))
    }

    pub fn view(self, fields: Vec<AnyView>) -> AnyView {
        let Self { draft, label, submit, is_destructive, action, cancel, help } = self;
        let ui = Ui::get();
        let is_in_dialog = use_context::<InDialog>().is_some();
        let is_busy = RwSignal::new(false);
        let is_leaving = RwSignal::new(false);
        let tries = Tries::default();
        let tries_at_the_end = tries.clone();
        on_cleanup(move || tries_at_the_end.give_up(ui));
        let submit_button = NodeRef::<leptos::html::Button>::new();
        Effect::new(move || {
            if draft.submit_wanted.try_get() == Some(true) {
                draft.submit_wanted.set(false);
                request_animation_frame(move || _ = submit_button.try_get_untracked().flatten().map(|it| it.focus()));
            }
        });
        let on_submit = move |event: leptos::ev::SubmitEvent| {
            event.prevent_default();
            if is_busy.try_get_untracked() != Some(false) {
                return;
            }
            is_busy.set(true);
            ui.take_back_good_news();
            draft.refusal.set(None);
            draft.faults.update(|faults| faults.clear());
            let submit = submit.clone();
            let tries = tries.clone();
            let origin = Origin::here();
            let form = event_target(&event);
            leptos::task::spawn_local(async move {
                let _under_way = ui.under_way();
                match draft.send(&submit, &tries).await {
                    Ok(then) => {
                        match (then.is_finished(), then.leads_elsewhere()) {
                            (true, true) => drop(is_leaving.try_set(true)),
                            (true, false) => draft.forget_what_was_sent(),
                            (false, _) => {}
                        }
                        then.carry_out(origin);
                    }
                    Err(error) if draft.is_alive() => {
                        if matches!(error.code, Code::IdempotencyKeyReused | Code::ReplyNotKept) {
                            ui.reload();
                        }
                        draft.show_refusal(error, form);
                    }
                    Err(error) => ui.say(in_a_persons_words(&error), true),
                }
                is_busy.try_set(false);
            });
        };
        // Nobody minds losing a half-typed sign-in.
        let is_worth_keeping = is_in_dialog || use_context::<ShellAccess>().is_some();
        let is_edited = move || is_worth_keeping && is_leaving.try_get() == Some(false) && draft.is_changed();
        let is_busy = move || is_busy.try_get() == Some(true);
        let cancel = match is_in_dialog {
            true => Some(button(say!("button.cancel"), OnClick::new(Ui::close))),
            false => cancel.map(|href| link_button(say!("button.cancel"), href)),
        };
        view! {
            <form
                class="stack"
                method="post"
                action=action
                data-edited=is_edited
                data-stays=is_busy
                on:submit=on_submit
            >
                {fields}
                {live(move || draft.refusal.get(), move |error| explanation(error, help.as_ref()))}
                <div class="form-buttons">
                    {move || is_busy().then(|| view! { <progress aria-label=say!("kit_form.working")></progress> })}
                    {cancel}
                    <button
                        node_ref=submit_button
                        class=if is_destructive { "button danger" } else { "button primary" }
                        disabled=move || action.is_none() && !ui.is_hydrated.get()
                        aria-disabled=move || is_busy().then_some("true")
                    >
                        {label}
                    </button>
                </div>
            </form>
        }
        .into_any()
    }
}

/// Asks before something that cannot be taken back.
pub fn confirm(
    title: impl Into<String>,
    consequence: impl Into<String>,
    label: &'static str,
    submit: Submit,
) -> OnClick {
    opens((title.into(), consequence.into(), label, submit), |(title, consequence, label, submit)| {
        Draft::new().form(label, submit).destructive().dialog(title, vec![paragraph(consequence)])
    })
}
