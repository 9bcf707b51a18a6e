//! Applications that sign people in here.

use super::*;

#[apply(output)]
pub struct Application {
    pub id: Uuid,
    /// The same as `id`.
    pub client_id: Uuid,
    pub name: String,
    pub is_public: bool,
    pub redirect_uris: Vec<String>,
    pub post_logout_redirect_uris: Vec<String>,
    pub backchannel_logout_uri: Option<String>,
    pub require_verified_email: bool,
    /// The secret before the present one still works.
    pub has_previous_secret: bool,
    pub created_at: Time,
    /// Only in the reply that made it, and never for a public one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub client_secret: Option<String>,
}

#[apply(input)]
#[required("name", "redirectUris")]
pub struct ApplicationInput {
    pub name: String,
    /// Each must later be sent letter for letter, but for the port of one on loopback.
    pub redirect_uris: Vec<String>,
    /// Where signing out may lead, besides those.
    pub post_logout_redirect_uris: Vec<String>,
    /// For one that runs in a browser or on a phone: it gets no secret, and must use PKCE.
    #[serde(alias = "public")]
    pub is_public: bool,
    /// Gets a logout token when a session that signed in to it ends.
    pub backchannel_logout_uri: Option<String>,
    /// Someone whose address is not confirmed is led to confirm it first.
    pub require_verified_email: bool,
}

/// Touches only the fields given.
#[apply(input)]
pub struct ApplicationChange {
    pub name: Patch<String>,
    pub redirect_uris: Patch<Vec<String>>,
    pub post_logout_redirect_uris: Patch<Vec<String>>,
    /// It cannot change.
    pub is_public: Option<bool>,
    pub backchannel_logout_uri: Patch<String>,
    pub require_verified_email: Patch<bool>,
}

/// A sign-in to an application that waits for the person to choose an organization.
#[apply(output)]
pub struct OrganizationChoice {
    pub application_name: String,
    pub user: User,
    pub organizations: Vec<Membership>,
    pub invitations: Vec<WaitingInvitation>,
    /// One is waiting for an address that the account has not confirmed.
    pub has_unnamed_invitation: bool,
    /// From any organization.
    pub was_removed: bool,
    /// The address leads to the provider of an organization that they are not in.
    pub can_join_by_provider: bool,
    /// A provider began the session, so any other organizations are left out.
    pub opens_one_organization: bool,
    pub may_create: bool,
    /// The application takes only confirmed addresses, and theirs is not.
    pub must_confirm_email: bool,
    /// Leads back to the application, with `access_denied`.
    pub cancel_url: String,
}

/// Where a sign-in that was interrupted by a page goes on. `request` is its parameters, in base64url.
pub fn resuming_path(request: &str, organization: Option<Uuid>) -> String {
    let chosen = organization.map(|id| format!("?organization_id={id}"));
    format!("/oauth/authorize/{request}{}", chosen.unwrap_or_default())
}

/// Whether a path of ours sends the browser on to an application or a provider.
pub fn leads_outside(path: &str) -> bool {
    ["/oauth/", "/application/", "/sso/"].iter().any(|start| path.starts_with(start))
}

choice! {
    /// The refusals of OAuth 2.0 and OpenID Connect.
    OAuthError in "oauth_error" {
        InvalidRequest = "invalid_request";
        InvalidClient = "invalid_client";
        InvalidGrant = "invalid_grant";
        InvalidScope = "invalid_scope";
        InvalidToken = "invalid_token";
        UnsupportedGrantType = "unsupported_grant_type";
        UnsupportedResponseType = "unsupported_response_type";
        RequestNotSupported = "request_not_supported";
        RequestUriNotSupported = "request_uri_not_supported";
        AccessDenied = "access_denied";
        LoginRequired = "login_required";
        InteractionRequired = "interaction_required";
        TemporarilyUnavailable = "temporarily_unavailable";
    }
}

impl OAuthError {
    const FIELD: &str = "error";

    pub fn because(self, detail: impl Into<Phrase>) -> Error {
        let is_about_credential = matches!(self, Self::InvalidClient | Self::InvalidToken);
        let mut error =
            if is_about_credential { Code::Unauthenticated } else { Code::ValidationFailed }.because(detail);
        error.errors.insert(Self::FIELD.to_owned(), self.name().to_owned());
        error
    }

    /// The protocol's name for any of our refusals.
    pub fn of(error: &Error) -> Self {
        let other = if error.code.is_a_failure() { Self::TemporarilyUnavailable } else { Self::InvalidRequest };
        error.errors.get(Self::FIELD).and_then(|name| Self::parse(name)).unwrap_or(other)
    }

    /// Its detail, in the characters that the protocol allows.
    pub fn description(error: &Error) -> String {
        error.detail.chars().filter(|letter| matches!(letter, ' '..='~') && !"\"\\".contains(*letter)).collect()
    }
}

impl From<OAuthError> for Error {
    fn from(refusal: OAuthError) -> Self {
        refusal.because(refusal.label())
    }
}
