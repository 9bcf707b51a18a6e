//! Organizations: creating them, their settings and dashboard, and deleting them.

mod creation;
pub mod dashboard;
pub mod deletion;
pub mod logo;
mod memberships;
mod settings;

pub(in crate::server) use creation::{begin, may_found};
pub use creation::{create, ensure};
pub use memberships::{list, list_filtered};
pub use settings::{get, mail_languages, update};
