//! What pages of other origins may do. An application that runs in a browser signs people in and asks checks from
//! there. It never gets to use a visitor's cookie: no reply allows credentials.

use crate::server::Caller;
use crate::server::access::PENDING_SIGN_IN_COOKIE;
use axum::http::{HeaderMap, HeaderValue, header};

const READABLE_ROUTES: [&str; 10] = [
    "/.well-known/oauth-authorization-server",
    "/.well-known/openid-configuration",
    "/oauth/jwks",
    "/oauth/token",
    "/oauth/revoke",
    "/oauth/userinfo",
    "/api/v1/organizations/{organization}/check",
    "/api/v1/organizations/{organization}/check/batch",
    "/api/v1/organizations/{organization}/check/resources",
    "/api/v1/organizations/{organization}/check/permissions",
];

pub fn is_readable(route: &str) -> bool {
    READABLE_ROUTES.contains(&route)
}

/// A post to one of these never acts on a cookie, so it may come from anywhere.
pub fn takes_foreign_posts(route: &str) -> bool {
    route.starts_with("/oauth/")
}

pub fn allow_reading(headers: &mut HeaderMap) {
    for (name, value) in [
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
        (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, content-type, idempotency-key"),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, "www-authenticate, retry-after"),
        (header::ACCESS_CONTROL_MAX_AGE, "7200"),
    ] {
        headers.insert(name, HeaderValue::from_static(value));
    }
}

/// A sign-in in a pop-up must keep its tie to the application's window through every page on the way.
pub fn keeps_its_opener(caller: &Caller, route: &str) -> bool {
    route.starts_with("/oauth/") || caller.cookie(PENDING_SIGN_IN_COOKIE).is_some()
}

/// A browser names the page that a write comes from. No page can make it add a bearer token unasked.
pub fn is_forged(caller: &Caller, headers: &HeaderMap, has_bearer: bool) -> bool {
    let app = &caller.app;
    let is_ours = |origin: &HeaderValue| {
        *origin == app.origin
            || (app.settings.public_url.is_none() && *origin == app.origin.replace("//127.0.0.1", "//localhost"))
    };
    !has_bearer && headers.get(header::ORIGIN).is_some_and(|origin| !is_ours(origin))
}
