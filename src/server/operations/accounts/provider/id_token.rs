//! Checking an ID token.
//!
//! Providers are loose with types: `updated_at` as text, `email_verified` as `"true"`. The library refuses a token for
//! any such claim, so it is given only the claims that it must verify.

use crate::server::foundation::operator::providers::ProviderSettings;
use crate::server::prelude::*;
use base64::prelude::*;
use openidconnect::core::{
    CoreIdToken, CoreIdTokenVerifier, CoreJsonWebKey, CoreJwsSigningAlgorithm, CoreProviderMetadata,
};
use openidconnect::{JsonWebKey, JwsSigningAlgorithm, Nonce};
use p521::ecdsa::{Signature, VerifyingKey, signature::Verifier};

const VERIFIED_CLAIMS: [&str; 6] = ["iss", "sub", "aud", "exp", "iat", "nonce"];

/// One that has been taken apart, and not yet checked.
pub struct IdToken<'a> {
    parts: [&'a str; 3],
    header: Value,
    claims: Value,
}

impl<'a> IdToken<'a> {
    pub fn read(token: &'a str) -> Result<Self, Failure> {
        let parts: [&str; 3] =
            Vec::from_iter(token.split('.')).try_into().or(Err("the ID token is not a signed JWT"))?;
        let decoded = |part: &str| -> Result<Value, Failure> {
            Ok(serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(part)?)?)
        };
        Ok(Self { parts, header: decoded(parts[0])?, claims: decoded(parts[1])? })
    }

    fn named_keys(&self, keys: &[CoreJsonWebKey]) -> Vec<CoreJsonWebKey> {
        let wanted = self.header["kid"].as_str();
        let is_named = |key: &&CoreJsonWebKey| wanted.is_none() || key.key_id().map(|id| id.as_str()) == wanted;
        keys.iter().filter(is_named).cloned().collect()
    }

    /// Entra lists the key of an application that has its own only when it is asked about that application.
    pub fn needs_applications_keys(&self, metadata: &CoreProviderMetadata) -> bool {
        self.claims["tid"].is_string()
            && self.header["kid"].is_string()
            && self.named_keys(metadata.jwks().keys()).is_empty()
    }

    /// Returns all of its claims.
    pub fn verify(
        self,
        settings: &ProviderSettings,
        metadata: &CoreProviderMetadata,
        nonce: &Nonce,
    ) -> Result<Value, Failure> {
        self.check_signature(settings, metadata)?;
        let Self { parts: [header, _, signature], claims, .. } = self;
        let id = &settings.client_id;
        let is_for_us = claims["azp"].as_str().map(|party| party == id.as_str());
        let essentials = BTreeMap::from(VERIFIED_CLAIMS.map(|claim| (claim, &claims[claim])));
        let essentials = BASE64_URL_SAFE_NO_PAD.encode(json!(essentials).to_string());
        let issuer = metadata.issuer().clone();
        let verifier = CoreIdTokenVerifier::new_public_client(id.clone(), issuer, Default::default())
            // Zitadel names its project as a second audience.
            .set_other_audience_verifier_fn(move |_| is_for_us == Some(true))
            // The signature is over the whole payload, and has been checked above.
            .insecure_disable_signature_check();
        format!("{header}.{essentials}.{signature}").parse::<CoreIdToken>()?.claims(&verifier, nonce)?;
        if is_for_us == Some(false) { Err("the ID token was issued to another client".into()) } else { Ok(claims) }
    }

    fn check_signature(&self, settings: &ProviderSettings, metadata: &CoreProviderMetadata) -> Result<(), Failure> {
        let algorithm: CoreJwsSigningAlgorithm = serde_json::from_value(self.header["alg"].clone())?;
        if algorithm.key_type().is_none() || !metadata.id_token_signing_alg_values_supported().contains(&algorithm) {
            return Err(format!("the provider does not list the ID token's algorithm, {algorithm:?}").into());
        }
        let keys = if algorithm.uses_shared_secret() {
            let secret = settings.client_secret.iter().map(|secret| secret.secret().clone().into_bytes());
            secret.map(CoreJsonWebKey::new_symmetric).collect()
        } else {
            self.named_keys(metadata.jwks().keys())
        };
        let signed = self.parts[..2].join(".");
        let signature = BASE64_URL_SAFE_NO_PAD.decode(self.parts[2])?;
        let fits = |key: &CoreJsonWebKey| match algorithm {
            CoreJwsSigningAlgorithm::EcdsaP521Sha512 => verify_es512(key, signed.as_bytes(), &signature).is_ok(),
            _ => key.verify_signature(&algorithm, signed.as_bytes(), &signature).is_ok(),
        };
        if keys.iter().any(fits) {
            Ok(())
        } else {
            Err("no key of the provider's fits the ID token's signature".into())
        }
    }
}

/// The library has no P-521.
fn verify_es512(key: &CoreJsonWebKey, signed: &[u8], signature: &[u8]) -> Result<(), Failure> {
    const UNCOMPRESSED: u8 = 4;
    const COORDINATE_BYTES: usize = 66;
    let key = json!(key);
    let mut point = vec![UNCOMPRESSED];
    for name in ["x", "y"] {
        let coordinate = BASE64_URL_SAFE_NO_PAD.decode(key[name].as_str().unwrap_or_default())?;
        // Some providers leave a leading zero out.
        point.extend(std::iter::repeat_n(0, COORDINATE_BYTES.saturating_sub(coordinate.len())).chain(coordinate));
    }
    let key = VerifyingKey::from_sec1_bytes(&point).or(Err("the key is not on P-521"))?;
    let signature = Signature::from_slice(signature).or(Err("the signature is malformed"))?;
    key.verify(signed, &signature).or(Err("the signature does not fit".into()))
}
