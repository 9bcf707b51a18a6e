//! Muster as an OpenID Connect provider. `end2end` has real clients judge it too.

mod access;
pub mod client;
mod clients;
mod conformance;
mod sign_out;
mod tokens;
