//! Hashing passwords, and sealing what must be read back.

pub mod hasher;
pub mod vault;
