pub mod answer;
mod import;
pub mod invite;
