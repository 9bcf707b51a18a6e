//! What a form holds: each entry's saved value, and what this person has changed of it.
//!
//! An entry stores only the change. So when a newer record is loaded, what was not touched follows it, and what was
//! touched stays. Say Ann ticks Legal while Bo gives the member Finance: her draft is "add Legal", and comes to both.

use crate::ui::basics::*;
use futures::future::LocalBoxFuture;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

type Reload = Arc<dyn Fn() -> LocalBoxFuture<'static, Result<()>> + Send + Sync>;

#[derive(Clone, Copy, Default)]
pub struct Draft {
    entries: StoredValue<Vec<Entry>>,
    /// By the entry's name, which is its name on the wire.
    pub(super) faults: RwSignal<BTreeMap<String, String>>,
    /// Why the form was refused, unless its fields say all of that.
    pub refusal: RwSignal<Option<Error>>,
    pub(super) submit_wanted: RwSignal<bool>,
    pub(super) reload: StoredValue<Option<Reload>>,
    /// The record has no version, so the server cannot tell that it has changed.
    pub(super) reloads_before_saving: StoredValue<bool>,
}

#[derive(Clone, Copy)]
enum Entry {
    Text(Text),
    Choices(Choices),
}

/// What can stand in a text field.
pub trait AsText {
    fn into_text(self) -> String;
}

impl AsText for String {
    fn into_text(self) -> String {
        self
    }
}

impl AsText for &str {
    fn into_text(self) -> String {
        self.to_owned()
    }
}

impl<T: ToString> AsText for Option<T> {
    fn into_text(self) -> String {
        self.map(|value| value.to_string()).unwrap_or_default()
    }
}

impl Draft {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn text(self, name: &str) -> Text {
        self.text_from(name, "")
    }

    pub fn text_from(self, name: &str, start: impl AsText) -> Text {
        self.keep(self.passing_from(name, start))
    }

    /// For what nobody minds losing, such as a password or a search.
    pub fn passing(self, name: &str) -> Text {
        self.passing_from(name, "")
    }

    pub fn passing_from(self, name: &str, start: impl AsText) -> Text {
        self.entry_over(name, Signal::stored(start.into_text()))
    }

    pub(super) fn text_over(self, name: &str, saved: Box<dyn Fn() -> String + Send + Sync>) -> Text {
        self.keep(self.entry_over(name, Memo::new(move |_| saved()).into()))
    }

    fn entry_over(self, name: &str, saved: Signal<String>) -> Text {
        Text { draft: self, name: StoredValue::new(name.to_owned()), saved, edit: RwSignal::new(None) }
    }

    fn keep(self, text: Text) -> Text {
        self.entries.update_value(|entries| entries.push(Entry::Text(text)));
        text
    }

    pub fn flag(self, name: &str, is_on: bool) -> Flag {
        Flag(self.text_from(name, Flag::as_text(is_on)))
    }

    pub fn passing_flag(self, name: &str) -> Flag {
        self.passing_flag_from(name, false)
    }

    pub fn passing_flag_from(self, name: &str, is_on: bool) -> Flag {
        Flag(self.passing_from(name, Flag::as_text(is_on)))
    }

    pub fn choices<T: ToString>(self, name: &str, start: impl IntoIterator<Item = T>) -> Choices {
        let start = BTreeSet::from_iter(start.into_iter().map(|value| value.to_string()));
        self.choices_over(name, Box::new(move || start.clone()))
    }

    pub(super) fn choices_over(self, name: &str, saved: Box<dyn Fn() -> BTreeSet<String> + Send + Sync>) -> Choices {
        let choices = Choices {
            draft: self,
            name: StoredValue::new(name.to_owned()),
            saved: Memo::new(move |_| saved()),
            ticks: RwSignal::default(),
            is_single: StoredValue::new(false),
        };
        self.entries.update_value(|entries| entries.push(Entry::Choices(choices)));
        choices
    }

    fn entries(self) -> Vec<Entry> {
        self.entries.try_get_value().unwrap_or_default()
    }

    /// False once its form is gone.
    pub fn is_alive(self) -> bool {
        !self.entries.is_disposed()
    }

    pub fn is_changed(self) -> bool {
        let changed = self.entries().into_iter().filter(|entry| match entry {
            Entry::Text(text) => text.is_changed(),
            Entry::Choices(choices) => choices.is_changed(),
        });
        // Every entry is read, so that whoever asks follows them all.
        changed.count() > 0
    }

