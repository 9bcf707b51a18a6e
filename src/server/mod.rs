//! The operations: everything that Muster can do, and all of its SQL.
//!
//! Pages, the API, imports and jobs call the same functions here. Each takes a [`Caller`] and
//! passes the gate in [`access`] before it touches anything.

pub mod access;
pub mod accounts;
mod addresses;
mod app;
pub mod audit;
pub mod capital;
pub mod database;
pub mod demo;
pub mod documents;
pub mod exports;
pub mod groups;
pub mod imports;
pub mod invitations;
pub mod jobs;
pub mod mail;
pub mod members;
pub mod organizations;
pub mod permissions;
pub mod platform;
pub mod presets;
pub mod roles;
pub mod seats;
pub mod secrets;
mod settings;
pub mod tokens;
pub mod waiting;
pub mod webhooks;

pub use self::{access::Caller, app::App, settings::Settings};

/// A fault that stops a start or a command, worded for the operator.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// A reply that is a file.
pub struct Download {
    /// With a name, it is sent as an attachment.
    pub file_name: Option<String>,
    pub media_type: String,
    pub bytes: Vec<u8>,
}

/// What nearly every operation needs.
mod prelude {
    pub use super::access::{Access, Change, Need, Sent, Standing};
    pub use super::{App, Caller, Download, Failure, secrets};
    pub use crate::model::{permission::*, validation::*, *};
    pub use axum::body::Bytes;
    pub use serde_json::{Value, json};
    pub use sqlx::{PgConnection, query, query_as, query_scalar};
    pub use std::collections::{BTreeMap, BTreeSet};

    /// Ordered by time, so that new rows land at the end of their indexes.
    pub fn new_id() -> Uuid {
        Uuid::now_v7()
    }

    /// A fault of ours. The cause goes to the log, not to the caller.
    pub fn internal(cause: impl std::fmt::Display) -> Error {
        tracing::error!(%cause, "internal error");
        Code::Internal.because("Something went wrong on our side. Try again, and tell the operator if it persists.")
    }

    pub fn required<T>(field: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| Error::invalid(field, "This is required."))
    }

    /// One field of every row, as the array that `unnest` takes.
    pub fn column<'a, R, T>(rows: &'a [R], field: impl FnMut(&'a R) -> T) -> Vec<T> {
        rows.iter().map(field).collect()
    }

    /// Sorted and without repeats, so that two lists compare as sets.
    pub fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
        BTreeSet::from_iter(items).into_iter().collect()
    }

    pub fn without<T: Clone + PartialEq>(items: &[T], unwanted: &[T]) -> Vec<T> {
        items.iter().filter(|item| !unwanted.contains(item)).cloned().collect()
    }
}
