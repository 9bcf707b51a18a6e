//! The controls for a draft's entries. An entry's name is its name on the wire, which is how a refusal finds it.

use super::controls::{OnClick, button};
use super::display::{columns, escaped_on_server};
use super::draft::{Draft, Flag, Text};
use super::editing::Editing;
use super::layers::{InDialog, Ui};
use super::reactive::live;
use super::words::input_time;
use super::zone;
use crate::ui::basics::*;
use leptos::html::{Input, Select, Textarea};
use wasm_bindgen::JsCast;
use web_sys::HtmlInputElement;

/// Values and their labels.
pub type Options = Vec<(String, String)>;

pub fn options_of(pairs: &[(&str, &str)]) -> Options {
    pairs.iter().map(|(value, label)| ((*value).to_owned(), (*label).to_owned())).collect()
}

/// Keeps a control showing `wanted`. Selects and text areas have an input's properties, so they pass for inputs.
///
/// One that the server drew may have been used before the WASM ran. What it holds then goes to `take`.
pub(super) fn bind(
    control: Box<dyn Fn() -> Option<HtmlInputElement>>,
    wanted: Box<dyn Fn() -> String>,
    take: Box<dyn Fn(String)>,
) {
    let is_from_server = !Ui::get().is_hydrated.get_untracked();
    Effect::new(move |is_bound: Option<bool>| {
        let (wanted, Some(control)) = (wanted(), control()) else { return is_bound == Some(true) };
        match value_of(&control) {
            shown if shown == wanted => {}
            shown if is_from_server && is_bound != Some(true) && was_used(&control) => untrack(|| take(shown)),
            _ if is_a_box(&control) => control.set_checked(!wanted.is_empty()),
            _ => control.set_value(&wanted),
        }
        true
    });
}

fn is_a_box(control: &HtmlInputElement) -> bool {
    ["checkbox", "radio"].contains(&&*control.type_())
}

fn value_of(control: &HtmlInputElement) -> String {
    if is_a_box(control) { Flag::as_text(control.checked()).to_owned() } else { control.value() }
}

fn was_used(control: &HtmlInputElement) -> bool {
    is_a_box(control) || control.tag_name() == "SELECT" || control.value() != control.default_value()
}

pub struct Field {
    entry: Text,
    label: String,
    hint: Option<String>,
    kind: &'static str,
    autocomplete: &'static str,
    is_required: bool,
    is_compact: bool,
    input: NodeRef<Input>,
}

impl Text {
    pub fn field(self, label: impl Into<String>) -> Field {
        Field {
            entry: self,
            label: label.into(),
            hint: None,
            kind: "text",
            autocomplete: "off",
            is_required: false,
            is_compact: false,
            input: NodeRef::new(),
        }
    }

    /// A `datetime-local` input, read in the viewer's zone. It shows no seconds, so an untouched one keeps `earlier`'s.
    pub fn time(self, earlier: Option<Time>) -> Result<Option<Time>> {
        if self.optional() == earlier.map(input_time) {
            return Ok(earlier);
        }
        let read = |text: String| format!("{text}:00").parse().ok().and_then(zone::moment_of);
        let unreadable = || Error::invalid(&self.name(), say!("kit_field.needs_time"));
        self.optional().map(|text| read(text).ok_or_else(unreadable)).transpose()
    }
}

impl Flag {
    pub fn field(self, label: impl Into<String>) -> Field {
        self.0.field(label).kind("checkbox")
    }
}

/// For a form that is also sent without WASM.
pub fn hidden(name: &'static str, value: Option<String>) -> AnyView {
    view! { <input type="hidden" name=name value=value.unwrap_or_default() /> }.into_any()
}

pub(super) fn fault_line(draft: Draft, name: String) -> AnyView {
    live(move || draft.fault(&name), |message| view! { <span class="fault" role="alert">{message}</span> }.into_any())
}

/// Beneath an entry that someone else has changed too.
pub(super) fn clash_line(theirs: &str, use_theirs: OnClick) -> AnyView {
    let text = match theirs {
        "" => say!("kit_field.cleared_meanwhile").to_owned(),
        _ => say!("kit_field.changed_meanwhile", theirs),
    };
    view! { <span class="clash">{text} " " {button(say!("kit_field.use_theirs"), use_theirs)}</span> }.into_any()
}

