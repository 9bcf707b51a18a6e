//! The ways in which a refusal goes back.

use crate::model::{Choice, Code, Error, OAuthError, Product, ScimFault};
use crate::server::App;
use askama::Template;
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};

pub const SCIM_JSON: &str = "application/scim+json";

#[derive(Clone, Copy)]
pub enum Refusals {
    Problem,
    /// For clients that look for `"success": false`.
    MarkedProblem,
    /// For a route that people reach in their browser.
    Page,
    /// As RFC 6749 has them.
    OAuth,
    /// As RFC 7644 has them.
    Scim,
}

#[derive(Template)]
#[template(path = "refusal.html")]
struct Page<'a> {
    product: &'a Product,
    title: &'a str,
    detail: &'a str,
}

impl Refusals {
    pub(super) fn respond(self, app: &App, error: Error) -> Response {
        let page = Page { product: &app.brand.product, title: error.code.label(), detail: &error.detail };
        match self {
            Self::Problem => problem(error, false),
            Self::MarkedProblem => problem(error, true),
            Self::OAuth => oauth_error(&error),
            Self::Scim => scim_error(&error),
            Self::Page => (status_of(&error), Html(page.render().unwrap_or_default())).into_response(),
        }
    }
}

fn status_of(error: &Error) -> StatusCode {
    StatusCode::from_u16(error.code.status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
}

fn oauth_error(error: &Error) -> Response {
    let refusal = OAuthError::of(error);
    let challenge = [(header::WWW_AUTHENTICATE, "Bearer error=\"invalid_token\"")];
    let body = serde_json::json!({ "error": refusal, "error_description": OAuthError::description(error) });
    (status_of(error), retry_after(error), (refusal == OAuthError::InvalidToken).then_some(challenge), axum::Json(body))
        .into_response()
}

pub fn scim_error(error: &Error) -> Response {
    let (status, fault) = ScimFault::of(error);
    scim_reply(status, fault, error)
}

/// `/Me` is the one part of the protocol that a service may leave out, with this status.
pub async fn scim_me() -> Response {
    scim_reply(501, None, &Code::NotFound.because(phrase!("scim.no_me")))
}

fn scim_reply(status: u16, fault: Option<ScimFault>, error: &Error) -> Response {
    let mut body = serde_json::json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"],
        "status": status.to_string(),
        "detail": error.detail,
    });
    if let Some(fault) = fault {
        body["scimType"] = fault.name().into();
    }
    let status = StatusCode::from_u16(status).unwrap_or(StatusCode::BAD_REQUEST);
    (status, retry_after(error), [(header::CONTENT_TYPE, SCIM_JSON)], body.to_string()).into_response()
}

fn retry_after(error: &Error) -> Option<[(header::HeaderName, String); 1]> {
    error.retry_after.map(|seconds| [(header::RETRY_AFTER, seconds.max(1).to_string())])
}

/// An RFC 9457 problem document.
fn problem(error: Error, is_marked: bool) -> Response {
    let status = status_of(&error);
    let mut problem = serde_json::json!(error);
    problem["type"] = format!("/api/v1/docs#{}", error.code.name()).into();
    problem["title"] = error.code.label().into();
    problem["status"] = status.as_u16().into();
    if is_marked {
        problem["success"] = false.into();
    }
    (status, retry_after(&error), [(header::CONTENT_TYPE, "application/problem+json")], problem.to_string())
        .into_response()
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        problem(self, false)
    }
}
