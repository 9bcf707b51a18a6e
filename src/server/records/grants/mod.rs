//! Grants: reading them, giving and ending them, and who may.

mod edits;
mod rights;
mod rows;

pub use edits::{Grantee, NewGrant, Whose, count, drop_ended, end, end_all, give, move_to_role};
pub use rights::{RightsOn, may_widen, no_such_grantee};
pub use rows::{StoredGrant, load, shown, standings};
