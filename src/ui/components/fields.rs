//! Form controls. A field's name is its name on the wire, which is how a refusal finds it.

use crate::ui::prelude::*;

pub struct Field {
    name: String,
    label: String,
    value: String,
    hint: Option<String>,
    kind: &'static str,
    autocomplete: &'static str,
    is_required: bool,
    is_compact: bool,
}

pub fn field(name: impl Into<String>, label: impl Into<String>) -> Field {
    Field {
        name: name.into(),
        label: label.into(),
        value: String::new(),
        hint: None,
        kind: "text",
        autocomplete: "off",
        is_required: false,
        is_compact: false,
    }
}

pub fn hidden(name: &'static str, value: Option<String>) -> AnyView {
    view! { <input type="hidden" name=name value=value.unwrap_or_default() /> }.into_any()
}

pub(super) fn fault_of(name: &str) -> Signal<Option<String>> {
    let (name, refusal) = (name.to_owned(), use_context::<Refusal>());
    Signal::derive(move || refusal?.0.with(|error| error.as_ref()?.errors.get(&name).cloned()))
}

pub(super) fn fault_line(fault: Signal<Option<String>>) -> AnyView {
    (move || fault.get().map(|message| view! { <span class="fault" role="alert">{message}</span> })).into_any()
}

/// What ties a control to its label, hint and fault.
pub struct ControlIds {
    pub id: String,
    pub notes: String,
    pub is_invalid: Signal<Option<&'static str>>,
}

