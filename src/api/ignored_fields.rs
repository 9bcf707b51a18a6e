//! Fields that a route does not know are ignored, and named in a header so that a program's author finds out.

use axum::http::{HeaderName, HeaderValue};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_ignored::Path;

const HEADER: HeaderName = HeaderName::from_static("muster-ignored-fields");
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'_').remove(b'-').remove(b'.').remove(b'[').remove(b']');
/// Proxies refuse a reply whose headers pass a few kilobytes.
const LONGEST_HEADER: usize = 2000;

/// As errors name a field: `address.city`, `checks[0].user`.
pub fn name_of(path: &Path) -> String {
    match path {
        Path::Root => String::new(),
        Path::Seq { parent, index } => format!("{}[{index}]", name_of(parent)),
        Path::Map { parent: Path::Root, key } => key.clone(),
        Path::Map { parent, key } => format!("{}.{key}", name_of(parent)),
        Path::Some { parent } | Path::NewtypeStruct { parent } | Path::NewtypeVariant { parent } => name_of(parent),
    }
}

pub fn header(names: &[String]) -> Option<(HeaderName, HeaderValue)> {
    let mut listed = Vec::new();
    let mut length = 0;
    for name in names {
        let name = utf8_percent_encode(name, ESCAPED).to_string();
        length += name.len() + ", ".len();
        if length > LONGEST_HEADER {
            listed.push("...".to_owned());
            break;
        }
        listed.push(name);
    }
    Some((HEADER, listed.join(", ").try_into().ok()?)).filter(|_| !listed.is_empty())
}
