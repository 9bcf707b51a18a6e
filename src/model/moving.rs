//! Moving a product's accounts and organizations in, and out again.

use super::*;
use serde_json::Value;

/// Up to 1,000 accounts and 1,000 memberships. Accounts are taken first.
#[apply(input)]
pub struct MoveIn {
    // Each row is read by itself, so that a malformed one refuses no other.
    #[schemars(with = "Vec<MovedAccount>")]
    pub accounts: Vec<Value>,
    #[schemars(with = "Vec<MovedOrganization>")]
    pub organizations: Vec<Value>,
    /// The same as in the query.
    pub dry_run: bool,
}

#[apply(input)]
pub struct MoveOptions {
    /// Says what would happen, and changes nothing.
    #[serde(alias = "dryrun", alias = "dry_run", alias = "dry-run")]
    pub dry_run: bool,
}

/// In a repeat, a field that is left out stays as it is, and `null` clears it.
#[apply(input)]
#[required("externalId", "email")]
pub struct MovedAccount {
    pub external_id: String,
    pub email: String,
    pub full_name: Option<String>,
    pub email_verified: Option<bool>,
    pub password_hash: Patch<String>,
    /// `aspnet`, `better-auth` or `firebase`. The other hashes say what they are.
    pub password_scheme: Option<String>,
    /// For `firebase`, in base64.
    pub password_salt: Option<String>,
    /// What the product put after each password before it hashed it.
    pub password_pepper: Option<String>,
    pub firebase: Option<FirebaseParameters>,
    /// In base32. Codes have six digits, use SHA-1, and change every 30 seconds.
    pub totp_secret: Patch<String>,
    /// Such as `de` or `pt-BR`.
    pub language: Patch<String>,
}

/// A project's password hash parameters.
#[apply(input)]
#[required("signerKey", "saltSeparator", "rounds", "memCost")]
pub struct FirebaseParameters {
    /// In base64.
    pub signer_key: String,
    /// In base64.
    pub salt_separator: String,
    pub rounds: u32,
    pub mem_cost: u8,
}

#[apply(input)]
#[required("externalId")]
pub struct MovedOrganization {
    pub external_id: String,
    /// A new one needs it.
    pub name: Option<String>,
    pub preset: Option<String>,
    /// Only `muster import` can choose one.
    pub plan: Option<String>,
    pub require_second_factor: Option<bool>,
    /// The customer's own roles, and starting roles that they have changed.
    pub roles: Vec<MovedRole>,
    #[schemars(with = "Vec<MovedMember>")]
    pub members: Vec<Value>,
}

#[apply(input)]
#[required("name", "permissions")]
pub struct MovedRole {
    /// Of a starting role, which then gets this name.
    pub key: Option<String>,
    pub name: String,
    pub description: Option<String>,
    pub permissions: Vec<String>,
}

/// In a repeat, a field that is left out stays as it is.
#[apply(input)]
#[required("user")]
pub struct MovedMember {
    /// The account's `externalId`.
    pub user: String,
    /// By key or by name.
    pub roles: Option<Vec<String>>,
    /// Read with `roles`, and by the same keys or names.
    pub role_expiries: BTreeMap<String, Time>,
    pub overrides: Option<BTreeMap<String, bool>>,
    /// An import suspends, and never reactivates.
    pub is_suspended: bool,
    pub is_guest: Option<bool>,
    pub access_starts_at: Patch<Time>,
    pub access_ends_at: Patch<Time>,
    pub allowed_networks: Patch<Vec<String>>,
}

choice! {
    MoveOutcome in "move_outcome" {
        Created = "created";
        Updated = "updated";
        Unchanged = "unchanged";
        Refused = "refused";
    }
}

/// One entry for each row, in their order.
#[apply(output)]
pub struct MoveReport {
    pub accounts: Vec<Moved>,
    pub organizations: Vec<Moved>,
}

#[apply(output)]
pub struct Moved {
    /// Null for a row without one.
    pub external_id: Option<String>,
    /// Null for a row that is refused, and for what a dry run would create.
    pub id: Option<Uuid>,
    pub outcome: MoveOutcome,
    /// Why it is refused, or what of it was left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Of an organization. Its other members are in.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub refused_members: Vec<RefusedMember>,
}

#[apply(output)]
pub struct RefusedMember {
    pub user: Option<String>,
    pub reason: String,
}
