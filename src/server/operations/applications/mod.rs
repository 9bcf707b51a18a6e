//! Muster as an OpenID Connect provider, for the operator's own applications.
//!
//! | Step | File |
//! |---|---|
//! | The operator registers an application | `registry`, `redirects` |
//! | It finds the endpoints and keys | `discovery`, `keys` |
//! | It sends a person here, who returns with a code | `request`, `authorization` |
//! | It trades the code for tokens, refreshes and revokes them | `tokens`, `claims` |
//! | Its API asks about a token | `introspection` |
//! | It sends the person here to sign out, and hears when they have | `sign_out`, `logout_notices` |

pub mod authorization;
mod claims;
pub mod discovery;
pub mod introspection;
pub mod keys;
pub(super) mod logout_notices;
mod parameters;
mod redirects;
mod refresh_tokens;
pub mod registry;
mod request;
pub mod sign_out;
pub mod tokens;

pub use claims::userinfo;
