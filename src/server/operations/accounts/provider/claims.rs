//! Reading who a provider says that someone is. Providers are loose with types, so this is lenient.

use crate::server::foundation::content::names;
use crate::server::prelude::*;
use serde::{Deserialize, Serialize};

pub const GOOGLE: &str = "https://accounts.google.com";

/// Who the provider says that someone is.
#[derive(Serialize, Deserialize)]
pub struct Person {
    pub provider: String,
    pub issuer: String,
    pub subject: String,
    /// Only one that can be used.
    pub email: Option<String>,
    pub name: Option<String>,
    /// The address that it stands behind: not one that it calls unverified.
    #[serde(default)]
    pub vouched_email: Option<String>,
    /// When they last signed in there, if it says.
    #[serde(default)]
    pub authenticated_at: Option<Time>,
}

impl Person {
    /// `info` is the provider's user info, or null. The token's own `claims` go first.
    pub(super) fn of(provider: &str, claims: &Value, info: &Value) -> Self {
        let text = |claim: &str| claims[claim].as_str().unwrap_or_default().to_owned();
        let email = email_in(claims).or_else(|| email_in(info));
        // Anyone can make a personal Google account under a work address. Only a company's own has `hd`.
        let is_personal = claims["iss"] == GOOGLE && !claims["hd"].is_string();
        let is_doubted = is_unverified(claims) || claims["email_verified"].is_null() && is_unverified(info);
        let authenticated_at = claims["auth_time"].as_f64().and_then(|seconds| Time::from_timestamp(seconds as i64, 0));
        Self {
            provider: provider.to_owned(),
            issuer: text("iss"),
            subject: text("sub"),
            name: name_in(claims).or_else(|| name_in(info)),
            vouched_email: email.clone().or_else(|| sign_in_name(claims)).filter(|_| !is_personal && !is_doubted),
            email,
            authenticated_at: authenticated_at.map(|time| time.clamp(Time::UNIX_EPOCH, chrono::Utc::now())),
        }
    }
}

/// Okta leaves `email_verified` to the user info. Entra, known by its `tid`, has it nowhere.
pub(super) fn needs_user_info(claims: &Value) -> bool {
    let is_silent = claims["email_verified"].is_null() && !claims["tid"].is_string();
    is_silent || email_in(claims).is_none() || name_in(claims).is_none()
}

fn email_in(claims: &Value) -> Option<String> {
    as_address(&claims["email"])
}

/// `xms_edov` is Entra's word on whether the tenant owns the address's domain.
fn is_unverified(claims: &Value) -> bool {
    let is_no = |claim: &Value| *claim == false || *claim == "false" || *claim == "0" || *claim == 0;
    is_no(&claims["email_verified"]) || is_no(&claims["xms_edov"])
}

/// AD FS gives a `upn` and no address, and so does Entra for someone without a mailbox. Outside Entra, people choose
/// their own `preferred_username`.
fn sign_in_name(claims: &Value) -> Option<String> {
    as_address(&claims["preferred_username"])
        .filter(|_| claims["tid"].is_string())
        .or_else(|| as_address(&claims["upn"]))
}

fn as_address(claim: &Value) -> Option<String> {
    let mut email = claim.as_str()?.to_owned();
    Faults::check(|faults| faults.email("email", &mut email)).ok().map(|()| email)
}

fn name_in(claims: &Value) -> Option<String> {
    let part = |name: &str| claims[name].as_str().unwrap_or_default();
    names::line(part("name")).or_else(|| names::line(&names::joined(part("given_name"), part("family_name"))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn google_speaks_for_an_address_only_in_a_companys_account() {
        let mut claims = json!({ "iss": GOOGLE, "email": "ann@example.com", "email_verified": true });
        assert_eq!(Person::of("google", &claims, &Value::Null).vouched_email, None);
        claims["hd"] = json!("example.com");
        assert_eq!(Person::of("google", &claims, &Value::Null).vouched_email.unwrap(), "ann@example.com");
    }
}
