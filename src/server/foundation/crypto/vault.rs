//! The key that seals data at rest.

use crate::server::foundation::operator::files::{read_file, write_private_file};
use crate::server::foundation::operator::settings::Settings;
use crate::server::foundation::prelude::*;
use crate::server::foundation::secrets::random_token;
use chacha20poly1305::aead::{Aead, KeyInit, Payload};
use chacha20poly1305::{XChaCha20Poly1305, XNonce};
use std::path::Path;

/// Where a sealed value belongs. It opens only there, and only for the row that it was sealed for.
#[derive(Clone, Copy)]
pub struct SealedIn {
    pub table: &'static str,
    pub column: &'static str,
}

impl SealedIn {
    pub const EIN: Self = Self { table: "organizations", column: "ein_sealed" };
    pub const REGISTRATION_NUMBER: Self = Self { table: "organizations", column: "registration_number_sealed" };
    pub const TOTP: Self = Self { table: "users", column: "totp_sealed" };
    pub const PASSWORD_EXTRAS: Self = Self { table: "users", column: "password_extras_sealed" };
    pub const MAIL: Self = Self { table: "mails", column: "sealed" };
    pub const WEBHOOK: Self = Self { table: "webhooks", column: "secret_sealed" };
    pub const WEBHOOK_URL: Self = Self { table: "webhooks", column: "url_sealed" };
    pub const AUDIT_TRIM: Self = Self { table: "audit_trims", column: "sealed" };
    pub const SIGNING_KEY: Self = Self { table: "signing_keys", column: "sealed" };
    pub const CLIENT_SECRET: Self = Self { table: "sso_connections", column: "secret_sealed" };
    pub const REPLY: Self = Self { table: "keyed_requests", column: "sealed" };
    pub const STORED: [Self; 11] = [
        Self::EIN,
        Self::REGISTRATION_NUMBER,
        Self::TOTP,
        Self::PASSWORD_EXTRAS,
        Self::MAIL,
        Self::WEBHOOK,
        Self::WEBHOOK_URL,
        Self::AUDIT_TRIM,
        Self::SIGNING_KEY,
        Self::CLIENT_SECRET,
        Self::REPLY,
    ];

    pub const SIGN_IN_COOKIE: Self = Self { table: "cookie", column: "sign_in" };
    pub const KEY_CHECK: Self = Self { table: "key_check", column: "sealed" };

    /// Where there is just one value. Released values are bound to these bytes.
    pub const ONLY_ROW: Uuid = Uuid::from_bytes([0; 16]);

    fn binding(self, row: Uuid) -> String {
        format!("{}.{}:{row}", self.table, self.column)
    }
}

pub struct Vault(XChaCha20Poly1305);

const NONCE_BYTES: usize = 24;
pub const KEY_FILE: &str = "secret.key";

/// Written before a rotation commits, so that a crash just after it loses nothing.
pub const NEXT_KEY_FILE: &str = "secret.key.next";

/// For a key that is kept apart from its database, where a new container or a second process does not find it.
pub fn key_advice(file: &Path) -> String {
    format!(
        "The only copy of the secret key is {}, and nothing can open this database without it. Keep that file, or put \
         its content in MUSTER_SECRET_KEY.",
        file.display()
    )
}

impl Vault {
    pub(in crate::server) fn from_hex(key: &str) -> Result<Self, Failure> {
        let mut bytes = [0; 32];
        hex::decode_to_slice(key.trim(), &mut bytes).map_err(|_| "a secret key must be 64 hex digits")?;
        Ok(Self(XChaCha20Poly1305::new(&bytes.into())))
    }

