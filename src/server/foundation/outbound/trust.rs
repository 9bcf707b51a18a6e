//! The certificate authorities that Muster trusts, the same for Postgres, mail, sign-in providers and webhooks.

use base64::prelude::*;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::LazyLock;

/// `SSL_CERT_FILE` adds to these, as it does for OpenSSL.
const SYSTEM_FOLDERS: [&str; 2] = ["/etc/ssl/certs", "/etc/pki/tls/certs"];

/// Those of the system, of `SSL_CERT_FILE` and of `SSL_CERT_DIR`, in DER. Every client has the bundled ones already.
pub fn system_roots() -> impl Iterator<Item = &'static [u8]> {
    static ROOTS: LazyLock<BTreeSet<Vec<u8>>> = LazyLock::new(|| {
        let mut found = rustls_native_certs::load_native_certs();
        found.errors.iter().for_each(|error| tracing::warn!(%error, "cannot read certificate authorities"));
        if std::env::var_os("SSL_CERT_FILE").is_some() {
            let in_folder = |folder| rustls_native_certs::load_certs_from_paths(None, Some(Path::new(folder))).certs;
            found.certs.extend(SYSTEM_FOLDERS.into_iter().flat_map(in_folder));
        }
        // One that cannot be used would fail the building of a whole client.
        let mut checked = rustls::RootCertStore::empty();
        found.certs.into_iter().filter(|root| checked.add(root.clone()).is_ok()).map(|root| root.to_vec()).collect()
    });
    ROOTS.iter().map(Vec::as_slice)
}

/// For a program that has none of its own.
pub fn bundled_roots() -> impl Iterator<Item = &'static [u8]> {
    webpki_root_certs::TLS_SERVER_ROOT_CERTS.iter().map(AsRef::as_ref)
}

pub fn as_pem<'a>(roots: impl Iterator<Item = &'a [u8]>) -> String {
    let block = |root: &[u8]| {
        let lines = root.chunks(48).map(|line| BASE64_STANDARD.encode(line) + "\n");
        format!("-----BEGIN CERTIFICATE-----\n{}-----END CERTIFICATE-----\n", String::from_iter(lines))
    };
    roots.map(block).collect()
}
