//! An organization's roles, and those that are shared between organizations.

mod deletion;
mod editing;
mod holders;
pub mod impact;
mod offered;
pub mod sharing;

pub use deletion::delete;
pub use editing::{create, get, ids_by_key, list, list_uncounted, update};
pub use holders::set_holders;
