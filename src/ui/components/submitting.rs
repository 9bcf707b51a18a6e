//! Sending something to the server, and what happens once it has answered.

use super::layers::Ui;
use crate::ui::attempts::{Attempt, new_seed};
use crate::ui::basics::*;
use crate::ui::calls::unreachable_server;
use futures::future::LocalBoxFuture;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Clone)]
pub struct Submit(Arc<dyn Fn() -> LocalBoxFuture<'static, Result<AfterAction>> + Send + Sync>);

/// `send` gets its own copy of `data` at each submission.
pub fn submit<T: Keepable, F: Future<Output = Result<AfterAction>> + 'static>(
    data: T,
    send: impl Fn(T) -> F + Send + Sync + 'static,
) -> Submit {
    Submit(Arc::new(move || Box::pin(send(data.clone()))))
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Progress {
    #[default]
    Finished,
    /// The form stays, with what is left to do.
    Partly,
    /// The page shows the outcome itself, and loads nothing.
    ShownInPlace,
    NothingSent,
}

/// What to do once an action has succeeded. Unless it leads elsewhere, the page reloads its data.
#[derive(Default)]
pub struct AfterAction {
    toast: Option<String>,
    if_unchanged: Option<String>,
    destination: Option<String>,
    dialog: Option<ViewFn>,
    progress: Progress,
    moves_sidebar: bool,
}

/// If the reply says that nothing has changed, the toast says that instead.
pub fn done(toast: impl Into<String>) -> Result<AfterAction> {
    Ok(AfterAction { toast: Some(toast.into()), ..AfterAction::default() })
}

pub fn done_or(toast: impl Into<String>, if_unchanged: impl Into<String>) -> Result<AfterAction> {
    done(toast).map(|then| AfterAction { if_unchanged: Some(if_unchanged.into()), ..then })
}

pub fn done_at(destination: String, toast: impl Into<String>) -> Result<AfterAction> {
    done(toast).map(|then| AfterAction { destination: Some(destination), ..then })
}

pub fn go_to(destination: String) -> Result<AfterAction> {
    Ok(AfterAction { destination: Some(destination), ..AfterAction::default() })
}

pub fn show<T: Keepable>(data: T, dialog: fn(T) -> AnyView) -> Result<AfterAction> {
    Ok(AfterAction { dialog: Some((move || dialog(data.clone())).into()), ..AfterAction::default() })
}

pub fn show_at<T: Keepable>(destination: String, data: T, dialog: fn(T) -> AnyView) -> Result<AfterAction> {
    show(data, dialog).map(|then| AfterAction { destination: Some(destination), ..then })
}

/// Shows a dialog when nothing has been changed yet.
pub fn ask<T: Keepable>(data: T, dialog: fn(T) -> AnyView) -> Result<AfterAction> {
    show(data, dialog).map(|then| AfterAction { progress: Progress::NothingSent, ..then })
}

/// Some of it is done. The form stays, and says what.
pub fn partly_done() -> Result<AfterAction> {
    Ok(AfterAction { progress: Progress::Partly, ..AfterAction::default() })
}

pub fn shown_in_place() -> Result<AfterAction> {
    Ok(AfterAction { progress: Progress::ShownInPlace, ..AfterAction::default() })
}

/// The person thought better of it. The form stays as it is.
pub fn not_sent() -> Result<AfterAction> {
    Ok(AfterAction { progress: Progress::NothingSent, ..AfterAction::default() })
}

/// Where an action began. By the time of its reply, the person may be somewhere else.
pub struct Origin {
    dialog: Option<u32>,
    path: Option<String>,
}

impl Origin {
    pub fn here() -> Self {
        Self { dialog: Ui::get().open_dialog(), path: window().location().pathname().ok() }
    }
}

impl AfterAction {
    /// For a change to an organization's name or logo, or to who is signed in.
    pub fn with_sidebar(self) -> Self {
        Self { moves_sidebar: true, ..self }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.progress == Progress::Finished
    }

    pub(super) fn leads_elsewhere(&self) -> bool {
        self.destination.is_some()
    }

    pub fn carry_out(self, origin: Origin) {
        let ui = Ui::get();
        let now = Origin::here();
        match self.dialog {
            Some(dialog) => ui.open(dialog),
            None if self.progress == Progress::Finished && now.dialog == origin.dialog => ui.close(),
            None => {}
        }
        match self.destination.filter(|_| now.path == origin.path) {
            Some(destination) => ui.go_to(destination),
            None if matches!(self.progress, Progress::NothingSent | Progress::ShownInPlace) => {}
            None => ui.reload(),
        }
        if self.moves_sidebar {
            ui.reload_sidebar();
        }
        if let Some(text) = self.toast {
            ui.say(text, false);
        }
    }
}

/// The tries of one form or button. They share an idempotency key until the server has answered one.
#[derive(Clone, Default)]
pub struct Tries(Arc<Mutex<TryState>>);

#[derive(Default)]
struct TryState {
    seed: Option<String>,
    is_in_doubt: bool,
}

impl Tries {
    fn state(&self) -> MutexGuard<'_, TryState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the last try may have been carried out, though no reply said so.
    pub(super) fn is_in_doubt(&self) -> bool {
        self.state().is_in_doubt
    }

    /// For when its form goes. Nothing will repeat a try that is in doubt, so the page shows how things stand.
    pub(super) fn give_up(&self, ui: Ui) {
        if std::mem::take(&mut self.state().is_in_doubt) {
            request_animation_frame(move || {
                ui.reload();
                ui.say(say!("kit_reply.given_up").to_owned(), false);
            });
        }
    }

    pub async fn run(&self, submit: &Submit) -> Result<AfterAction> {
        let _under_way = Ui::get().under_way();
        let seed = self.state().seed.get_or_insert_with(new_seed).clone();
        let attempt = Attempt::new(seed, self.is_in_doubt());
        let mut result = attempt.run(async { submit.0().await }).await;

        let code = result.as_ref().err().map(|error| error.code);
        let is_in_doubt = matches!(code, Some(Code::Unavailable | Code::Internal));
        let is_answered =
            attempt.has_changed().is_some() || matches!(code, Some(Code::IdempotencyKeyReused | Code::ReplyNotKept));
        // Until the next page is there, a second click is still a repeat.
        let is_leaving = result.as_ref().is_ok_and(AfterAction::leads_elsewhere);
        let was_in_doubt = std::mem::replace(&mut self.state().is_in_doubt, is_in_doubt);
        if was_in_doubt && !is_in_doubt {
            Ui::get().take_back(&unreachable_server().detail);
        }
        if is_answered && !is_in_doubt && !is_leaving {
            self.state().seed = None;
        }
        if let (Ok(then), Some(false)) = (&mut result, attempt.has_changed()) {
            let unchanged = then.if_unchanged.take().unwrap_or_else(|| say!("kit_reply.already_so").to_owned());
            then.toast = then.toast.take().map(|_| unchanged);
        }
        result
    }
}

/// The version for a preview that goes before a save. A repeat has none, since its own first try may have moved that.
pub fn version_to_preview(version: Option<i32>) -> Option<i32> {
    version.filter(|_| !Attempt::current().is_some_and(|attempt| attempt.is_repeat()))
}

pub(super) fn has_session_ended(error: &Error) -> bool {
    error.code == Code::Unauthenticated && error.detail == Error::unauthenticated().detail
}

/// The API's words are also for programs.
pub fn in_a_persons_words(error: &Error) -> String {
    match error.code {
        _ if has_session_ended(error) => say!("kit_reply.session_ended"),
        Code::IdempotencyKeyReused => {
            say!("kit_reply.earlier_try_differed")
        }
        Code::ReplyNotKept => say!("kit_reply.reply_lost"),
        _ => return without_ids(&error.detail),
    }
    .to_owned()
}

/// "There is no role 0198… here" becomes "There is no such role here".
pub fn without_ids(text: &str) -> String {
    let mut words: Vec<&str> = Vec::new();
    for word in text.split(' ') {
        match word.parse::<Uuid>() {
            Ok(_) => words.insert(words.len().saturating_sub(1), "such"),
            Err(_) => words.push(word),
        }
    }
    words.join(" ")
}
