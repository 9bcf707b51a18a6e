//! The permissions that Muster's own operations ask for.

pub const VIEW_ORGANIZATION: &str = "viewOrganization";
pub const EDIT_ORGANIZATION: &str = "editOrganizationDetails";
pub const EDIT_BILLING: &str = "editBilling";
pub const VIEW_SELF: &str = "viewSelf";
pub const VIEW_MEMBERS: &str = "viewMembers";
pub const EDIT_MEMBERS: &str = "editMembers";
pub const VIEW_CAP_TABLE: &str = "viewCapTable";
pub const EDIT_CAP_TABLE: &str = "editCapTable";
pub const VIEW_DOCUMENTS: &str = "viewDocuments";
pub const EDIT_DOCUMENTS: &str = "editDocuments";
pub const DELETE_DOCUMENTS: &str = "deleteDocuments";
pub const VIEW_GOVERNING_DOCUMENTS: &str = "viewGoverningDocuments";
/// These two count only in presets that declare them.
pub const AUDIT_VIEW: &str = "auditView";
pub const INVITE_MEMBERS: &str = "inviteMembers";

/// How the API words the areas that have pages of their own. The pages go by [`Area`](super::Area).
pub const CAP_TABLE_AREA: &str = "Cap table";
pub const DOCUMENTS_AREA: &str = "Documents";
/// The company's type, equity structure and registration. This area has no permissions.
pub const INCORPORATION_AREA: &str = "Incorporation";
