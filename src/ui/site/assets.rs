//! The site's files. A release build holds them; a debug build reads them once, at start.

use super::style;
use crate::model::texts;
use crate::server::{Failure, secrets};
use axum::body::Bytes;
use axum::extract::Path;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::LazyLock;

#[derive(rust_embed::Embed)]
#[folder = "$MUSTER_SITE"]
#[allow_missing = true]
struct Embedded;

const SHEET: &str = "pkg/muster.css";
const TEXTS: &str = "pkg/texts.en.js";

struct Asset {
    bytes: Bytes,
    media_type: String,
}

struct Site {
    files: BTreeMap<String, Asset>,
    /// A hash of all the files, so that a page never pairs with a cached file of another release.
    version: String,
    versioned_folder: String,
}

static SITE: LazyLock<Site> = LazyLock::new(|| {
    let mut files = BTreeMap::new();
    let mut hashes = BTreeMap::new();
    for (name, file) in Embedded::iter().filter_map(|name| Some((name.to_string(), Embedded::get(&name)?))) {
        hashes.insert(name.clone(), file.metadata.sha256_hash().to_vec());
        let media_type = file.metadata.mimetype().to_owned();
        let bytes = match file.data {
            Cow::Borrowed(embedded) => Bytes::from_static(embedded),
            Cow::Owned(read) => read.into(),
        };
        files.insert(name, Asset { bytes, media_type });
    }
    for (name, media_type, text) in [(SHEET, "text/css", style::sheet()), (TEXTS, "text/javascript", texts_script())] {
        hashes.insert(name.to_owned(), secrets::hash(&text));
        // cargo-leptos leaves empty files under the sheet's names.
        files.retain(|other, _| !other.starts_with(name));
        for (ending, bytes) in [(".gz", style::gzipped(&text)), ("", text.into_bytes())] {
            files.insert(format!("{name}{ending}"), Asset { bytes: bytes.into(), media_type: media_type.to_owned() });
        }
    }
    let version = hex::encode(&secrets::hash(Vec::from_iter(hashes.into_values().flatten()))[..8]);
    Site { files, versioned_folder: format!("pkg/{version}"), version }
});

fn texts_script() -> String {
    let texts = serde_json::Value::from_iter(texts::shipped::texts_in(texts::shipped::PAGES));
    format!("globalThis.{} = {};\n", texts::SCRIPT_VARIABLE, serde_json::Value::from(texts.to_string()))
}

pub fn versioned_folder() -> &'static str {
    &SITE.versioned_folder
}

pub fn check_present() -> Result<(), Failure> {
    if SITE.files.contains_key("pkg/muster.wasm") {
        Ok(())
    } else {
        Err("this binary was built without its client: build it with scripts/run or scripts/package".into())
    }
}

pub fn router() -> axum::Router {
    let versioned = |Path((version, file)): Path<(String, String)>, headers: HeaderMap| async move {
        // Outside cargo-leptos, Leptos asks for the name that wasm-bindgen gives.
        let name = format!("pkg/{}", file.replace("_bg.wasm", ".wasm"));
        (version == SITE.version)
            .then(|| send(&name, &headers, "public, max-age=31536000, immutable"))
            .flatten()
            .ok_or_else(|| not_found!("file"))
    };
    let public =
        SITE.files.keys().filter(|name| !name.starts_with("pkg/") && !name.ends_with(".br") && !name.ends_with(".gz"));
    // For the pages that the API renders itself.
    let sheet = |headers: HeaderMap| async move { send(SHEET, &headers, "no-cache").ok_or(StatusCode::NOT_FOUND) };
    let router = axum::Router::new().route("/pkg/{version}/{file}", get(versioned)).route("/muster.css", get(sheet));
    public.fold(router, |router, name| {
        router.route(
            &format!("/{name}"),
            get(move |headers: HeaderMap| async move { send(name, &headers, "no-cache").ok_or(StatusCode::NOT_FOUND) }),
        )
    })
}

fn send(name: &str, headers: &HeaderMap, caching: &'static str) -> Option<Response> {
    let plain = SITE.files.get(name)?;
    let tag = format!("W/\"{}\"", SITE.version);
    let common = [(header::CACHE_CONTROL, caching), (header::VARY, "accept-encoding"), (header::ETAG, &tag)];
    if headers.get(header::IF_NONE_MATCH).is_some_and(|known| *known == tag) {
        return Some((StatusCode::NOT_MODIFIED, common).into_response());
    }
    let accepted = headers.get(header::ACCEPT_ENCODING).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let accepts = |encoding| {
        accepted.split(',').any(|item| {
            item.split(';').next().map(str::trim) == Some(encoding)
                && !item.trim_end_matches(['0', '.']).ends_with("q=")
        })
    };
    let packed = [("br", "br"), ("gzip", "gz")].into_iter().filter(|(encoding, _)| accepts(*encoding));
    let packed =
        packed.filter_map(|(encoding, ending)| Some((encoding, SITE.files.get(&format!("{name}.{ending}"))?))).next();
    let encoding = packed.map(|(encoding, _)| [(header::CONTENT_ENCODING, encoding)]);
    let bytes = packed.map_or(plain, |(_, asset)| asset).bytes.clone();
    Some((common, encoding, [(header::CONTENT_TYPE, &plain.media_type)], bytes).into_response())
}
