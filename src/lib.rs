//! Muster: organizations, members, roles, invitations, seats and an audit trail.
//!
//! The crate is an application, and its modules are not a stable interface: programs use the HTTP API.

// Deep view types overflow the default limit in release builds.
#![recursion_limit = "256"]

// First, since the others use its macros.
#[macro_use]
pub mod model;

#[cfg(feature = "server")]
pub mod api;
#[cfg(feature = "ssr")]
pub mod cli;
#[cfg(feature = "server")]
pub mod server;
#[cfg(all(test, feature = "ssr"))]
mod tests;
#[cfg(feature = "ui")]
pub mod ui;

/// Everything that `muster serve` answers.
#[cfg(feature = "ssr")]
pub fn router(app: &server::App) -> axum::Router {
    api::middleware::around(api::router().merge(ui::site::router()), app.clone())
}

#[cfg(feature = "hydrate")]
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    console_error_panic_hook::set_once();
    leptos::mount::hydrate_body(ui::App);
}
