//! Forms. Inputs are left uncontrolled and read at submission, so nothing typed is ever lost:
//! not before hydration, and not to a refusal.

use crate::ui::prelude::*;
use crate::ui::{calls::unreachable_server, seats};
use futures::future::LocalBoxFuture;
use std::sync::Arc;
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;
use web_sys::{File, HtmlFormElement, HtmlInputElement};

#[derive(Clone)]
pub struct Submit(Arc<dyn Fn(Fields) -> LocalBoxFuture<'static, Result<Then>> + Send + Sync>);

/// `send` gets its own copy of `data` at each submission.
pub fn submit<T: Shared, F: Future<Output = Result<Then>> + 'static>(data: T, send: fn(T, Fields) -> F) -> Submit {
    Submit(Arc::new(move |fields| Box::pin(send(data.clone(), fields))))
}

impl Submit {
    pub fn call(&self, fields: Fields) -> LocalBoxFuture<'static, Result<Then>> {
        self.0(fields)
    }
}

/// What a form holds now.
pub struct Fields(Option<HtmlFormElement>);

impl Fields {
    pub fn of(form: HtmlFormElement) -> Self {
        Self(Some(form))
    }

    pub fn none() -> Self {
        Self(None)
    }

    /// Selects and text areas have the same `name` and `value` properties, so they pass for inputs.
    fn controls(&self, selector: &str) -> Vec<HtmlInputElement> {
        let Some(Ok(found)) = self.0.as_ref().map(|form| form.query_selector_all(selector)) else { return Vec::new() };
        (0..found.length()).filter_map(|index| found.item(index)).map(JsCast::unchecked_into).collect()
    }

