//! Talking to an OpenID Connect provider.

mod claims;
mod exchange;
mod id_token;

pub use claims::Person;
pub use exchange::{IdentityProvider, Prompt, Proofs};
