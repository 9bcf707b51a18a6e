//! An organization's own sign-in.

mod accounts;
mod consent;
mod domains;
mod joining;
mod links;
mod places;
mod provider;
mod requiring;
mod setting_up;
pub mod stand_ins;
mod vendors;
mod ways_back;
