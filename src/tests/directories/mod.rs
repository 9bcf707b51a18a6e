//! Directories, by SCIM.

pub mod client;
mod groups;
mod protocol;
mod rules;
mod vendors;
