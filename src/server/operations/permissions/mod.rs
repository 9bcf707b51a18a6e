//! Asking who may do what, and why.

mod checks;
mod listings;

pub use checks::{allowed_actions, allowing_organizations, check, check_batch, evaluate, holders};
pub use listings::{catalogue, names_of, of_member, of_user, own_access};
