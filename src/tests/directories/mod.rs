//! Directories, by SCIM.

pub mod client;
mod erasure;
mod giving;
mod groups;
mod leavers;
mod limits;
mod outcomes;
mod protocol;
mod returning;
mod rules;
mod suspensions;
mod vendors;
