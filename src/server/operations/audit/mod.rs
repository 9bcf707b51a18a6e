//! Reading, verifying and trimming the audit trail.

pub mod chain;
pub(super) mod export;
mod reading;
pub(super) mod retention;
mod walk;

pub use reading::{find_members, head, list, list_acts, list_platform, most_active};
