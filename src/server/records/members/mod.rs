//! Members' rows: reading and searching them, and the one way of writing them.

pub mod assignments;
pub mod candidates;
mod edits;
pub mod following;
mod order;
mod rows;
pub mod search;
mod status;
mod subsets;

pub use edits::{
    MemberEdit, UNNAMED, check_birth_date, hands_over, insert, insert_founder, is_same_address, note_preparer,
    rename_overrides, stand_in_name,
};
pub use rows::{commit_and_load, is_last_owner, load, load_figures, load_several, of_user};
pub use status::switch_status;
