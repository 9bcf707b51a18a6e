//! Directories, by SCIM.

pub mod client;
mod erasure;
mod groups;
mod leavers;
mod limits;
mod protocol;
mod rules;
mod vendors;
