//! Single sign-on: an organization's own provider, for the addresses in its verified domains. The providers that the
//! operator lists for everyone are `accounts::provider_sign_in`.

pub mod connection;
pub mod domains;
pub mod signing_in;