/// What ties a control to its label, hint and fault.
struct Ties {
    id: String,
    name: String,
    notes: String,
    start: String,
    is_invalid: Signal<Option<&'static str>>,
}

impl Field {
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

    /// `options` put a value into words, where it is not its own.
    fn frame(
        &self,
        element: Box<dyn Fn() -> Option<HtmlInputElement>>,
        options: Options,
        control: &mut dyn FnMut(Ties) -> AnyView,
    ) -> AnyView {
        let entry = self.entry;
        let name = self.entry.name();
        // A file input cannot be written to.
        if self.kind != "file" {
            bind(element, Box::new(move || entry.get()), Box::new(move |typed| entry.set(typed)));
        }
        let id = format!("{}-{name}", if use_context::<InDialog>().is_some() { "dialog" } else { "field" });
        let notes = format!("{id}-notes");
        let is_invalid = Signal::derive(move || entry.draft.fault(&entry.name()).map(|_| "true"));
        let clash = live(
            move || entry.clash(),
            move |theirs| {
                let label = options.iter().find(|(value, _)| *value == theirs).map_or(&theirs, |(_, label)| label);
                clash_line(label, OnClick::new(move |_| entry.discard()))
            },
        );
        let start = untrack(|| entry.get());
        let control = control(Ties { id: id.clone(), name: name.clone(), notes: notes.clone(), start, is_invalid });
        // Some password managers send only the second of these.
        let take = move |event: web_sys::Event| entry.set(value_of(&event_target(&event)));
        view! {
            <div class=format!("field {}", self.kind) on:input=take on:change=take>
                <label for=id class=self.is_compact.then_some("unseen")>{self.label.clone()}</label>
                {control}
                <small id=notes>{fault_line(entry.draft, name)} {clash} {self.hint.clone()}</small>
            </div>
        }
        .into_any()
    }

    pub fn input(self) -> AnyView {
        // Browsers refuse an address beyond ASCII in `type="email"`, so this only asks for its keyboard.
        let is_email = self.kind == "email";
        let is_a_box = self.kind == "checkbox";
        let input = self.input;
        self.frame(Box::new(move || input.try_get().flatten()), Vec::new(), &mut |ties| {
            let start = Some(ties.start).filter(|start| !start.is_empty());
            view! {
                <input
                    node_ref=input
                    id=ties.id
                    name=ties.name
                    type=if is_email { "text" } else { self.kind }
                    inputmode=is_email.then_some("email")
                    autocapitalize=is_email.then_some("none")
                    spellcheck=is_email.then_some("false")
                    checked=is_a_box && start.is_some()
                    value=start.filter(|_| !is_a_box)
                    placeholder=self.is_compact.then(|| self.label.clone())
                    autocomplete=(!matches!(self.kind, "checkbox" | "file")).then_some(self.autocomplete)
                    required=self.is_required
                    aria-describedby=ties.notes
                    aria-invalid=move || ties.is_invalid.try_get().flatten()
                />
            }
            .into_any()
        })
    }

    pub fn area(self) -> AnyView {
        self.area_after(None)
    }

    /// With `chips`, one line for addresses, in a box that it shares with them.
    pub fn area_after(self, mut chips: Option<AnyView>) -> AnyView {
        let area = NodeRef::<Textarea>::new();
        let has_chips = chips.is_some();
        self.frame(Box::new(move || Some(area.try_get()??.unchecked_into())), Vec::new(), &mut |ties| {
            view! {
                <div class=has_chips.then_some("chips")>
                    {chips.take()}
                    <textarea
                        node_ref=area
                        id=ties.id
                        name=ties.name
                        rows=if has_chips { "1" } else { "3" }
                        inputmode=has_chips.then_some("email")
                        autocapitalize=has_chips.then_some("none")
                        spellcheck=has_chips.then_some("false")
                        required=self.is_required
                        aria-describedby=ties.notes
                        aria-invalid=move || ties.is_invalid.try_get().flatten()
                    >
                        {escaped_on_server(&ties.start)}
                    </textarea>
                </div>
            }
            .into_any()
        })
    }

