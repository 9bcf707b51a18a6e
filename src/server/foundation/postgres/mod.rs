//! Postgres: connecting, migrating, waiting, and what its refusals mean.

pub mod connection;
pub mod constraints;
pub mod database;
pub mod definitions;
pub mod exposure;
pub mod host;
pub mod pool;
pub mod waiting;
