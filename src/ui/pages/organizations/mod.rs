pub mod dashboard;
pub mod home;
mod incorporation;
pub mod settings;
