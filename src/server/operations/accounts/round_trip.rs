//! What a browser takes along to a provider, and brings back.

use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::prelude::*;
use base64::prelude::*;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

const FLOW_SECONDS: i64 = 10 * 60;

/// What the provider sends back.
#[derive(Default, Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Callback {
    pub(in crate::server) code: Option<String>,
    pub(in crate::server) state: String,
    pub(in crate::server) error: Option<String>,
    pub(in crate::server) error_description: Option<String>,
}

/// A sealed cookie ties each step to one browser, and keeps the server stateless.
pub fn remember(caller: &Caller, cookie: &str, value: &impl Serialize) {
    let content = json!((cookie, chrono::Utc::now().timestamp() + FLOW_SECONDS, value)).to_string();
    let sealed = caller.app.vault.seal(SealedIn::SIGN_IN_COOKIE, SealedIn::ONLY_ROW, content.as_bytes());
    caller.set_cookie(cookie, &BASE64_URL_SAFE_NO_PAD.encode(sealed), FLOW_SECONDS);
}

pub fn recall<T: DeserializeOwned>(caller: &Caller, cookie: &str) -> Option<T> {
    let sealed = BASE64_URL_SAFE_NO_PAD.decode(caller.cookie(cookie)?).ok()?;
    let content = caller.app.vault.try_unseal(SealedIn::SIGN_IN_COOKIE, SealedIn::ONLY_ROW, &sealed)?;
    let (name, ends_at, value): (String, i64, T) = serde_json::from_slice(&content).ok()?;
    (name == cookie && ends_at > chrono::Utc::now().timestamp()).then_some(value)
}
