//! Reading, verifying and trimming the audit trail.

pub mod chain;
mod reading;
pub(super) mod retention;
mod walk;

pub use reading::{head, list, list_platform, most_active};
