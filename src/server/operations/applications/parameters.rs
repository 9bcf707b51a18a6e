//! A query or a form, read as OAuth reads them: a blank parameter is an absent one, and none may come twice.

use crate::server::prelude::*;
use base64::prelude::*;

/// They travel on in a path, which proxies cut off at 8 KiB.
const MOST_BYTES: usize = 5_000;

#[derive(Clone)]
pub struct Parameters(Vec<(String, String)>);

impl Parameters {
    pub fn read(encoded: &[u8]) -> Result<Self> {
        if encoded.len() > MOST_BYTES {
            return Err(OAuthError::InvalidRequest.because(phrase!("oauth.parameters_too_long")));
        }
        Ok(Self(url::form_urlencoded::parse(encoded).into_owned().filter(|(_, value)| !value.is_empty()).collect()))
    }

    /// From what [`Self::packed`] made.
    pub fn unpack(packed: &str) -> Result<Self> {
        let damaged = |_| Code::ValidationFailed.because(phrase!("oauth.link_damaged"));
        Self::read(&BASE64_URL_SAFE_NO_PAD.decode(packed).map_err(damaged)?)
    }

    pub fn query(&self) -> String {
        url::form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.0).finish()
    }

    /// In letters that no path, query, form or cookie changes, and never empty, since it is a part of a path.
    pub fn packed(&self) -> String {
        BASE64_URL_SAFE_NO_PAD.encode(if self.0.is_empty() { "&".to_owned() } else { self.query() })
    }

    pub fn get(&self, name: &str) -> Result<Option<&str>> {
        let mut values = self.0.iter().filter(|(known, _)| known == name).map(|(_, value)| value.as_str());
        match (values.next(), values.next()) {
            (_, Some(_)) => Err(OAuthError::InvalidRequest.because(phrase!("oauth.parameter_repeated", name))),
            (value, None) => Ok(value),
        }
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        self.get(name)?.ok_or_else(|| OAuthError::InvalidRequest.because(phrase!("oauth.parameter_missing", name)))
    }

    pub fn parsed<T: std::str::FromStr>(&self, name: &str) -> Result<Option<T>> {
        let malformed = |_| OAuthError::InvalidRequest.because(phrase!("oauth.parameter_malformed", name));
        self.get(name)?.map(|text| text.parse().map_err(malformed)).transpose()
    }

    /// A list with spaces between its words.
    pub fn words(&self, name: &str) -> Result<Vec<&str>> {
        Ok(self.get(name)?.unwrap_or_default().split_whitespace().collect())
    }

    pub fn with(mut self, name: &str, value: Option<String>) -> Self {
        self.0.retain(|(known, _)| known != name);
        self.0.extend(value.filter(|value| !value.is_empty()).map(|value| (name.to_owned(), value)));
        self
    }
}
