//! The parts of a request that a route can hand to its operation.

use super::ignored_fields;
use super::openapi::Description;
use crate::model::*;
use axum::body::Bytes;
use axum::extract::RawPathParams;
use axum::http::{HeaderMap, Uri, header, request::Parts};
use base64::prelude::*;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;

pub struct Call {
    pub headers: HeaderMap,
    pub body: Bytes,
    /// The `WWW-Authenticate` of a 401.
    pub challenge: &'static str,
    /// Without blank parameters such as `status=`, which mean "not given".
    pub query: String,
    /// What the body holds that the route does not know. `None` until the body has been read as JSON.
    pub ignored: Option<Vec<String>>,
    pub uri: Uri,
    /// The id of the role that the path names by its key.
    pub role_in_path: Option<String>,
    parameters: Option<RawPathParams>,
    parameters_taken: usize,
}

impl Call {
    pub fn new(parts: Parts, parameters: Option<RawPathParams>) -> Self {
        let pairs = parts.uri.query().unwrap_or_default().split('&');
        Self {
            query: pairs.filter(|pair| !matches!(pair.split_once('='), Some((_, "")))).collect::<Vec<_>>().join("&"),
            headers: parts.headers,
            uri: parts.uri,
            parameters,
            parameters_taken: 0,
            role_in_path: None,
            body: Bytes::new(),
            challenge: "Bearer",
            ignored: None,
        }
    }

    /// A route that takes no body knows none of its fields. A file's bytes have been taken by now.
    pub fn ignored_fields(&mut self) -> Vec<String> {
        if self.ignored.is_none() && !self.body.is_empty() {
            let _ = Json::<Done>::read(self);
        }
        self.ignored.take().unwrap_or_default()
    }

    pub fn parameter(&self, wanted: &str) -> Option<&str> {
        self.parameters.iter().flatten().find(|(name, _)| *name == wanted).map(|(_, text)| text)
    }

    /// So that the path can be read again.
    pub fn rewind(&mut self) {
        self.parameters_taken = 0;
    }

    pub fn json_object(&mut self) -> Option<serde_json::Value> {
        Json::read(self).ok().map(|Json(object)| object)
    }

    pub fn directory(&self) -> Option<Uuid> {
        self.parameter("directory")?.parse().ok()
    }

    pub fn organization(&self) -> Option<Uuid> {
        let needs_no_access = ["/api/v1/admin/", "/api/v1/me/"].iter().any(|start| self.uri.path().starts_with(start));
        let (_, id) = self.parameters.iter().flatten().find(|(name, _)| *name == "organization" && !needs_no_access)?;
        // What is no id must get the same answer as an organization that does not exist.
        Some(id.parse().unwrap_or_else(|_| Uuid::now_v7()))
    }
}

pub trait Argument: Sized {
    const BODY_LIMIT: usize = 0;

    fn read(call: &mut Call) -> Result<Self>;
    fn describe(_: &mut Description) {}
}

pub struct Path<T>(pub T);

impl<T: std::str::FromStr> Argument for Path<T> {
    fn read(call: &mut Call) -> Result<Self> {
        let (name, text) =
            call.parameters.iter().flatten().nth(call.parameters_taken).ok_or_else(|| not_found!("address"))?;
        call.parameters_taken += 1;
        let text = call.role_in_path.as_deref().filter(|_| name == "role").unwrap_or(text);
        text.parse().ok().filter(|_| !text.contains('\0')).map(Self).ok_or_else(|| Error::not_found(name))
    }
}

pub struct Query<T>(pub T);

impl<T: DeserializeOwned> Query<T> {
    pub fn parse(query: &str) -> Result<T> {
        let pairs = url::form_urlencoded::parse(query.as_bytes());
        serde_path_to_error::deserialize(serde_urlencoded::Deserializer::new(pairs)).map_err(field_error)
    }
}

impl<T: DeserializeOwned + JsonSchema> Argument for Query<T> {
    fn read(call: &mut Call) -> Result<Self> {
        Self::parse(&call.query).map(Self)
    }

    fn describe(description: &mut Description) {
        description.query::<T>();
    }
}

pub struct RawQuery(pub String);

impl Argument for RawQuery {
    fn read(call: &mut Call) -> Result<Self> {
        Ok(Self(call.query.clone()))
    }
}

/// How chrono's messages begin. They do not say what it wanted.
const TIME_FAULTS: [&str; 4] =
    ["premature end of input", "input contains invalid characters", "input is out of range", "trailing input"];

