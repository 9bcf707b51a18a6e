//! The calls and widgets that the pages of more than one subject use.

pub mod accounts;
pub mod audit;
mod audit_fields;
pub mod bulk;
pub mod capital;
pub mod chart;
mod chips;
pub mod directories;
pub mod domains;
pub mod grants;
pub mod impact;
pub mod invitations;
pub mod inviting;
pub mod members;
pub mod organizations;
pub mod outcomes;
mod provider_offer;
pub mod resources;
pub mod roles;
pub mod seats;
pub mod secrets;
pub mod sign_in;
