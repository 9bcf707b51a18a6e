//! An organization's roles.

mod book;
mod rows;

pub use book::RoleBook;
pub use rows::{
    commit_and_load, count_members, holders, insert, insert_starting, load, party, set_key, set_permissions, sizes,
    update,
};
