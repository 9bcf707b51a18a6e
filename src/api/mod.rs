//! The HTTP API. A route decodes a request, calls one operation and encodes its result.
//!
//! Routes are declared once, in `routes/`. The router, the OpenAPI document and the tests' list of
//! routes are all made from those declarations, so none of them can drift from the others.

#[macro_use]
mod route;

mod arguments;
mod authzen;
pub mod body;
mod clients;
mod cross_origin;
mod downloads;
mod generators;
pub mod idempotency;
mod ignored_fields;
pub mod metrics;
pub mod middleware;
mod onward;
pub mod openapi;
mod reference;
mod refusals;
mod replies;
mod role_keys;
mod routes;
mod scim;
pub(crate) mod uploads;

pub use route::Route;

use crate::model::Code;
use axum::response::IntoResponse;

pub fn all_routes() -> Vec<Route> {
    [routes::all(), clients::routes(), authzen::routes(), scim::routes()].into_iter().flatten().collect()
}

pub fn router() -> axum::Router {
    let no_route = || async { Code::NotFound.because(phrase!("request.no_such_route")) };
    let no_scim_route = || async { refusals::scim_error(&Code::NotFound.because(phrase!("scim.no_such_endpoint"))) };
    all_routes()
        .into_iter()
        .fold(axum::Router::new(), |router, route| route.mount(router))
        .method_not_allowed_fallback(|uri: axum::http::Uri| async move {
            let error = Code::MethodNotAllowed.because(phrase!("request.wrong_method"));
            if uri.path().starts_with("/scim/") { refusals::scim_error(&error) } else { error.into_response() }
        })
        .route("/api/{*rest}", axum::routing::any(no_route))
        .route("/scim/v2/{directory}/Me", axum::routing::any(refusals::scim_me))
        .route("/scim/{*rest}", axum::routing::any(no_scim_route))
}

mod prelude {
    pub use super::arguments::*;
    pub use super::refusals::Refusals;
    pub use super::replies::*;
    pub use super::route::Route;
    pub use crate::model::*;
    pub use crate::server::{self, Caller};
    pub use schemars::JsonSchema;
    pub use serde::{Deserialize, Serialize};
}