    pub(super) fn fault(self, name: &str) -> Option<String> {
        self.faults.try_with(|faults| faults.get(name).cloned()).flatten()
    }

    /// A fault that is being put right need not be shown any more.
    fn forget_fault(self, name: &str) {
        self.faults.try_maybe_update(|faults| (faults.remove(name).is_some(), ()));
    }

    /// Whether there is a clash that this person has not been told of. From now on they count as told.
    pub(super) fn tell_of_clashes(self) -> bool {
        let told = self.entries().into_iter().filter(|entry| match entry {
            Entry::Text(text) => text.tell_of_clash(),
            Entry::Choices(choices) => choices.tell_of_clash(),
        });
        told.count() > 0
    }

    pub(super) fn mark_as_sent(self) {
        for entry in self.entries() {
            match entry {
                Entry::Text(text) => text.edit.update(|edit| edit.iter_mut().for_each(|edit| edit.is_sent = true)),
                Entry::Choices(choices) => choices.ticks.update(|ticks| ticks.is_sent = true),
            }
        }
    }

    /// After a save. What was typed while that was on its way stays.
    pub(super) fn forget_what_was_sent(self) {
        for entry in self.entries() {
            match entry {
                Entry::Text(text) => {
                    let typed_since = text.edit.get_untracked().filter(|edit| !edit.is_sent);
                    text.discard();
                    typed_since.into_iter().for_each(|edit| text.set(edit.typed));
                }
                Entry::Choices(choices) if choices.ticks.with_untracked(|ticks| ticks.is_sent) => choices.discard(),
                Entry::Choices(_) => {}
            }
        }
    }
}

#[derive(Clone)]
struct Edit {
    typed: String,
    /// The saved value that it was typed over.
    over: String,
    /// A later saved value that this person has been told of.
    told: Option<String>,
    is_sent: bool,
}

/// The value of an input, a text area or a select.
#[derive(Clone, Copy)]
pub struct Text {
    pub(super) draft: Draft,
    name: StoredValue<String>,
    saved: Signal<String>,
    edit: RwSignal<Option<Edit>>,
}

impl Text {
    pub fn name(self) -> String {
        self.name.try_get_value().unwrap_or_default()
    }

    fn saved(self) -> String {
        self.saved.try_get().unwrap_or_default()
    }

    pub fn get(self) -> String {
        self.edit.try_get().flatten().map_or_else(|| self.saved(), |edit| edit.typed)
    }

    pub fn set(self, typed: String) {
        let saved = untrack(|| self.saved());
        self.edit.try_update(|edit| {
            let (over, told) = edit.take().map_or((saved.clone(), None), |edit| (edit.over, edit.told));
            *edit = (typed != saved).then_some(Edit { typed, over, told, is_sent: false });
        });
        self.draft.forget_fault(&self.name());
    }

    pub fn discard(self) {
        self.edit.try_set(None);
    }

    pub fn is_changed(self) -> bool {
        self.get() != self.saved()
    }

    /// What someone else has saved here since this person began to change it.
    pub(super) fn clash(self) -> Option<String> {
        let edit = self.edit.try_get()??;
        let saved = self.saved();
        (saved != edit.over && saved != edit.typed).then_some(saved)
    }

    fn tell_of_clash(self) -> bool {
        let Some(theirs) = self.clash() else { return false };
        let told = self.edit.try_update(|edit| edit.as_mut()?.told.replace(theirs.clone()));
        told.flatten() != Some(theirs)
    }

    pub fn optional(self) -> Option<String> {
        Some(self.get()).filter(|text| !text.trim().is_empty())
    }

    pub fn parsed<T: std::str::FromStr>(self) -> Result<Option<T>> {
        let unreadable = |_| Error::invalid(&self.name(), say!("kit_field.unreadable"));
        self.optional().map(|text| text.trim().parse().map_err(unreadable)).transpose()
    }

    pub fn choice<C: Choice>(self) -> Option<C> {
        C::parse(&self.get())
    }

    /// Kept if untouched, cleared if blank.
    pub fn patch(self) -> Patch<String> {
        self.patch_with(self.optional())
    }

    /// The same, for what this entry was read as.
    pub fn patch_with<T>(self, value: Option<T>) -> Patch<T> {
        if self.is_changed() { value.into() } else { Patch::Keep }
    }
}

/// The value of a checkbox that stands alone.
#[derive(Clone, Copy)]
pub struct Flag(pub(super) Text);

