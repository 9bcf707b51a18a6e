//! Asking who may do what, and why.

mod asking;
mod checks;
mod explaining;
mod holders;
mod listings;
mod on_resources;

pub use checks::{allowed_actions, allowing_organizations, check, check_batch, evaluate};
pub use holders::{described_holders, holders};
pub use listings::{catalogue, names_of, of_member, of_user, own_access};
pub use on_resources::{Naming, allowed_members, allowed_resources, allowed_resources_named, held_on, held_on_named};
