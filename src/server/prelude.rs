//! What nearly every file above the gate needs.

pub use super::foundation::{app::App, prelude::*, secrets};
pub use super::gate::access::{Access, Need};
pub use super::gate::{caller::Caller, change::Change, disclosure::Sent, escalation::MemberRights};