impl Flag {
    pub(super) fn as_text(is_on: bool) -> &'static str {
        if is_on { "on" } else { "" }
    }

    pub fn is_on(self) -> bool {
        !self.0.get().is_empty()
    }

    pub fn patch(self) -> Patch<bool> {
        self.0.patch_with(Some(self.is_on()))
    }
}

#[derive(Default)]
struct Ticks {
    /// What was ticked, and with `false` what was cleared.
    changes: BTreeMap<String, bool>,
    /// For a single choice, the saved one that it was made over, and a later one that this person has been told of.
    over: BTreeSet<String>,
    told: Option<BTreeSet<String>>,
    is_sent: bool,
}

/// A set of ids or names, chosen by checkboxes or radio buttons.
#[derive(Clone, Copy)]
pub struct Choices {
    pub(super) draft: Draft,
    name: StoredValue<String>,
    saved: Memo<BTreeSet<String>>,
    ticks: RwSignal<Ticks>,
    is_single: StoredValue<bool>,
}

impl Choices {
    /// With `true`, a choice replaces the one before.
    pub fn single(self, is_single: bool) -> Self {
        self.is_single.set_value(is_single);
        self
    }

    pub fn is_single(self) -> bool {
        self.is_single.try_get_value() == Some(true)
    }

    pub fn name(self) -> String {
        self.name.try_get_value().unwrap_or_default()
    }

    pub(super) fn saved(self) -> BTreeSet<String> {
        self.saved.try_get().unwrap_or_default()
    }

    fn was_saved(self, value: &str) -> bool {
        self.saved.try_with(|saved| saved.contains(value)) == Some(true)
    }

    pub(super) fn changes(self) -> BTreeMap<String, bool> {
        self.ticks.try_with(|ticks| ticks.changes.clone()).unwrap_or_default()
    }

    pub fn has(self, value: &str) -> bool {
        let changes = self.changes();
        let is_replaced = self.is_single() && !changes.is_empty();
        changes.get(value).copied().unwrap_or_else(|| !is_replaced && self.was_saved(value))
    }

    pub fn get(self) -> BTreeSet<String> {
        let changes = self.changes();
        let mut chosen = if self.is_single() && !changes.is_empty() { BTreeSet::new() } else { self.saved() };
        for (value, is_ticked) in changes {
            _ = if is_ticked { chosen.insert(value) } else { chosen.remove(&value) };
        }
        chosen
    }

    pub fn set(self, value: &str, is_ticked: bool) {
        let is_single = self.is_single();
        let was_saved = untrack(|| self.was_saved(value));
        self.ticks.try_update(|ticks| {
            ticks.is_sent = false;
            ticks.changes.remove(value);
            if is_single && is_ticked {
                (ticks.changes, ticks.over) = (BTreeMap::new(), untrack(|| self.saved()));
            }
            if is_ticked != was_saved && (is_ticked || !is_single) {
                ticks.changes.insert(value.to_owned(), is_ticked);
            }
        });
        self.draft.forget_fault(&self.name());
    }

    pub fn discard(self) {
        self.ticks.try_set(Ticks::default());
    }

    pub fn is_changed(self) -> bool {
        self.changes().iter().any(|(value, is_ticked)| *is_ticked != self.was_saved(value))
    }

    /// Whether the server has found fault with them.
    pub fn is_refused(self) -> bool {
        self.draft.fault(&self.name()).is_some()
    }

    /// Two people's ticks add up, but their single choices cannot.
    pub(super) fn clash(self) -> Option<BTreeSet<String>> {
        let theirs = (self.is_single() && self.is_changed()).then(|| self.saved())?;
        self.ticks.try_with(|ticks| ticks.over != theirs)?.then_some(theirs)
    }

    fn tell_of_clash(self) -> bool {
        let Some(theirs) = self.clash() else { return false };
        self.ticks.try_update(|ticks| ticks.told.replace(theirs.clone())).flatten() != Some(theirs)
    }

    pub fn ids(self) -> Vec<Uuid> {
        self.get().iter().filter_map(|value| value.parse().ok()).collect()
    }

    /// The ids that were ticked, or with `false` cleared.
    pub fn changed_to(self, is_ticked: bool) -> Vec<Uuid> {
        let changes = self.changes().into_iter().filter(|(_, now)| *now == is_ticked);
        changes.filter_map(|(value, _)| value.parse().ok()).collect()
    }

    /// The whole set, if it was touched.
    pub fn patch<T: std::str::FromStr>(self) -> Patch<Vec<T>> {
        match self.is_changed() {
            true => Patch::Set(self.get().iter().filter_map(|value| value.parse().ok()).collect()),
            false => Patch::Keep,
        }
    }
}
