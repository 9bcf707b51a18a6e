use super::request::SCOPES;
use crate::server::prelude::*;

pub async fn configuration(caller: &Caller) -> Result<Value> {
    let issuer = &caller.app.origin;
    let endpoint = |name| format!("{issuer}/oauth/{name}");
    let authentications = ["client_secret_basic", "client_secret_post", "none"];
    Ok(json!({
        "issuer": issuer,
        "authorization_endpoint": endpoint("authorize"),
        "token_endpoint": endpoint("token"),
        "userinfo_endpoint": endpoint("userinfo"),
        "jwks_uri": endpoint("jwks"),
        "revocation_endpoint": endpoint("revoke"),
        "introspection_endpoint": endpoint("introspect"),
        "introspection_endpoint_auth_methods_supported": authentications[..2],
        "backchannel_logout_supported": true,
        "backchannel_logout_session_supported": true,
        "end_session_endpoint": endpoint("logout"),
        "scopes_supported": SCOPES,
        "response_types_supported": ["code"],
        "response_modes_supported": ["query", "form_post"],
        "grant_types_supported": ["authorization_code", "refresh_token"],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["RS256"],
        "token_endpoint_auth_methods_supported": authentications,
        "revocation_endpoint_auth_methods_supported": authentications,
        "code_challenge_methods_supported": ["S256"],
        "prompt_values_supported": ["none", "login", "consent", "select_account", "create"],
        "claims_supported": [
            "iss", "aud", "exp", "iat", "nonce", "sub", "sid", "auth_time", "email", "email_verified", "name", "org_id",
            "org_name", "member_id", "roles", "permissions", "external_id", "org_external_id", "role_keys", "locale",
            "organizations",
        ],
        "claims_parameter_supported": false,
        "request_parameter_supported": false,
        "request_uri_parameter_supported": false,
        "authorization_response_iss_parameter_supported": true,
    }))
}
