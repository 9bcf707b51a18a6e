//! What a caller can ask for, by subject. Each operation passes the gate, applies its rules and commits. It may call
//! any floor below, and another subject here only in one direction: `accounts` calls `invitations`, never the reverse.

pub mod access_log;
pub mod accounts;
pub mod applications;
pub mod audit;
pub mod capital;
pub mod declarations;
pub mod demo;
pub mod directories;
pub mod documents;
pub mod events;
pub mod exports;
mod grant_export;
pub mod groups;
pub mod imports;
pub mod invitations;
pub mod jobs;
pub mod mail;
pub mod members;
pub mod moving;
pub mod organizations;
mod outcomes;
pub mod overviews;
pub mod permissions;
pub mod platform;
pub mod presets;
pub mod references;
pub mod repeats;
pub mod resources;
pub mod reviews;
pub mod roles;
pub mod seats;
pub mod secret_key;
pub mod single_sign_on;
pub mod tokens;
mod watching;
pub mod webhooks;
