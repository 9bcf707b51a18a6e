//! A page's link to a file leads to an API route. If that refuses, a person is reading, and not a program.

use super::refusals::Refusals;
use crate::model::{Code, Error, validation::local_path};
use crate::server::App;
use axum::http::{HeaderMap, header};
use axum::response::{IntoResponse, Redirect, Response};

/// Not by `Accept`, in which some HTTP libraries ask for HTML. Browsers send the first header only over https.
pub fn is_a_click(route: &str, headers: &HeaderMap) -> bool {
    let is_navigation = headers.get("sec-fetch-mode").is_some_and(|mode| mode == "navigate")
        || headers.contains_key(header::UPGRADE_INSECURE_REQUESTS);
    is_navigation && (route.starts_with("export_") || route.starts_with("download_"))
}

/// After signing in again, they are back on the page that had the link.
pub fn refusal(app: &App, headers: &HeaderMap, error: Error) -> Response {
    if error.code != Code::Unauthenticated {
        return Refusals::Page.respond(app, error);
    }
    let page = headers.get(header::REFERER).and_then(|referer| referer.to_str().ok()?.strip_prefix(&app.origin));
    let query = serde_urlencoded::to_string([("next", local_path(page.unwrap_or("/")))]).unwrap_or_default();
    Redirect::to(&format!("/login?{query}")).into_response()
}
