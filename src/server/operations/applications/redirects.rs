//! Which addresses an application may register, and which of them a request names.

use crate::server::prelude::*;

const MOST_URIS: usize = 50;

/// A browser would run or open these by itself, and hand them to no application.
const BROWSERS_OWN_SCHEMES: [&str; 14] = [
    "about",
    "blob",
    "chrome",
    "content",
    "data",
    "file",
    "filesystem",
    "ftp",
    "intent",
    "javascript",
    "vbscript",
    "view-source",
    "ws",
    "wss",
];

pub fn check(faults: &mut Faults, field: &str, uris: &[String], is_public: bool) {
    if uris.len() > MOST_URIS {
        faults.add(field, phrase!("application.too_many_uris", most = MOST_URIS));
    } else if let Some(fault) = uris.iter().find_map(|uri| fault_of(uri, is_public)) {
        faults.add(field, fault);
    }
}

/// A web address, or an app's own scheme. Any app on a device can claim a scheme, and a short one invites that, so it
/// is left to public applications, whose codes are useless without their PKCE verifier.
fn fault_of(text: &str, is_public: bool) -> Option<Phrase> {
    let is_plain =
        text.len() <= limits::URL && text.bytes().all(|byte| byte.is_ascii_graphic() && !b"#*".contains(&byte));
    let url = url::Url::parse(text).ok().filter(|_| is_plain);
    let has_slashes = |scheme: &str| text.starts_with(&format!("{scheme}://"));
    match url.as_ref().map(url::Url::scheme) {
        Some(scheme @ ("http" | "https")) if has_slashes(scheme) => None,
        Some(scheme) if scheme.contains('.') => None,
        Some(scheme) if BROWSERS_OWN_SCHEMES.contains(&scheme) => Some(phrase!("application.browsers_scheme", scheme)),
        Some(scheme) if !["http", "https"].contains(&scheme) && text.starts_with(&format!("{scheme}:/")) => {
            (!is_public).then(|| phrase!("application.short_scheme", scheme))
        }
        _ => Some(phrase!("application.uri_malformed")),
    }
}

/// Letter for letter, but for the port on loopback: an app on a desktop listens wherever one is free (RFC 8252).
pub fn is_among(registered: &[String], asked: &str) -> bool {
    let on_loopback = without_port(asked);
    registered.iter().any(|one| one == asked || (on_loopback.is_some() && without_port(one) == on_loopback))
}

/// The start and the rest of an address on loopback.
fn without_port(uri: &str) -> Option<(&str, &str)> {
    let starts = ["http://127.0.0.1", "http://[::1]", "http://localhost"];
    let (start, rest) = starts.into_iter().find_map(|start| Some((start, uri.strip_prefix(start)?)))?;
    let (port, rest) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
    let is_port = |digits: &str| digits.bytes().all(|byte| byte.is_ascii_digit()) && digits.parse::<u16>().is_ok();
    (port.is_empty() || port.strip_prefix(':').is_some_and(is_port)).then_some((start, rest))
}
