//! Hashing passwords, signing tokens, and sealing what must be read back.

pub mod foreign_hashes;
pub mod hasher;
pub mod vault;
pub mod web_tokens;