impl Field {
    pub fn value(self, value: Option<impl ToString>) -> Self {
        Self { value: value.map(|value| value.to_string()).unwrap_or_default(), ..self }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub fn kind(self, kind: &'static str) -> Self {
        Self { kind, ..self }
    }

    pub fn autocomplete(self, autocomplete: &'static str) -> Self {
        Self { autocomplete, ..self }
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    /// Where what stands beside it says what it is. Its label is only read out.
    pub fn unlabelled(self) -> Self {
        Self { is_compact: true, ..self }
    }

    /// For a row of filters: its value comes from the URL, and its label is only read out.
    pub fn filter(self, page_url: &PageUrl) -> Self {
        Self { value: page_url.text(&self.name).unwrap_or_default(), is_compact: self.kind != "date", ..self }
    }

    pub fn frame(&self, control: &dyn Fn(ControlIds) -> AnyView) -> AnyView {
        let id = format!("{}-{}", if use_context::<InDialog>().is_some() { "dialog" } else { "field" }, self.name);
        let (notes, fault) = (format!("{id}-notes"), fault_of(&self.name));
        let is_invalid = Signal::derive(move || fault.with(Option::is_some).then_some("true"));
        view! {
            <div class=format!("field {}", self.kind)>
                <label for=id.clone() class=self.is_compact.then_some("unseen")>{self.label.clone()}</label>
                {control(ControlIds { id: id.clone(), notes: notes.clone(), is_invalid })}
                <small id=notes.clone()>{fault_line(fault)} {self.hint.clone()}</small>
            </div>
        }
        .into_any()
    }

    fn control(&self, is_checked: bool) -> AnyView {
        // Browsers refuse an address beyond ASCII in `type="email"`, so this only asks for its keyboard.
        let is_email = self.kind == "email";
        self.frame(&|ids| {
            view! {
                <input
                    id=ids.id
                    name=self.name.clone()
                    type=if is_email { "text" } else { self.kind }
                    inputmode=is_email.then_some("email")
                    autocapitalize=is_email.then_some("none")
                    spellcheck=is_email.then_some("false")
                    value=Some(self.value.clone()).filter(|value| !value.is_empty())
                    checked=is_checked
                    placeholder=self.is_compact.then(|| self.label.clone())
                    autocomplete=(!matches!(self.kind, "checkbox" | "file")).then_some(self.autocomplete)
                    required=self.is_required
                    aria-describedby=ids.notes
                    aria-invalid=ids.is_invalid
                />
            }
            .into_any()
        })
    }

    pub fn input(self) -> AnyView {
        self.control(false)
    }

    pub fn checkbox(self, is_checked: bool) -> AnyView {
        self.kind("checkbox").control(is_checked)
    }

    pub fn area(self) -> AnyView {
        self.frame(&|ids| {
            view! {
                <textarea
                    id=ids.id
                    name=self.name.clone()
                    rows="3"
                    required=self.is_required
                    aria-describedby=ids.notes
                    aria-invalid=ids.is_invalid
                >
                    {escaped_on_server(&self.value)}
                </textarea>
            }
            .into_any()
        })
    }

    /// `blank` is the label of the choice that means none, if there is one.
    pub fn select(self, blank: Option<&'static str>, options: Vec<(String, String)>) -> AnyView {
        self.frame(&|ids| {
            let options =
                blank.map(|label| (String::new(), label.to_owned())).into_iter().chain(options.iter().cloned());
            let options = options.map(|(value, label)| {
                view! {
                    <option selected={value == self.value} value=value.clone()>{label}</option>
                }
            });
            view! {
                <select
                    id=ids.id
                    name=self.name.clone()
                    required=self.is_required
                    aria-describedby=ids.notes
                    aria-invalid=ids.is_invalid
                >
                    {options.collect_view()}
                </select>
            }
            .into_any()
        })
    }

    pub fn choose<C: Choice>(self, blank: Option<&'static str>, chosen: Option<C>) -> AnyView {
        self.value(chosen.map(C::name))
            .select(blank, C::ALL.iter().map(|choice| (choice.name().to_owned(), choice.label().to_owned())).collect())
    }
}

/// A checkbox or a radio button, with its words.
#[derive(Clone, Default)]
pub struct BoxOption {
    pub value: String,
    pub label: String,
    pub note: Option<String>,
    pub is_checked: bool,
    pub is_disabled: bool,
}

pub fn option_box(name: &'static str, is_single: bool, option: BoxOption) -> AnyView {
    view! {
        <label class="tick">
            <input
                type=if is_single { "radio" } else { "checkbox" }
                name=name
                value=option.value
                data-label=option.label.clone()
                checked=option.is_checked
                disabled=option.is_disabled
            />
            {two_lines(option.label, option.note)}
        </label>
    }
    .into_any()
}

pub fn fieldset(name: &str, legend: impl Into<String>, parts: Vec<AnyView>) -> AnyView {
    view! { <fieldset><legend>{legend.into()}</legend> {parts} {fault_line(fault_of(name))}</fieldset> }.into_any()
}

/// Checkboxes, or with `is_single` radio buttons.
pub fn option_boxes(
    name: &'static str,
    legend: impl Into<String>,
    is_single: bool,
    options: Vec<BoxOption>,
) -> AnyView {
    const SEARCH_FROM: usize = 9;
    let (list, is_long) = (NodeRef::<leptos::html::Div>::new(), options.len() >= SEARCH_FROM);
    let narrow = move |event| {
        let text = event_target_value(&event).trim().to_lowercase();
        let boxes: Vec<web_sys::Element> = list.get().map(|list| all_within(&list, ".tick")).unwrap_or_default();
        for one in boxes {
            let matches = one.text_content().is_some_and(|words| words.to_lowercase().contains(&text));
            let _ = one.toggle_attribute_with_force("hidden", !matches);
        }
    };
    let legend = legend.into();
    let label = format!("Search {}", legend.to_lowercase());
    let search = is_long.then(|| search_box(label, narrow));
    let boxes = options.into_iter().map(|one| option_box(name, is_single, one)).collect_view();
    let class = if is_long { "many-ticks picker" } else { "many-ticks" };
    // What is ticked may be scrolled or searched out of sight.
    let ticked = is_long.then(|| {
        let labels = move |form: &FormValues| Some(form.ticked_labels(name)).filter(|labels| !labels.is_empty());
        live(labels, |labels| muted(format!("Ticked: {}", listed(&labels))))
    });
    fieldset(name, legend, views![search, view! { <div node_ref=list class=class>{boxes}</div> }, ticked])
}

/// Narrows a list as it is typed in. Enter does not send the form around it.
pub fn search_box(label: String, on_input: impl Fn(web_sys::Event) + 'static) -> AnyView {
    let ignore_enter = |event: leptos::ev::KeyboardEvent| {
        if event.key() == "Enter" {
            event.prevent_default();
        }
    };
    view! {
        <input type="search" placeholder=label.clone() aria-label=label on:input=on_input on:keydown=ignore_enter />
    }
    .into_any()
}

pub fn address_fields(name: &str, legend: &'static str, address: Option<&Address>) -> AnyView {
    let values = address.cloned().unwrap_or_default();
    let parts = Address::PARTS
        .into_iter()
        .zip(values.parts())
        .map(|((part, label), value)| field(format!("{name}.{part}"), label).value(value.as_ref()).input());
    fieldset(name, legend, vec![columns(parts.collect())])
}