    /// `blank` is the label of the choice that means none, if there is one.
    pub fn select(self, blank: Option<&'static str>, mut options: Options) -> AnyView {
        options.splice(0..0, blank.map(|label| (String::new(), label.to_owned())));
        // Otherwise the control would show one thing, and the draft hold another.
        let chosen = untrack(|| self.entry.get());
        if options.iter().all(|(value, _)| *value != chosen) {
            options.push((chosen, say!("kit_field.choice_gone").to_owned()));
        }
        let select = NodeRef::<Select>::new();
        self.frame(Box::new(move || Some(select.try_get()??.unchecked_into())), options.clone(), &mut |ties| {
            let option = |(value, label): (String, String)| {
                view! { <option selected={value == ties.start} value=value.clone()>{label}</option> }
            };
            let options = options.iter().cloned().map(option).collect_view();
            view! {
                <select
                    node_ref=select
                    id=ties.id
                    name=ties.name
                    required=self.is_required
                    aria-describedby=ties.notes
                    aria-invalid=move || ties.is_invalid.try_get().flatten()
                >
                    {options}
                </select>
            }
            .into_any()
        })
    }

    pub fn choose<C: Choice>(self, blank: Option<&'static str>) -> AnyView {
        self.select(blank, C::ALL.iter().map(|choice| (choice.name().to_owned(), choice.label().to_owned())).collect())
    }
}

/// A file cannot be put back into its input, so that is the one thing which the page keeps.
#[derive(Clone, Copy)]
pub struct FileEntry {
    entry: Text,
    input: NodeRef<Input>,
}

impl Draft {
    pub fn file(self, name: &str) -> FileEntry {
        FileEntry { entry: self.passing(name), input: NodeRef::new() }
    }
}

impl FileEntry {
    pub fn field(self, label: &str) -> Field {
        Field { input: self.input, ..self.entry.field(label).kind("file").required() }
    }

    pub fn get(self, limit: usize) -> Result<web_sys::File> {
        let name = self.entry.name();
        let file = self.input.try_get_untracked().flatten().and_then(|input| input.files()?.get(0));
        let file = file.ok_or_else(|| Error::invalid(&name, say!("kit_field.needs_file")))?;
        if file.size() > limit as f64 {
            let detail = say!("kit_field.file_too_large", limit = limit / limits::MIB);
            return Err(Code::TooLarge.because(detail).on(&name));
        }
        Ok(file)
    }
}

pub fn fieldset(legend: impl Into<String>, parts: Vec<AnyView>) -> AnyView {
    view! { <fieldset><legend>{legend.into()}</legend> {parts}</fieldset> }.into_any()
}

/// Narrows a list as it is typed in. Enter does not send the form around it.
pub fn search_box(search: Text, label: String) -> AnyView {
    let input = NodeRef::<Input>::new();
    bind(Box::new(move || input.try_get()?), Box::new(move || search.get()), Box::new(move |typed| search.set(typed)));
    let ignore_enter = |event: leptos::ev::KeyboardEvent| {
        if event.key() == "Enter" {
            event.prevent_default();
        }
    };
    view! {
        <input
            node_ref=input
            type="search"
            placeholder=label.clone()
            aria-label=label
            on:input=move |event| search.set(event_target_value(&event))
            on:keydown=ignore_enter
        />
    }
    .into_any()
}

/// A postal address, whose parts are changed one by one and saved as a whole.
#[derive(Clone, Copy)]
pub struct AddressEntry([Text; 7]);

impl<R: Keepable> Editing<R> {
    pub fn address(self, name: &str, read: fn(&R) -> Option<&Address>) -> AddressEntry {
        AddressEntry(std::array::from_fn(|index| {
            let (part, _) = Address::PARTS[index];
            self.text(&format!("{name}.{part}"), move |record| read(record)?.parts()[index].clone())
        }))
    }
}

impl AddressEntry {
    pub fn get(self) -> Option<Address> {
        Address::from_parts(self.0.map(Text::optional))
    }

    pub fn is_changed(self) -> bool {
        self.0.into_iter().any(Text::is_changed)
    }

    pub fn patch(self) -> Patch<Address> {
        if self.is_changed() { self.get().into() } else { Patch::Keep }
    }

    pub fn fields(self, legend: &'static str) -> AnyView {
        let labels = [
            say!("kit_address.street"),
            say!("kit_address.street2"),
            say!("kit_address.street3"),
            say!("kit_address.city"),
            say!("kit_address.province"),
            say!("kit_address.postal_code"),
            say!("kit_address.country"),
        ];
        let parts = self.0.into_iter().zip(labels).map(|(part, label)| part.field(label).input());
        fieldset(legend, vec![columns(parts.collect())])
    }
}
