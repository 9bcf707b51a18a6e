//! Access reviews. Reading one needs `viewMembers`, and a part in it: managing members, auditing, or being named.

mod applying;
pub mod deciding;
pub mod evidence;
mod finding;
mod frozen_grants;
pub mod reading;
pub mod schedule;
pub mod sign_off;
pub mod starting;
