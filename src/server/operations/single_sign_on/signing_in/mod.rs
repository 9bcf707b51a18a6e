//! Signing in through an organization's own provider.
//!
//! That provider can assert anything. It is believed only about addresses in the organization's verified domains, it
//! joins an account that exists only with its person's consent, and its word alone opens nothing but its
//! organization.

mod account;
mod candidate;
mod consent;
mod membership;
mod steps;

pub use consent::{connect, consent, mail_link, pending_connection};
pub use steps::{Intent, finish, has_provider, start, start_by_address, start_trial, start_with_another_account};
