//! Members: the directory, their record and status, and ownership.

mod allowlists;
pub mod bulk;
pub mod directory;
mod editing;
pub mod erasure;
pub mod ownership;
pub mod single_roles;
pub mod status;
pub(super) mod vouched;

pub use allowlists::clear_allowlists;
pub use editing::{create, ensure, update};
