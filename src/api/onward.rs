//! Sending a browser on during a sign-in, by a redirect or by a form that sends itself.

use super::openapi::Description;
use super::replies::{Redirect, Reply};
use crate::model::Result;
use crate::server::applications::authorization::Onward;
use crate::server::secrets;
use askama::Template;
use axum::http::header;
use axum::response::{Html, IntoResponse, Response};
use base64::prelude::*;

const SCRIPT: &str = "document.forms[0].submit()";

#[derive(Template)]
#[template(path = "form_post.html")]
struct FormPost {
    title: &'static str,
    button: &'static str,
    uri: String,
    fields: Vec<(String, String)>,
    script: &'static str,
}

pub struct Sending(pub Onward);

impl Reply for Sending {
    fn respond(self, query: &str) -> Result<Response> {
        let (uri, fields) = match self.0 {
            Onward::To(destination) => return Redirect(destination).respond(query),
            Onward::Post { uri, fields } => (uri, fields),
        };
        let [title, button] = [say!("account_form_post.title"), say!("account_form_post.submit")];
        let page = FormPost { title, button, uri, fields, script: SCRIPT };
        // No `form-action`: Chromium would hold the application's own redirects to it.
        let policy = format!(
            "default-src 'none'; style-src 'self'; img-src 'self'; script-src 'sha256-{}'; frame-ancestors 'none'; \
             base-uri 'none'",
            BASE64_STANDARD.encode(secrets::hash(SCRIPT))
        );
        // Under `same-origin` the post would come from the origin `null`, which some frameworks refuse.
        let headers = [(header::CONTENT_SECURITY_POLICY, policy), (header::REFERRER_POLICY, "origin".to_owned())];
        Ok((headers, Html(page.render().unwrap_or_default())).into_response())
    }

    fn describe(_: &mut Description) {}
}
