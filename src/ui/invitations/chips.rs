//! A field for one address or many, each of which becomes a chip.

use crate::model::validation::is_email;
use crate::ui::prelude::*;
use leptos::ev::KeyboardEvent;
use web_sys::HtmlTextAreaElement;

const NAME: &str = "email";

/// The chips, and whatever has been typed after them.
pub fn entered(form: &FormValues) -> Vec<PastedAddress> {
    let texts = form.pairs().into_iter().filter(|(name, _)| name == NAME).map(|(_, text)| text);
    pasted_addresses(&Vec::from_iter(texts).join("\n"))
}

/// As `pasted_addresses` reads it back.
pub fn written_out(PastedAddress { name, email }: &PastedAddress) -> String {
    name.as_ref().map_or_else(|| email.clone(), |name| format!("\"{}\" <{email}>", name.replace('"', "'")))
}

/// A comma or a space may also stand inside a name, so neither counts before an address has.
fn is_finished(text: &str) -> bool {
    text.contains('\n') || (text.contains('@') && text.ends_with([',', ';', ' ']))
}

#[derive(Clone, Copy, Default)]
struct Chips(RwSignal<Vec<PastedAddress>>);

/// For a page, which is drawn anew whenever it reloads its data.
pub fn keep_across_reloads() {
    provide_context(Chips::default());
}

pub fn field() -> AnyView {
    let (Chips(chips), Edits(_, edited)) = (use_context().unwrap_or_default(), expect_context());
    // The form reads chips from the page, so it hears of a change once that is drawn.
    Effect::new(move || {
        chips.track();
        request_animation_frame(move || edited.notify());
    });
    let commit = move |entry: &HtmlTextAreaElement| {
        chips.update(|chips| {
            for new in pasted_addresses(&entry.value()) {
                if !chips.iter().any(|chip| chip.email.eq_ignore_ascii_case(&new.email)) {
                    chips.push(new);
                }
            }
        });
        entry.set_value("");
    };
    let on_input = move |event| {
        let entry: HtmlTextAreaElement = event_target(&event);
        if is_finished(&entry.value())
            || pasted_addresses(&entry.value()).iter().filter(|one| one.email.contains('@')).count() > 1
        {
            commit(&entry);
        }
    };
    let on_key = move |event: KeyboardEvent| {
        let entry: HtmlTextAreaElement = event_target(&event);
        match (&*event.key(), entry.value().is_empty()) {
            _ if event.is_composing() => return,
            ("Enter", false) => commit(&entry),
            ("Enter", true) => _ = entry.form().map(|form| form.request_submit()),
            ("Backspace", true) => chips.update(|chips| _ = chips.pop()),
            _ => return,
        }
        event.prevent_default();
    };
    let hint = "One or many. You can paste a list, with names too: Ann Example <ann@example.com>.";
    crate::ui::components::field(NAME, "Email").hint(hint).frame(&|ids| {
        view! {
            <div class="chips">
                {move || chips.get().into_iter().map(|one| chip(one, chips)).collect_view()}
                <textarea
                    id=ids.id
                    name=NAME
                    rows="1"
                    inputmode="email"
                    autocapitalize="none"
                    spellcheck="false"
                    aria-describedby=ids.notes
                    aria-invalid=ids.is_invalid
                    on:input=on_input
                    on:keydown=on_key
                ></textarea>
            </div>
        }
        .into_any()
    })
}

fn chip(address: PastedAddress, chips: RwSignal<Vec<PastedAddress>>) -> AnyView {
    let (email, is_sound) = (address.email.clone(), is_email(&address.email));
    let text = address.name.as_ref().map_or_else(|| email.clone(), |name| format!("{name} · {email}"));
    view! {
        <span class=if is_sound { "chip accent" } else { "chip bad" } data-unsaved="">
            <input type="hidden" name=NAME value=written_out(&address) />
            <span>{text} {(!is_sound).then_some(" (not an email)")}</span>
            <button
                type="button"
                aria-label=format!("Remove {email}")
                on:click=move |_| chips.update(|chips| chips.retain(|chip| chip.email != email))
            >
                "×"
            </button>
        </span>
    }
    .into_any()
}