    pub(in crate::server) async fn open(settings: &Settings, db: &mut sqlx::PgConnection) -> Result<Self, Failure> {
        let check = query_scalar!("SELECT sealed FROM key_check").fetch_optional(&mut *db).await?;
        let file = settings.data_folder().join(KEY_FILE);
        let next_file = settings.data_folder().join(NEXT_KEY_FILE);
        let vault = match &settings.secret_key {
            Some(key) => Self::from_hex(key)?,
            None if file.exists() => Self::from_hex(&read_file(&file)?)?,
            None if check.is_none() => {
                let vault = Self::generate_into(&file)
                    .map_err(|failure| format!("MUSTER_SECRET_KEY is not set, and no key can be stored: {failure}"))?;
                if settings.database_url.is_some() {
                    tracing::error!("MUSTER_SECRET_KEY is not set, so A NEW KEY WAS MADE. {}", key_advice(&file));
                }
                vault
            }
            None => {
                return Err(format!(
                    "this database needs its secret key: set MUSTER_SECRET_KEY, or restore {}",
                    file.display()
                )
                .into());
            }
        };
        let Some(check) = check else {
            query!(
                "INSERT INTO key_check (sealed) VALUES ($1)",
                vault.seal(SealedIn::KEY_CHECK, SealedIn::ONLY_ROW, b"")
            )
            .execute(db)
            .await?;
            return Ok(vault);
        };
        if vault.fits(&check) {
            return Ok(vault);
        }
        let next = read_file(&next_file).and_then(|key| Self::from_hex(&key)).ok().filter(|next| next.fits(&check));
        let next = next
            .ok_or("the secret key does not fit this database: use the key that it was created or last rotated with")?;
        std::fs::rename(next_file, file)?;
        Ok(next)
    }

    /// Earlier releases stored them as they were typed. For a start, during which no rotation can run.
    pub(in crate::server) async fn seal_plain_webhook_urls(&self, db: &mut sqlx::PgConnection) -> Result<(), Failure> {
        let plain = query!("SELECT id, url FROM webhooks WHERE url_sealed IS NULL AND removed_at IS NULL");
        for webhook in plain.fetch_all(&mut *db).await? {
            let sealed = self.seal(SealedIn::WEBHOOK_URL, webhook.id, webhook.url.as_bytes());
            let origin = origin_of(&webhook.url);
            let update =
                query!("UPDATE webhooks SET url = $2, url_sealed = $3 WHERE id = $1", webhook.id, origin, sealed);
            update.execute(&mut *db).await?;
        }
        Ok(())
    }

    fn fits(&self, check: &[u8]) -> bool {
        self.try_unseal(SealedIn::KEY_CHECK, SealedIn::ONLY_ROW, check).is_some()
    }

    /// `check` is the database's `key_check`. It stops fitting when the key is rotated under a running process.
    pub(in crate::server) fn require_fit(&self, check: &[u8]) -> Result<()> {
        if self.fits(check) {
            return Ok(());
        }
        tracing::error!("the secret key was rotated after this process started; start it again, with the new key");
        let detail = phrase!("service.key_rotated");
        Err(Code::Unavailable.because(detail).retry_after(10))
    }

    pub(in crate::server) async fn require_current(&self, db: impl sqlx::PgExecutor<'_>) -> Result<()> {
        self.require_fit(&query_scalar!("SELECT sealed FROM key_check").fetch_one(db).await?)
    }

    pub(in crate::server) fn generate_into(file: &Path) -> Result<Self, Failure> {
        let key = random_token();
        write_private_file(file, key.as_bytes()).map_err(|error| format!("{}: {error}", file.display()))?;
        Self::from_hex(&key)
    }

    /// What is to be stored is sealed through `Change::seal`, which keeps a rotation from missing it.
    pub(in crate::server) fn seal(&self, place: SealedIn, row: Uuid, secret: &[u8]) -> Vec<u8> {
        let nonce = rand::random::<[u8; NONCE_BYTES]>();
        let sealed = self.0.encrypt(&nonce.into(), Payload { msg: secret, aad: place.binding(row).as_bytes() });
        [&nonce[..], &sealed.expect("only a message of over 256 GB is refused")].concat()
    }

    pub(in crate::server) fn try_unseal(&self, place: SealedIn, row: Uuid, sealed: &[u8]) -> Option<Vec<u8>> {
        let (nonce, message) = sealed.split_first_chunk::<NONCE_BYTES>()?;
        self.0.decrypt(&XNonce::from(*nonce), Payload { msg: message, aad: place.binding(row).as_bytes() }).ok()
    }

    pub(in crate::server) fn unseal(&self, place: SealedIn, row: Uuid, sealed: &[u8]) -> Result<Vec<u8>> {
        self.try_unseal(place, row, sealed)
            .ok_or_else(|| internal(format_args!("cannot unseal {}", place.binding(row))))
    }
}
