//! The part of the prelude that stands below Postgres.

pub use crate::model::{permission::*, validation::*, words::shortened, *};
pub use axum::body::Bytes;
pub use serde_json::{Value, json};
pub use sqlx::{query, query_as, query_scalar};
pub use std::collections::{BTreeMap, BTreeSet};

/// A fault that stops a start or a command, worded for the operator.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// A reply that is a file.
pub struct Download {
    /// With a name, it is sent as an attachment.
    pub file_name: Option<String>,
    pub media_type: String,
    pub bytes: Vec<u8>,
}

/// Ordered by time, so that new rows land at the end of their indexes.
pub fn new_id() -> Uuid {
    Uuid::now_v7()
}

/// A fault of ours. The cause goes to the log, not to the caller.
pub fn internal(cause: impl std::fmt::Display) -> Error {
    tracing::error!(%cause, "internal error");
    Code::Internal.because(phrase!("service.internal"))
}

/// For a log. An error's own text often leaves out what it was caused by, such as a certificate that is not trusted.
pub fn with_causes(error: &dyn std::error::Error) -> String {
    let chain = std::iter::successors(Some(error), |error| error.source());
    Vec::from_iter(chain.map(ToString::to_string)).join(": ")
}

pub fn required<T>(field: &str, value: Option<T>) -> Result<T> {
    value.ok_or_else(|| Error::invalid(field, phrase!("input.required")))
}

/// One field of every row, as the array that `unnest` takes.
pub fn column<'a, R, T>(rows: &'a [R], field: impl FnMut(&'a R) -> T) -> Vec<T> {
    rows.iter().map(field).collect()
}

/// Sorted and without repeats, so that two lists compare as sets.
pub fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    BTreeSet::from_iter(items).into_iter().collect()
}

/// Nothing, where there is no sentence.
pub fn in_one_note(sentences: impl IntoIterator<Item = String>) -> Option<String> {
    sentences.into_iter().reduce(|all, next| format!("{all} {next}"))
}

pub fn without<T: Clone + PartialEq>(items: &[T], unwanted: &[T]) -> Vec<T> {
    items.iter().filter(|item| !unwanted.contains(item)).cloned().collect()
}

/// The part of a URL that is no secret.
pub fn origin_of(url: &str) -> String {
    url::Url::parse(url).map(|url| url.origin().ascii_serialization()).unwrap_or_default()
}
