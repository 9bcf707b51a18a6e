//! Which certificates of a Postgres are believed, when the URL names an authority and does not ask for `verify-full`.

use crate::server::{Failure, trust};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_cert_signed_by_trust_anchor};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use std::sync::Arc;

/// Each is in PEM. `own_roots` may be empty, and `client` is a certificate and its key.
pub fn client_config(own_roots: &str, client: Option<(String, String)>) -> Result<ClientConfig, Failure> {
    #[expect(deprecated, reason = "sqlx, lettre and reqwest are all built on ring")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let own = certificates(own_roots).map_err(|_| "sslrootcert is not a file of certificates in PEM")?;
    let public_roots = store_of(trust::bundled_roots().chain(trust::system_roots()).map(CertificateDer::from));
    let verifier = Verifier {
        own_roots: store_of(own.iter().cloned()),
        own,
        public: WebPkiServerVerifier::builder_with_provider(Arc::new(public_roots), provider.clone()).build()?,
        provider: provider.clone(),
    };
    let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
    let builder = builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
    let Some((certificate, key)) = client else { return Ok(builder.with_no_client_auth()) };
    let chain = certificates(&certificate).map_err(|_| "sslcert is not a certificate in PEM")?;
    let key = PrivateKeyDer::from_pem_slice(key.as_bytes()).map_err(|_| "sslkey is not an unencrypted key in PEM")?;
    Ok(builder.with_client_auth_cert(chain, key)?)
}

fn certificates(pem: &str) -> Result<Vec<CertificateDer<'static>>, rustls::pki_types::pem::Error> {
    CertificateDer::pem_slice_iter(pem.as_bytes()).collect()
}

fn store_of(roots: impl Iterator<Item = CertificateDer<'static>>) -> RootCertStore {
    let mut store = RootCertStore::empty();
    store.add_parsable_certificates(roots);
    store
}

/// The operator's own authority vouches for a server of any name, as it does for psql. A public one signs for anyone,
/// so there the name must be the host's.
#[derive(Debug)]
struct Verifier {
    own: Vec<CertificateDer<'static>>,
    own_roots: RootCertStore,
    public: Arc<WebPkiServerVerifier>,
    provider: Arc<CryptoProvider>,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        // Postgres's manual makes a certificate that is its own authority, and no chain may end in one of those.
        if self.own.contains(certificate) {
            return Ok(ServerCertVerified::assertion());
        }
        let parsed = ParsedCertificate::try_from(certificate)?;
        let algorithms = self.provider.signature_verification_algorithms.all;
        match verify_server_cert_signed_by_trust_anchor(&parsed, &self.own_roots, intermediates, now, algorithms) {
            Ok(()) => Ok(ServerCertVerified::assertion()),
            Err(Error::InvalidCertificate(rustls::CertificateError::UnknownIssuer)) => {
                self.public.verify_server_cert(certificate, intermediates, host, ocsp_response, now)
            }
            Err(error) => Err(error),
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.public.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.public.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.public.supported_verify_schemes()
    }
}
