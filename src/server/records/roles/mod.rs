//! An organization's roles.

mod book;
mod rows;

pub use book::RoleBook;
pub use rows::{commit_and_load, count_members, holders, insert, load, party, set_permissions, sizes};
