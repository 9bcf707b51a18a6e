//! SCIM's documents, as RFC 7643 and 7644 describe them and as Entra and Okta send them. No I/O.

pub mod deactivation;
mod dialects;
pub mod discovery;
pub mod filter;
pub mod patch;
pub mod reading;
pub mod schema;
pub mod selection;
