//! An organization's own sign-in.

mod accounts;
mod domains;
mod joining;
mod links;
mod requiring;
mod setting_up;
pub mod stand_ins;
