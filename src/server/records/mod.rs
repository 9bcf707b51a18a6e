//! The rows that operations load and store, with their versions and audit entries. Nothing here admits a caller: each
//! function takes a connection or a `Change` that the gate gave out. It calls the outbox, the gate
//! and the foundation, and never an operation.
//!
//! A statement that a single operation needs for itself may stay beside that operation. A write to a member never does.

pub mod access_log;
pub mod addresses;
pub mod adoptions;
pub mod audit;
pub mod capital;
pub mod catalogue;
pub mod directory_users;
pub mod documents;
pub mod editions;
pub mod explanations;
pub mod grants;
pub mod groups;
pub mod invitations;
pub mod logos;
pub mod members;
pub mod organizations;
pub mod phrases;
pub mod places;
pub mod plans;
pub mod portable_accounts;
pub mod presets;
pub mod provider_links;
pub mod removal;
pub mod resources;
pub mod role_givers;
pub mod roles;
pub mod seats;
pub mod sessions;
pub mod single_sign_on;
pub mod users;
