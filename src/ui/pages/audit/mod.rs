//! The activity page.

pub mod page;
mod party_filter;
