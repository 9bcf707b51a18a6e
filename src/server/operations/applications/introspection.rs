//! Telling a backend whose a token is, and what it holds now (RFC 7662).

use super::{parameters::Parameters, registry};
use crate::server::gate::admission::Admission;
use crate::server::prelude::*;

/// A token that the gate would refuse is not active, whatever the reason, and nothing more is said of it.
pub async fn introspect(caller: &Caller, basic: Option<(String, String)>, form: Bytes) -> Result<Value> {
    let form = Parameters::read(&form)?;
    admit(caller, basic, &form).await?;
    let mut bearer = caller.bearing(form.required("token")?);
    // The backend's own address says nothing of where the token's holder is, which an allowlist is about.
    bearer.client.ip = form.parsed("ip_address")?;
    let db = &mut *caller.app.database.unchecked().acquire().await?;
    let mut reply = json!({ "active": true, "token_type": "Bearer", "iss": caller.app.origin });
    let (user, access, expires_at) = if let Admission::Admitted(sign_in) = bearer.application_sign_in(db).await? {
        reply["client_id"] = json!(sign_in.application);
        reply["scope"] = json!(sign_in.scopes.join(" "));
        (Some(sign_in.user.id), sign_in.access, Some(sign_in.expires_at))
    } else if let Admission::Admitted((access, expires_at)) = bearer.member_token(db).await? {
        (access.own_user(), Some(access), expires_at)
    } else {
        return Ok(json!({ "active": false }));
    };
    let ids = query!(
        "SELECT external_id_of($1) AS of_user,
                (SELECT external_id FROM organizations WHERE id = $2) AS of_organization",
        user,
        access.as_ref().map(|access| access.organization)
    );
    let ids = ids.fetch_one(db).await?;
    let known = [
        ("sub", json!(user)),
        ("exp", json!(expires_at.map(|time| time.timestamp()))),
        ("external_id", json!(ids.of_user)),
        ("org_id", json!(access.as_ref().map(|access| access.organization))),
        ("org_external_id", json!(ids.of_organization)),
        ("member_id", json!(access.as_ref().and_then(Access::own_member))),
        ("permissions", json!(access.map(|access| access.permissions))),
    ];
    known.into_iter().filter(|(_, value)| !value.is_null()).for_each(|(name, value)| reply[name] = value);
    Ok(reply)
}

/// Every application is the operator's own, so one may ask about another's tokens: an API about its phone app's.
async fn admit(caller: &Caller, basic: Option<(String, String)>, form: &Parameters) -> Result<()> {
    for scope in [KeyScope::Check, KeyScope::Manage] {
        if caller.platform_key(scope).await?.is_some() {
            return Ok(());
        }
    }
    match registry::authenticate(&caller.app, basic, form).await?.is_public {
        true => Err(OAuthError::InvalidClient.because(phrase!("oauth.introspection_needs_secret"))),
        false => Ok(()),
    }
}
