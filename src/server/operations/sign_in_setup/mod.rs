//! An owner sets up the organization's own sign-in. The sign-in itself is in `accounts::organization_sign_in`.

pub mod connection;
pub mod domains;
