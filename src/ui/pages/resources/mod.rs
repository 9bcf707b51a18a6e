mod giving;
pub mod sharing;
pub mod tree;
