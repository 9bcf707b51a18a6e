//! What the platform administrator sees and sets.

use super::*;

#[apply(output)]
pub struct PlatformOverview {
    pub plans: Vec<PlanUsage>,
    /// Unanswered for over three days. The 100 oldest that have not expired.
    pub waiting_invitations: Vec<MailNotice>,
    /// Failed, or still being retried. The latest 100.
    pub failed_mail: Vec<MailNotice>,
    /// Every permission of every preset, for shared roles.
    pub permissions: Vec<Permission>,
}

#[apply(output)]
pub struct PlanUsage {
    pub name: String,
    pub member_limit: Option<i32>,
    pub organizations: i64,
    pub members: i64,
    /// To one decimal. Null for a plan that nobody is on.
    pub average_members: Option<Decimal>,
}

#[apply(output)]
pub struct MailNotice {
    pub organization_name: Option<String>,
    pub recipient: String,
    pub delivery: Delivery,
    pub reason: Option<String>,
    pub created_at: Time,
}

#[apply(output)]
pub struct ManagedOrganization {
    pub id: Uuid,
    pub name: String,
    pub external_id: Option<String>,
    pub plan: String,
    pub limit: Option<i32>,
    pub has_own_limit: bool,
    pub used: i32,
    pub legacy_data_room: bool,
    /// The addresses of up to three of its owners.
    pub owners: Vec<String>,
    /// Set on a deleted one. Until then an owner can restore it.
    pub purge_at: Option<Time>,
}

#[apply(input)]
pub struct OrganizationSearch {
    /// Part of a name. Or the whole of an id, an external id, or an owner's address or external id.
    pub q: Option<String>,
    /// Only the one with this external id.
    pub external_id: Option<String>,
    /// Also lists those that are deleted, and not purged yet.
    pub include_deleted: bool,
}

#[apply(input)]
pub struct DeliveryFilter {
    pub delivery: Option<Delivery>,
}

#[apply(input)]
pub struct Search {
    pub q: Option<String>,
}

impl Search {
    /// Empty if there is none.
    pub fn text(&self) -> Result<&str> {
        Ok(validation::search_text(&self.q)?.unwrap_or_default())
    }
}

#[apply(input)]
#[required("legacyDataRoom")]
pub struct LegacyDataRoom {
    pub legacy_data_room: Option<bool>,
}

choice! {
    /// The part of an audit action before its dot.
    Topic in "topic" {
        Member = "member";
        Role = "role";
        Invitation = "invitation";
        Ownership = "ownership";
        Plan = "plan";
        Group = "group";
        Organization = "organization";
        Resource = "resource";
        Account = "account";
    }
}

#[apply(output)]
pub struct Webhook {
    pub id: Uuid,
    pub url: String,
    pub topics: Vec<String>,
    /// The receiver answered 410 Gone. A replay turns it on again.
    pub is_disabled: bool,
    /// The signing secret, only in the reply that created it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub secret: Option<String>,
}

#[apply(input)]
#[required("url")]
pub struct WebhookInput {
    pub url: String,
    /// All of them unless given.
    pub topics: Option<Vec<Topic>>,
}

#[apply(output)]
pub struct WebhookDelivery {
    /// Sent as `webhook-id`.
    pub id: Uuid,
    pub url: String,
    pub event: String,
    pub delivery: Delivery,
    pub reason: Option<String>,
    pub attempts: i32,
    pub created_at: Time,
}

/// What came of the events in one call of the bounce hook.
#[apply(output)]
pub struct BouncesNoted {
    pub bounced: u32,
    /// Not a permanent bounce, not of a mail from here, or already known.
    pub ignored: u32,
}