fn field_error(error: serde_path_to_error::Error<impl std::fmt::Display>) -> Error {
    let mut message: String = error.inner().to_string().chars().take(300).collect();
    if TIME_FAULTS.iter().any(|fault| message.starts_with(fault)) {
        message = say!("request.not_a_time", cause = message);
    }
    match error.path().to_string().as_str() {
        "." | "?" => Code::ValidationFailed.because(phrase!("request.unreadable", cause = message)),
        field => Error { detail: format!("{field}: {message}."), ..Error::invalid(field, message) },
    }
}

/// A JSON object, whatever the content type says. No body at all stands for `{}`.
pub struct Json<T>(pub T);

impl<T: DeserializeOwned + JsonSchema> Argument for Json<T> {
    fn read(call: &mut Call) -> Result<Self> {
        let bytes = call.body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&call.body).trim_ascii();
        let bytes = if bytes.is_empty() { b"{}" } else { bytes };
        if !bytes.starts_with(b"{") {
            return Err(Code::ValidationFailed.because(phrase!("request.needs_object")));
        }
        validation::check_json_parts(bytes, limits::JSON_PARTS)?;
        let mut reader = serde_json::Deserializer::from_slice(bytes);
        let mut ignored = Vec::new();
        let mut note = |path: serde_ignored::Path| ignored.push(ignored_fields::name_of(&path));
        let value = serde_path_to_error::deserialize(serde_ignored::Deserializer::new(&mut reader, &mut note))
            .map_err(field_error)?;
        reader.end().map_err(|error| {
            Code::ValidationFailed.because(phrase!("request.not_one_object", cause = error.to_string()))
        })?;
        call.ignored = Some(ignored);
        Ok(Self(value))
    }

    fn describe(description: &mut Description) {
        description.json_body::<T>();
    }
}

/// JSON that must also be declared as such.
pub struct DeclaredJson<T>(pub T);

impl<T: DeserializeOwned + JsonSchema> Argument for DeclaredJson<T> {
    fn read(call: &mut Call) -> Result<Self> {
        let media_type =
            call.headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok()?.split(';').next());
        if !media_type.is_some_and(|media_type| media_type.trim().eq_ignore_ascii_case("application/json")) {
            return Err(Code::ValidationFailed.because(phrase!("request.needs_json")));
        }
        Json::read(call).map(|Json(value)| Self(value))
    }

    fn describe(description: &mut Description) {
        description.json_body::<T>();
    }
}

macro_rules! uploads {
    ($($name:ident up to $limit:expr;)+) => {$(
        pub struct $name(pub Bytes);

        impl Argument for $name {
            const BODY_LIMIT: usize = $limit;

            fn read(call: &mut Call) -> Result<Self> {
                Ok(Self(std::mem::take(&mut call.body)))
            }

            fn describe(description: &mut Description) {
                description.file_body($limit);
            }
        }
    )+};
}

uploads! {
    RawBody up to limits::BODY_BYTES;
    GroupBody up to limits::SCIM_GROUP_BYTES;
    LogoFile up to limits::LOGO_BYTES;
    ImportFile up to limits::IMPORT_BYTES;
    DocumentFile up to limits::DOCUMENT_BYTES;
}

fn basic_credentials(call: &mut Call) -> Option<(String, String)> {
    call.challenge = "Basic realm=\"Muster\"";
    let (scheme, encoded) = call.headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    let pair = BASE64_STANDARD.decode(encoded.trim()).ok().filter(|_| scheme.eq_ignore_ascii_case("basic"))?;
    String::from_utf8(pair).ok()?.split_once(':').map(|(name, password)| (name.to_owned(), password.to_owned()))
}

/// The password of HTTP basic authentication.
pub struct BasicPassword(pub Option<String>);

impl Argument for BasicPassword {
    fn read(call: &mut Call) -> Result<Self> {
        Ok(Self(basic_credentials(call).map(|(_, password)| password)))
    }
}

/// An OAuth client's id and secret, which it percent-encodes before it joins them.
pub struct BasicClient(pub Option<(String, String)>);

impl Argument for BasicClient {
    fn read(call: &mut Call) -> Result<Self> {
        let decoded = |text: &str| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
        Ok(Self(basic_credentials(call).map(|(id, secret)| (decoded(&id), decoded(&secret)))))
    }
}

macro_rules! tuples {
    ($(($($part:ident),*))+) => {$(
        impl<$($part: Argument),*> Argument for ($($part,)*) {
            // At most one part of a request is its body.
            const BODY_LIMIT: usize = 0 $(+ $part::BODY_LIMIT)*;

            fn read(_call: &mut Call) -> Result<Self> {
                Ok(($($part::read(_call)?,)*))
            }

            fn describe(_description: &mut Description) {
                $($part::describe(_description);)*
            }
        }
    )+};
}

tuples! { () (A) (A, B) (A, B, C) (A, B, C, D) }
