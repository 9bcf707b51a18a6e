//! The cap table. `viewCapTable` reads it, `editCapTable` writes it.

mod entries;
pub mod holdings;
pub mod legends;
pub mod security_types;
