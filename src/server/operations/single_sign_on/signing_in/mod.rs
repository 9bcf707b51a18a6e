//! Signing in through an organization's own provider.
//!
//! That provider can assert anything. It is believed only about addresses in the organization's verified domains, it
//! joins an account that has a sign-in of its own only after that sign-in, and its word alone opens nothing but its
//! organization.

mod account;
mod membership;
mod steps;

pub use steps::{Intent, connect, finish, has_provider, start, start_by_address, start_trial};
