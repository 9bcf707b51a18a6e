//! Resources, their types, and who may see their names.

mod rows;
mod sight;
mod types;

pub use rows::{Placement, Stored, check_id, delete_trees, detach, find, find_one, label, load, party, store};
pub use sight::Sight;
pub use types::Types;
