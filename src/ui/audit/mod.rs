//! The activity page, and the timeline that the dashboard and profiles share with it.

pub mod page;
mod party_filter;
mod sentences;
mod timeline;

pub use timeline::timeline;

use super::prelude::*;

server_functions! {
    "list_audit": list_audit(organization: Uuid, filter: AuditFilter, paging: Paging) -> Page<AuditEntry> = audit::list;
}
