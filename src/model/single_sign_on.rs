use super::*;

#[apply(output)]
pub struct Domain {
    pub id: Uuid,
    pub organization_id: Uuid,
    pub organization_name: String,
    pub name: String,
    /// The TXT record that proves it.
    pub record_name: String,
    pub record_value: String,
    pub verified_at: Option<Time>,
    /// A platform administrator's word stands in for the record.
    pub is_vouched_for: bool,
}

#[apply(input)]
#[required("name")]
pub struct DomainInput {
    pub name: String,
}

/// An organization's own sign-in.
#[apply(output)]
pub struct SingleSignOn {
    /// To be registered at the provider.
    pub redirect_uri: String,
    /// Begins a sign-in. A provider asks for it to show the application on its own start page.
    pub login_url: String,
    /// The provider in use.
    pub connection: Option<Connection>,
    /// One that takes its place once an owner has signed in with it, at `trialUrl`.
    pub untried: Option<Connection>,
    pub trial_url: String,
    /// Whether members from the verified domains must come this way. Owners never must.
    pub is_required: bool,
    /// With one, a first sign-in makes a member who holds it.
    pub newcomer_role: Option<Uuid>,
}

#[apply(output)]
pub struct Connection {
    pub issuer: String,
    pub client_id: String,
    pub tried_at: Option<Time>,
    /// Why the latest sign-in with it failed, if it did.
    pub last_failure: Option<String>,
}

#[apply(input)]
#[required("issuer", "clientId")]
pub struct ConnectionInput {
    pub issuer: String,
    pub client_id: String,
    pub client_secret: Option<String>,
}

/// Touches only the fields given.
#[apply(input)]
pub struct SingleSignOnPolicy {
    pub is_required: Option<bool>,
    pub newcomer_role: Patch<Uuid>,
}

choice! {
    /// Why a sign-in through an organization's provider came back to the sign-in page.
    SignInObstacle in "sign_in_obstacle" {
        NoProvider = "noProvider";
        OtherDomain = "otherDomain";
        NoPlace = "noPlace";
        NoRole = "noRole";
        OwnSignInFirst = "ownSignInFirst";
        OwnSignInNeeded = "ownSignInNeeded";
        OtherAccount = "otherAccount";
        OtherAddress = "otherAddress";
    }
}

/// One step of a sign-in through an organization's provider.
pub fn single_sign_on_path(organization: Uuid, step: &str) -> String {
    format!("/sso/organizations/{organization}/{step}")
}

/// An organization's provider has spoken for an account that exists, and its person is asked about that.
#[apply(output)]
pub struct PendingConnection {
    pub organization_name: String,
    pub email: String,
    /// The account has no sign-in to ask for, so a mailed link proves it.
    pub needs_mailed_link: bool,
}
