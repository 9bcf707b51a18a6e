//! What an application's backend sends and gets with a `manage` key.

use super::*;

/// The result of a call that is safe to repeat.
pub struct Ensured<T> {
    pub value: T,
    pub is_new: bool,
}

/// An account without a password, which the application vouches for.
#[apply(output)]
pub struct VouchedUser {
    pub id: Uuid,
    pub external_id: String,
    pub email: String,
    pub full_name: String,
}

#[apply(input)]
#[required("email", "fullName")]
pub struct VouchedUserInput {
    pub email: String,
    pub full_name: String,
}

#[apply(input)]
#[required("organization")]
pub struct PortalLinkInput {
    pub organization: Option<Uuid>,
    /// Where the pages link back to. MUSTER_HOME_URL unless given.
    pub return_url: Option<String>,
    /// Opens on its sharing page.
    pub resource: Option<ResourceRef>,
}

#[apply(input)]
#[required("email")]
pub struct JoinLinkInput {
    /// Of the account that its person made.
    pub email: String,
    /// Where they go once they have accepted. MUSTER_HOME_URL unless given.
    pub return_url: Option<String>,
}

#[apply(output)]
pub struct PortalLink {
    /// Works once. Send the browser there.
    pub url: String,
    pub expires_at: Time,
}

/// What a session that came from a portal link is limited to.
#[apply(output)]
pub struct Portal {
    pub organization_id: Uuid,
    pub return_url: Option<String>,
}

#[apply(input)]
pub struct FeedPosition {
    /// A `nextCursor`, or an event's `id`. From the start unless given.
    pub after: Option<String>,
    /// 20 unless given. More than 100 counts as 100.
    pub limit: Option<u32>,
}

#[apply(output)]
pub struct Feed {
    pub data: Vec<FeedEvent>,
    pub meta: FeedMeta,
}

#[apply(output)]
pub struct FeedMeta {
    /// Never null: keep it, and ask again with it later.
    pub next_cursor: String,
    pub has_more: bool,
}

/// A webhook's body, with its place in the feed.
#[apply(output)]
pub struct FeedEvent {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub timestamp: String,
    pub data: EventData,
}

#[apply(output)]
pub struct EventData {
    /// All zeros in an event about an account.
    pub organization_id: Uuid,
    pub organization_external_id: Option<String>,
    /// The account that the event is about, or that of its member.
    pub user_id: Option<Uuid>,
    /// The application's id for that account.
    pub user_external_id: Option<String>,
    /// In an event about an account, the address that it has now.
    pub user_email: Option<String>,
    pub position: i64,
    pub actor: Party,
    pub token: Option<Party>,
    pub target: Party,
    pub before: Option<serde_json::Value>,
    pub after: Option<serde_json::Value>,
}
