//! JSON Web Tokens with RS256. `jsonwebtoken` makes and reads them, and `ring` does its arithmetic: the crate's own
//! choices are `rsa`, whose private operations leak timing, and a C library that takes minutes to build.

use crate::server::foundation::prelude::*;
use jsonwebtoken::crypto::{CryptoProvider, JwtSigner, JwtVerifier, KeyUtils};
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{Algorithm, DecodingKey, DecodingKeyKind, EncodingKey, Header, Validation, signature};
use ring::signature::{RSA_PKCS1_2048_8192_SHA256, RSA_PKCS1_SHA256, RsaKeyPair, RsaPublicKeyComponents};

/// `kind` is the header's `typ`.
pub fn sign(pkcs8: &[u8], key_id: Uuid, kind: &str, claims: &Value) -> Result<String> {
    use_ring();
    let header = Header { typ: Some(kind.to_owned()), kid: Some(key_id.to_string()), ..Header::new(Algorithm::RS256) };
    jsonwebtoken::encode(&header, claims, &EncodingKey::from_rsa_der(pkcs8)).map_err(internal)
}

/// The key that a token says it was signed with.
pub fn key_id_of(token: &str) -> Option<Uuid> {
    jsonwebtoken::decode_header(token).ok()?.kid?.parse().ok()
}

/// The claims of a token of this kind, if that key signed it. It may have expired, and be for any audience.
pub fn read<T: serde::de::DeserializeOwned>(token: &str, kind: &str, modulus: &[u8], exponent: &[u8]) -> Option<T> {
    use_ring();
    let mut validation = Validation::new(Algorithm::RS256);
    (validation.validate_exp, validation.validate_aud) = (false, false);
    let key = DecodingKey::from_rsa_raw_components(modulus, exponent);
    let token = jsonwebtoken::decode(token, &key, &validation).ok()?;
    (token.header.typ.as_deref() == Some(kind)).then_some(token.claims)
}

fn use_ring() {
    static RING: CryptoProvider = CryptoProvider {
        signer_factory: |_, key| {
            let pair = RsaKeyPair::from_pkcs8(key.as_bytes()).map_err(|_| ErrorKind::InvalidKeyFormat)?;
            Ok(Box::new(Private(pair)))
        },
        verifier_factory: |_, key| match key.kind() {
            DecodingKeyKind::RsaModulusExponent { n, e } => {
                Ok(Box::new(Public(RsaPublicKeyComponents { n: n.clone(), e: e.clone() })))
            }
            DecodingKeyKind::SecretOrDer(_) => Err(ErrorKind::InvalidKeyFormat.into()),
        },
        key_utils: KeyUtils::new_unimplemented(),
    };
    // It fails only where it has been done before.
    let _ = RING.install_default();
}

struct Private(RsaKeyPair);

impl signature::Signer<Vec<u8>> for Private {
    fn try_sign(&self, message: &[u8]) -> Result<Vec<u8>, signature::Error> {
        let mut signed = vec![0; self.0.public().modulus_len()];
        let outcome = self.0.sign(&RSA_PKCS1_SHA256, &ring::rand::SystemRandom::new(), message, &mut signed);
        outcome.map(|()| signed).map_err(|_| signature::Error::new())
    }
}

impl JwtSigner for Private {
    fn algorithm(&self) -> Algorithm {
        Algorithm::RS256
    }
}

struct Public(RsaPublicKeyComponents<Vec<u8>>);

impl signature::Verifier<Vec<u8>> for Public {
    fn verify(&self, message: &[u8], signed: &Vec<u8>) -> Result<(), signature::Error> {
        self.0.verify(&RSA_PKCS1_2048_8192_SHA256, message, signed).map_err(|_| signature::Error::new())
    }
}

impl JwtVerifier for Public {
    fn algorithm(&self) -> Algorithm {
        Algorithm::RS256
    }
}
