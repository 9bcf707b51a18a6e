pub mod connecting;
pub mod links;
mod second_factor;
pub mod settings;
pub mod sign_in;