    fn control(&self, name: &str) -> Option<HtmlInputElement> {
        self.controls("[name]").into_iter().find(|control| control.name() == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.control(name).is_some()
    }

    pub fn pairs(&self) -> Vec<(String, String)> {
        self.controls("[name]").into_iter().map(|control| (control.name(), control.value())).collect()
    }

    pub fn text(&self, name: &str) -> String {
        self.control(name).map(|control| control.value()).unwrap_or_default()
    }

    pub fn optional(&self, name: &str) -> Option<String> {
        Some(self.text(name)).filter(|text| !text.trim().is_empty())
    }

    /// Set if filled in, cleared if blank.
    pub fn patch(&self, name: &str) -> Patch<String> {
        self.optional(name).into()
    }

    pub fn parsed<T: std::str::FromStr>(&self, name: &str) -> Result<Option<T>> {
        self.optional(name)
            .map(|text| {
                text.trim().parse().map_err(|_| Error::invalid(name, "This cannot be read. Check it and try again."))
            })
            .transpose()
    }

    /// A `datetime-local` input, read as UTC. It shows no seconds, so an untouched one keeps `earlier`'s.
    pub fn time(&self, name: &str, earlier: Option<Time>) -> Result<Option<Time>> {
        if self.optional(name) == earlier.map(input_time) {
            return Ok(earlier);
        }
        self.optional(name)
            .map(|text| format!("{text}:00Z").parse().map_err(|_| Error::invalid(name, "Enter a date and a time.")))
            .transpose()
    }

    pub fn choice<C: Choice>(&self, name: &str) -> Option<C> {
        C::parse(&self.text(name))
    }

    /// The values that are ticked, disabled ones too.
    pub fn ticked<T: std::str::FromStr>(&self, name: &str) -> Vec<T> {
        self.controls("input:checked")
            .into_iter()
            .filter(|control| control.name() == name)
            .filter_map(|control| control.value().parse().ok())
            .collect()
    }

    pub fn is_on(&self, name: &str) -> bool {
        self.control(name).is_some_and(|control| control.checked())
    }

    pub fn address(&self, name: &str) -> Option<Address> {
        Address::from_parts(Address::PARTS.map(|(part, _)| self.optional(&format!("{name}.{part}"))))
    }

    /// When a page reloads its data, typed text stays by itself, but selects and radio buttons go
    /// back to their defaults. So choices are noted on the form's element, which outlives the reload.
    fn note_choice(&self, control: &HtmlInputElement) {
        if let Some(form) = &self.0 {
            let _ = js_sys::Reflect::set(form, &format!("chosen {}", control.name()).into(), &control.value().into());
        }
    }

    fn restore_choices(&self) {
        for control in self.controls("select, [type=radio]") {
            let noted = self
                .0
                .as_ref()
                .and_then(|form| js_sys::Reflect::get(form, &format!("chosen {}", control.name()).into()).ok());
            match noted.and_then(|noted| noted.as_string()) {
                Some(chosen) if control.type_() == "radio" => control.set_checked(control.value() == chosen),
                Some(chosen) => control.set_value(&chosen),
                None => {}
            }
        }
    }

    pub fn file(&self, name: &str, limit: usize) -> Result<File> {
        let file = self
            .control(name)
            .and_then(|control| control.files()?.get(0))
            .ok_or_else(|| Error::invalid(name, "Choose a file."))?;
        if file.size() > limit as f64 {
            return Err(Code::TooLarge
                .because(format!("The file is larger than {} MiB.", limit / limits::MIB))
                .on(name));
        }
        Ok(file)
    }
}

/// Sends a file to an API route, which takes its bytes as they are. A server function would have to encode them.
pub async fn upload<T: serde::de::DeserializeOwned>(method: &str, url: &str, file: &File) -> Result<T> {
    let request = web_sys::RequestInit::new();
    request.set_method(method);
    request.set_body(file);
    let response =
        JsFuture::from(window().fetch_with_str_and_init(url, &request)).await.map_err(|_| unreachable_server())?;
    let response: web_sys::Response = response.unchecked_into();
    let text = JsFuture::from(response.text().map_err(|_| unreachable_server())?)
        .await
        .ok()
        .and_then(|text| text.as_string())
        .unwrap_or_default();
    match response.ok() {
        true => serde_json::from_str(&text).map_err(|_| unreachable_server()),
        false => Err(serde_json::from_str(&text).unwrap_or_else(|_| unreachable_server())),
    }
}

/// The refusal of the form that a field stands in.
#[derive(Clone, Copy)]
pub struct Refusal(pub RwSignal<Option<Error>>);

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
    let (ui, element) = (Ui::get(), NodeRef::<leptos::html::Form>::new());
    let (refusal, is_busy, is_marked) = (RwSignal::new(None::<Error>), RwSignal::new(false), RwSignal::new(false));
    Effect::new(move || Fields(element.get()).restore_choices());
    let on_change = move |event| Fields(element.get()).note_choice(&event_target(&event));
    let on_submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        let Some(form) = element.get().filter(|_| !is_busy.get()) else { return };
        is_busy.set(true);
        refusal.set(None);
        let result = submit.call(Fields::of(form.clone()));
        leptos::task::spawn_local(async move {
            match result.await {
                Ok(then) => ui.finish(then),
                Err(error) => {
                    let fields = Fields::of(form.clone());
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
            Code::SeatLimitReached => Some(seats::ways_to_make_room()),
            Code::RecentSignInRequired => Some(sign_in_again()),
            Code::VersionConflict => Some(button("Load their change and keep what I typed", Act::new(Ui::reload))),
            _ => None,
        };
        let help = help.filter(|_| error.code != Code::VersionConflict || use_context::<InDialog>().is_none());
        Some(
            view! { <div class="refusal" role="alert" tabindex="-1">{notice(Tone::Bad, views![paragraph(error.detail), help])}</div> },
        )
    };
    let cancel = match use_context::<InDialog>() {
        Some(InDialog) => Some(button("Cancel", Act::new(Ui::close))),
        None => cancel.map(|href| link_button("Cancel", href)),
    };
    view! {
        <form node_ref=element class="stack" method="post" action=action on:submit=on_submit on:change=on_change>
            <leptos::context::Provider value=Refusal(refusal)>{children()}</leptos::context::Provider>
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
