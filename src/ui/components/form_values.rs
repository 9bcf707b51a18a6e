//! Reading what a form holds.

use crate::ui::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{File, HtmlFormElement, HtmlInputElement};

pub struct FormValues(Option<HtmlFormElement>);

pub fn all_within<T: JsCast>(element: &web_sys::Element, selector: &str) -> Vec<T> {
    let Ok(found) = element.query_selector_all(selector) else { return Vec::new() };
    (0..found.length()).filter_map(|index| found.item(index)).map(JsCast::unchecked_into).collect()
}

impl FormValues {
    pub fn of(form: impl Into<Option<HtmlFormElement>>) -> Self {
        Self(form.into())
    }

    pub fn none() -> Self {
        Self(None)
    }

    /// Selects and text areas have the same `name` and `value` properties, so they pass for inputs.
    fn controls(&self, selector: &str) -> Vec<HtmlInputElement> {
        self.0.as_ref().map(|form| all_within(form, selector)).unwrap_or_default()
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

    /// A `datetime-local` input, read in the viewer's zone. It shows no seconds, so an untouched one keeps `earlier`'s.
    pub fn time(&self, name: &str, earlier: Option<Time>) -> Result<Option<Time>> {
        if self.optional(name) == earlier.map(input_time) {
            return Ok(earlier);
        }
        let read = |text: String| format!("{text}:00").parse().ok().and_then(zone::moment_of);
        self.optional(name)
            .map(|text| read(text).ok_or_else(|| Error::invalid(name, "Enter a date and a time.")))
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

    pub fn ticked_labels(&self, name: &str) -> Vec<String> {
        let ticked = self.controls("input:checked").into_iter().filter(|control| control.name() == name);
        ticked.filter_map(|control| control.get_attribute("data-label")).collect()
    }

    /// The members that are ticked in a [`picker`].
    pub fn ticked_members(&self, name: &str) -> Vec<Party> {
        self.ticked(name).into_iter().zip(self.ticked_labels(name)).map(|(id, name)| Party::member(id, &name)).collect()
    }

    /// Whether it holds anything that was typed or chosen, and not saved.
    pub fn is_changed(&self) -> bool {
        const CHOICES: &str = "[data-unsaved], input[name]:checked:not([checked]), [checked]:not(:checked), \
            option:checked:not([selected], :first-child), option[selected]:not(:checked)";
        let texts = self.controls("input[name]:not([type=checkbox], [type=radio], [type=password]), textarea");
        !self.controls(CHOICES).is_empty() || texts.iter().any(|text| text.value() != text.default_value())
    }

    pub fn is_on(&self, name: &str) -> bool {
        self.control(name).is_some_and(|control| control.checked())
    }

    pub fn address(&self, name: &str) -> Option<Address> {
        Address::from_parts(Address::PARTS.map(|(part, _)| self.optional(&format!("{name}.{part}"))))
    }

    /// When a page reloads its data, typed text stays by itself, but selects and radio buttons go
    /// back to their defaults. So choices are noted on the form's element, which outlives the reload.
    pub(super) fn note_choice(&self, control: &HtmlInputElement) {
        if let Some(form) = &self.0 {
            let _ = js_sys::Reflect::set(form, &format!("chosen {}", control.name()).into(), &control.value().into());
        }
    }

    pub(super) fn restore_choices(&self) {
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
