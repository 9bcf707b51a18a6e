//! Invitations: whom one may go to, making and ending its link, and finding it by that link.

pub mod carried_grants;
pub mod eligibility;
pub mod ending;
pub mod links;
pub mod sending;
