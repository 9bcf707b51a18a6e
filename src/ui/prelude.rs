//! What nearly every page needs.

pub use super::basics::*;
pub use super::components::*;
