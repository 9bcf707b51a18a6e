//! Accounts: signing up and in, the profile, credentials, and deleting one's own.

mod administration;
mod deletion;
pub mod joining;
pub mod links;
pub mod passwords;
pub mod portal;
mod profile;
pub(super) mod provider;
pub mod provider_sign_in;
mod registration;
pub(super) mod round_trip;
pub mod second_factor;
pub mod sessions;
mod throttle;
pub mod vouched;

pub use administration::set_platform_admin;
pub use deletion::delete;
pub use profile::{disconnect_organization, get, me, update_profile};
pub use registration::{register, sign_in_options};
