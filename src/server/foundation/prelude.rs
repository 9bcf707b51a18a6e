//! What nearly every file of the server needs.

pub use super::basics::*;
pub use super::postgres::connection::Db;
pub use super::postgres::pool::{Pool, Pooled};
