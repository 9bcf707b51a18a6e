//! Registering resources, and sharing them. The questions about them are in `permissions`.

mod batch;
mod fields;
pub mod grants;
pub mod listing;
mod own_grants;
mod own_hold;
pub mod registry;
pub mod sharing;
