use super::*;

#[apply(output)]
pub struct User {
    pub id: Uuid,
    pub email: String,
    pub full_name: String,
}

#[apply(output)]
pub struct Account {
    pub user: User,
    pub email_verified: bool,
    /// An address that waits for its confirmation link to be used.
    pub pending_email: Option<String>,
    pub has_password: bool,
    /// It has no password, and this session is too old for a sensitive change.
    pub needs_recent_sign_in: bool,
    pub has_second_factor: bool,
    pub recovery_codes_left: i64,
    pub is_platform_admin: bool,
    pub identities: Vec<Identity>,
    /// Set in a session that came from a portal link.
    pub portal: Option<Portal>,
    /// Set in a session that an organization's provider began, which opens only that organization.
    pub single_sign_on: Option<Uuid>,
    /// Whether it can be opened without any organization's provider.
    pub has_own_sign_in: bool,
    /// An application vouches for it, so it has no password.
    pub is_vouched_for: bool,
    /// The organizations whose providers can sign in to it.
    pub organization_links: Vec<OrganizationLink>,
}

#[apply(output)]
pub struct OrganizationLink {
    pub organization_id: Uuid,
    pub organization_name: String,
}

impl Account {
    pub fn opens_one_organization(&self) -> bool {
        self.portal.is_some() || self.single_sign_on.is_some()
    }
}

/// An account at an identity provider that can sign this user in.
#[apply(output)]
pub struct Identity {
    pub id: Uuid,
    pub provider: String,
    pub created_at: Time,
}

#[apply(output)]
pub struct SignInOptions {
    pub passwords: bool,
    pub open_sign_up: bool,
    pub providers: Vec<Provider>,
    /// Whether any organization has a provider of its own.
    pub single_sign_on: bool,
    /// Set in a browser that last came in by a portal link.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ended_portal: Option<EndedPortal>,
    /// That session has not ended after all. It only does not open what they have asked for.
    pub is_in_portal: bool,
}

#[apply(output)]
pub struct EndedPortal {
    pub return_url: Option<String>,
}

#[apply(output)]
pub struct Provider {
    pub name: String,
    pub label: String,
}

#[apply(input)]
#[required("email", "password", "fullName")]
pub struct Registration {
    pub email: String,
    pub password: String,
    pub full_name: String,
    /// An invitation's token. Needed where open sign-up is turned off.
    pub invitation: Option<String>,
}

#[apply(input)]
#[required("email", "password")]
pub struct Login {
    pub email: String,
    pub password: String,
    /// An authenticator or recovery code, for an account with a second factor.
    pub code: Option<String>,
}

#[apply(input)]
#[required("code")]
pub struct SecondFactorCode {
    pub code: String,
}

#[apply(input)]
#[required("fullName")]
pub struct Profile {
    pub full_name: String,
}

/// Proves that the session's owner is at the keyboard. An account without a password sends none, and must have
/// signed in within the last ten minutes.
#[apply(input)]
pub struct Reauthentication {
    pub current_password: String,
}

#[apply(input)]
#[required("password")]
pub struct PasswordChange {
    pub current_password: String,
    pub password: String,
}

#[apply(input)]
#[required("email")]
pub struct EmailChange {
    pub current_password: String,
    pub email: String,
}

#[apply(input)]
#[required("email")]
pub struct ResetRequest {
    pub email: String,
}

#[apply(input)]
#[required("token", "password")]
pub struct PasswordReset {
    pub token: String,
    pub password: String,
}

#[apply(output)]
pub struct ResetPreview {
    /// The account's address was never confirmed, so a reset also ends its second factor, tokens and providers.
    pub is_unconfirmed: bool,
    /// The sign-in to an application that this browser had begun.
    pub next: Option<String>,
}

#[apply(input)]
#[required("token")]
pub struct EmailConfirmation {
    pub token: String,
}

#[apply(output)]
pub struct Session {
    pub id: Uuid,
    pub ip_address: Option<String>,
    pub user_agent: Option<String>,
    pub created_at: Time,
    pub last_seen_at: Time,
    pub is_current: bool,
}

#[apply(output)]
pub struct SecondFactorSetup {
    /// Base32, for typing into an authenticator app.
    pub secret: String,
    pub url: String,
    /// `url` as a QR code, in a `data:` URL.
    pub qr_code: String,
}

#[apply(output)]
pub struct RecoveryCodes {
    /// Shown once. Each works once.
    pub codes: Vec<String>,
}

/// The reply of an operation that has nothing to tell.
#[apply(output)]
pub struct Done {}
