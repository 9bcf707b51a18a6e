//! The lowest floor: the database, the operator's settings and files, secrets, and what one process keeps in memory.
//! It knows nothing of who is calling, and calls only `model`.

pub mod accent;
pub mod activity;
pub mod app;
pub mod batches;
pub mod brand;
pub mod client;
pub mod connection;
pub mod constraints;
pub mod database;
pub mod definitions;
pub mod dns;
pub mod exposure;
pub mod fetching;
pub mod files;
pub mod hasher;
pub mod host;
pub mod mail_texts;
pub mod mailer;
pub mod networks;
pub mod pictures;
pub mod plans;
pub mod pool;
pub mod prelude;
pub mod presets;
pub mod providers;
pub mod questions;
pub mod refusals;
pub mod secrets;
pub mod settings;
pub mod sheet;
pub mod smtp;
pub mod spool;
pub mod trust;
pub mod vault;
pub mod waiting;
