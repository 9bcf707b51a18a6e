//! Whoever is looking at a page of an organization, and what they hold there.

use super::page_url::PageUrl;
use super::refusals::refusal;
use super::words::permission_words;
use crate::ui::basics::*;
use std::sync::Arc;

#[derive(Clone)]
pub struct Viewer {
    pub id: Uuid,
    pub access: Arc<OwnAccess>,
    pub page_url: Arc<PageUrl>,
}

pub fn organization_path(organization: Uuid, rest: &str) -> String {
    format!("/organization/{organization}{rest}")
}

/// Whether the organization's preset hides the page whose path ends so.
pub fn is_hidden_page(access: &OwnAccess, path: &str) -> bool {
    match path.trim_end_matches('/').rsplit('/').next() {
        Some("securities" | "legends" | "portfolio") => !access.shows(Area::CapTable),
        Some("documents") => !access.shows(Area::Documents),
        Some("resources") => access.resource_types.is_empty(),
        _ => false,
    }
}

impl Viewer {
    pub fn path(&self, rest: &str) -> String {
        organization_path(self.id, rest)
    }

    pub fn member_path(&self, member: Uuid) -> String {
        self.path(&format!("/member/{member}"))
    }

    pub fn role_path(&self, role: Uuid) -> String {
        self.path(&format!("/role/{role}"))
    }

    pub fn has_resources(&self) -> bool {
        !self.access.resource_types.is_empty()
    }

    pub fn api(&self, rest: &str) -> String {
        format!("/api/v1/organizations/{}{rest}", self.id)
    }

    pub fn holds(&self, permission: &str) -> bool {
        self.access.holds(permission)
    }

    /// Whether the organization's plan has it.
    pub fn has(&self, feature: Feature) -> bool {
        !self.access.without.contains(&feature)
    }

    /// Whether the viewer may give, change or delete `role`.
    pub fn covers(&self, role: &Role) -> bool {
        self.holds(EDIT_MEMBERS) && self.holds_all_of(role)
    }

    /// The no-escalation rule.
    pub fn holds_all_of(&self, role: &Role) -> bool {
        (self.access.is_owner || !role.is_system) && role.permissions.iter().all(|permission| self.holds(permission))
    }

    pub fn words(&self, permission: &str) -> String {
        permission_words(&self.access.catalogue, permission)
    }

    /// For a page that only writes, and so has no read to be refused.
    pub fn needing(&self, permission: &str, page: impl FnOnce() -> AnyView) -> AnyView {
        if self.holds(permission) {
            page()
        } else {
            let detail = say!("kit_page.needs_permission", permission = self.words(permission));
            refusal(&Code::Forbidden.because(detail))
        }
    }
}
