//! What a dialog can hold, apart from a form.

use super::controls::{OnClick, button, primary, styled_button};
use super::layers::Ui;
use crate::ui::basics::*;

pub fn dialog(title: impl Into<String>, content: AnyView) -> AnyView {
    view! {
        <h2 id="dialog-title">{title.into()}</h2>
        {content}
    }
    .into_any()
}

fn with_buttons(parts: Vec<AnyView>, buttons: Vec<AnyView>) -> AnyView {
    view! { <div class="stack">{parts} <div class="form-buttons">{buttons}</div></div> }.into_any()
}

/// A dialog that only tells.
pub fn report(title: impl Into<String>, parts: Vec<AnyView>) -> AnyView {
    dialog(title, with_buttons(parts, vec![primary(say!("kit_dialog.done"), OnClick::new(Ui::close))]))
}

/// A dialog with something that is shown only once, which Escape therefore does not close.
pub fn last_showing(title: impl Into<String>, parts: Vec<AnyView>) -> AnyView {
    report(title, vec![view! { <div class="stack" data-stays="">{parts}</div> }.into_any()])
}

/// Asked in the middle of a submission, above its form, which stays as it is whatever the answer.
pub struct Question {
    pub title: String,
    /// Of the button that says yes.
    pub label: &'static str,
    pub is_destructive: bool,
}

impl Question {
    pub async fn ask(self, content: impl Fn() -> Vec<AnyView> + Send + Sync + 'static) -> bool {
        let Self { title, label, is_destructive } = self;
        let question = move || {
            let class = if is_destructive { "button danger" } else { "button primary" };
            let no = button(say!("button.cancel"), OnClick::new(|ui| ui.answer(false)));
            let yes = styled_button(class, label.to_owned(), OnClick::new(|ui| ui.answer(true)));
            view! {
                <h2 id="question-title">{title.clone()}</h2>
                {with_buttons(content(), vec![no, yes])}
            }
        };
        Ui::get().ask(question.into()).await
    }
}
