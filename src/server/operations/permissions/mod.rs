//! Asking who may do what, and why.

mod checks;
mod holders;
mod listings;

pub use checks::{allowed_actions, allowing_organizations, check, check_batch, evaluate};
pub use holders::{described_holders, holders};
pub use listings::{catalogue, names_of, of_member, of_user, own_access};
