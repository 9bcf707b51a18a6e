mod actions;
mod explanations;
pub mod form;
pub mod list;
mod overrides;
pub mod profile;
mod schedule_and_networks;
