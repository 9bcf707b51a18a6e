//! Muster as an OpenID Connect provider, for the operator's own applications.
//!
//! | Step | File |
//! |---|---|
//! | The operator registers an application | `registry` |
//! | It finds the endpoints and keys | `discovery`, `keys` |
//! | It sends a person here, who returns with a code | `request`, `authorization` |
//! | It trades the code for tokens, refreshes and revokes them | `tokens`, `claims` |
//! | It sends the person here to sign out | `sign_out` |

pub mod authorization;
mod claims;
pub mod discovery;
pub mod keys;
mod parameters;
mod refresh_tokens;
pub mod registry;
mod request;
pub mod sign_out;
pub mod tokens;

pub use claims::userinfo;
