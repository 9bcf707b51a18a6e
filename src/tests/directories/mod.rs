//! Directories, by SCIM.

pub mod client;
mod groups;
mod leavers;
mod limits;
mod protocol;
mod rules;
mod vendors;
