//! The draft of one record, beside the value that it was loaded from.

use super::draft::{AsText, Choices, Draft, Flag, Text};
use crate::ui::basics::*;
use std::sync::Arc;

pub struct Editing<R> {
    pub draft: Draft,
    /// None for a record that is yet to be made.
    saved: RwSignal<Option<R>>,
}

impl<R> Clone for Editing<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Editing<R> {}

impl<R: Keepable> Editing<R> {
    /// After a conflict, `reload` gets `data` and the record as it was, and gives it as it is now.
    pub fn new<T: Keepable, F: Future<Output = Result<R>> + 'static>(
        saved: Option<R>,
        data: T,
        reload: impl Fn(T, R) -> F + Send + Sync + 'static,
    ) -> Self {
        let editing = Self { draft: Draft::new(), saved: RwSignal::new(saved) };
        editing.draft.reload.set_value(Some(Arc::new(move || {
            let newer = editing.saved().map(|older| reload(data.clone(), older));
            Box::pin(async move {
                if let Some(newer) = newer {
                    editing.adopt(newer.await?);
                }
                Ok(())
            })
        })));
        editing
    }

    /// For a record that has no version. It is loaded again just before each save.
    pub fn without_version(self) -> Self {
        self.draft.reloads_before_saving.set_value(true);
        self
    }

    pub fn saved(self) -> Option<R> {
        self.saved.try_get_untracked().flatten()
    }

    /// Follows the record.
    pub fn read<T>(self, read: impl FnOnce(&R) -> T) -> Option<T> {
        self.saved.try_with(|saved| saved.as_ref().map(read)).flatten()
    }

    /// Makes this the value that the draft is a change to.
    pub fn adopt(self, newer: R) {
        self.saved.try_set(Some(newer));
    }

    /// For a form whose page loads the record again after other actions.
    pub fn following(self, loaded: impl Fn() -> Option<R> + 'static) -> Self {
        Effect::new(move || loaded().into_iter().for_each(|newer| self.adopt(newer)));
        self
    }

    pub fn text<T: AsText>(self, name: &str, read: impl Fn(&R) -> T + Send + Sync + 'static) -> Text {
        self.text_or(name, "", read)
    }

    /// `start` is what a new record begins with.
    pub fn text_or<T: AsText>(
        self,
        name: &str,
        start: impl AsText,
        read: impl Fn(&R) -> T + Send + Sync + 'static,
    ) -> Text {
        let start = start.into_text();
        self.draft.text_over(name, Box::new(move || self.read(&read).map_or_else(|| start.clone(), T::into_text)))
    }

    pub fn flag(self, name: &str, read: fn(&R) -> bool) -> Flag {
        Flag(self.text(name, move |record| Flag::as_text(read(record))))
    }

    pub fn choices<T: ToString + 'static>(self, name: &str, read: fn(&R) -> &[T]) -> Choices {
        self.choices_or(name, &[], read)
    }

    pub fn choices_or<T: ToString + 'static>(self, name: &str, start: &[T], read: fn(&R) -> &[T]) -> Choices {
        let as_set = |values: &[T]| values.iter().map(T::to_string).collect::<std::collections::BTreeSet<_>>();
        let start = as_set(start);
        let saved = move || self.read(|record| as_set(read(record))).unwrap_or_else(|| start.clone());
        self.draft.choices_over(name, Box::new(saved))
    }
}

/// For a `reload` that has only a list to look in.
pub fn one_of<R>(records: Vec<R>, if_gone: &str, is_it: impl Fn(&R) -> bool) -> Result<R> {
    records.into_iter().find(is_it).ok_or_else(|| Code::NotFound.because(if_gone))
}
