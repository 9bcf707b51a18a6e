//! A field for one address or many, each of which becomes a chip.

use crate::model::validation::is_email;
use crate::ui::prelude::*;
use leptos::ev::KeyboardEvent;
use web_sys::HtmlTextAreaElement;

#[derive(Clone, Copy)]
pub struct Chips {
    /// One address a line.
    finished: Text,
    typed: Text,
}

/// As `pasted_addresses` reads them back.
pub fn written_out(addresses: &[PastedAddress]) -> String {
    let line = |PastedAddress { name, email }: &PastedAddress| {
        name.as_ref().map_or_else(|| email.clone(), |name| format!("\"{}\" <{email}>", name.replace('"', "'")))
    };
    Vec::from_iter(addresses.iter().map(line)).join("\n")
}

/// A comma or a space may also stand inside a name, so neither counts before an address has.
fn is_finished(text: &str) -> bool {
    text.contains('\n')
        || (text.contains('@') && text.ends_with([',', ';', ' ']))
        || pasted_addresses(text).iter().filter(|one| one.email.contains('@')).count() > 1
}

impl Chips {
    pub fn new(draft: Draft) -> Self {
        Self { finished: draft.text("addresses"), typed: draft.text("email") }
    }

    /// The chips, and whatever has been typed after them.
    pub fn entered(self) -> Vec<PastedAddress> {
        pasted_addresses(&format!("{}\n{}", self.finished.get(), self.typed.get()))
    }

    /// Also makes a chip of what has been typed.
    pub fn keep(self, is_kept: impl Fn(&PastedAddress) -> bool) {
        let kept = Vec::from_iter(self.entered().into_iter().filter(is_kept));
        self.finished.set(written_out(&kept));
        self.typed.set(String::new());
    }

    fn change_chips(self, change: impl FnOnce(&mut Vec<PastedAddress>)) {
        let mut chips = pasted_addresses(&self.finished.get());
        change(&mut chips);
        self.finished.set(written_out(&chips));
    }

    pub fn field(self) -> AnyView {
        let on_input = move |_| {
            if is_finished(&self.typed.get()) {
                self.keep(|_| true);
            }
        };
        let on_key = move |event: KeyboardEvent| {
            let entry: HtmlTextAreaElement = event_target(&event);
            match (&*event.key(), self.typed.get().is_empty()) {
                _ if event.is_composing() || entry.tag_name() != "TEXTAREA" => return,
                ("Enter", false) => self.keep(|_| true),
                ("Enter", true) => _ = entry.form().map(|form| form.request_submit()),
                ("Backspace", true) => self.change_chips(|chips| _ = chips.pop()),
                _ => return,
            }
            event.prevent_default();
        };
        let each = move || pasted_addresses(&self.finished.get());
        let chips = view! { <For each key=|one| one.email.clone() children=move |one| self.chip(one) /> };
        let hint = say!("people_invite.addresses_hint");
        let field = self.typed.field(say!("label.email")).hint(hint).area_after(Some(chips.into_any()));
        view! { <div on:input=on_input on:keydown=on_key>{field}</div> }.into_any()
    }

    fn chip(self, PastedAddress { name, email }: PastedAddress) -> AnyView {
        let is_sound = is_email(&email);
        let text = name.map_or_else(|| email.clone(), |name| format!("{name} · {email}"));
        let text = if is_sound { text } else { say!("people_invite.not_an_email", text) };
        view! {
            <span class=if is_sound { "chip accent" } else { "chip bad" }>
                <span>{text}</span>
                <button
                    type="button"
                    aria-label=say!("people_invite.remove_address", email)
                    on:click=move |_| self.change_chips(|chips| chips.retain(|chip| chip.email != email))
                >
                    "×"
                </button>
            </span>
        }
        .into_any()
    }
}
