//! What nearly every file of the kit needs.

pub use crate::model::{Error, Result, permission::*, *};
pub use futures::try_join;
pub use leptos::prelude::*;

/// Data that a control can keep until it is used.
pub trait Keepable: Clone + Send + Sync + 'static {}
impl<T: Clone + Send + Sync + 'static> Keepable for T {}
