//! The OpenID Connect providers that the operator lists.

use super::{files::TomlFile, settings::Settings};
use crate::server::foundation::prelude::Failure;
use openidconnect::{ClientId, ClientSecret, IssuerUrl};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ProviderSettings {
    pub name: String,
    pub label: String,
    pub(in crate::server) issuer: IssuerUrl,
    pub(in crate::server) client_id: ClientId,
    pub(in crate::server) client_secret: Option<ClientSecret>,
}

pub fn read(settings: &Settings) -> Result<Vec<ProviderSettings>, Failure> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct File {
        providers: Vec<toml::Spanned<ProviderSettings>>,
    }

    let mut providers: Vec<ProviderSettings> = Vec::new();
    if let Some(path) = &settings.oidc_file {
        let file = TomlFile::read(path)?;
        for provider in file.parse::<File>()?.providers {
            let name = &provider.get_ref().name;
            let is_plain = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
            if !is_plain || providers.iter().any(|other| other.name == *name) {
                return Err(file
                    .fault(provider.span(), "each provider needs a name of its own, of letters, digits and hyphens"));
            }
            providers.push(provider.into_inner());
        }
    }
    if providers.is_empty() && !settings.passwords {
        return Err("passwords are turned off and MUSTER_OIDC_FILE names no provider, so nobody could sign in".into());
    }
    Ok(providers)
}
