//! Random tokens, their hashes, and the key that seals data at rest.

use super::prelude::*;
use super::{Settings, database, settings::read_file};
use chacha20poly1305::aead::{Aead, KeyInit, Payload};
use chacha20poly1305::{XChaCha20Poly1305, XNonce};
use sha2::{Digest, Sha256};
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::Path;

/// 32 random bytes, in hex.
pub fn random_token() -> String {
    hex::encode(rand::random::<[u8; 32]>())
}

pub fn hash(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    Sha256::digest(bytes).to_vec()
}

/// Hashes parts so that moving a byte from one to its neighbour changes the result.
pub(super) fn hash_parts<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.len() as u64).to_be_bytes());
        hasher.update(part);
    }
    hasher.finalize().to_vec()
}

/// Where a sealed value belongs. It opens only there, and only for the row that it was sealed for.
#[derive(Clone, Copy)]
pub(super) struct Place {
    table: &'static str,
    column: &'static str,
}

impl Place {
    pub const EIN: Self = Self { table: "organizations", column: "ein_sealed" };
    pub const REGISTRATION_NUMBER: Self = Self { table: "organizations", column: "registration_number_sealed" };
    pub const TOTP: Self = Self { table: "users", column: "totp_sealed" };
    pub const MAIL: Self = Self { table: "mails", column: "sealed" };
    pub const WEBHOOK: Self = Self { table: "webhooks", column: "secret_sealed" };
    pub const AUDIT_TRIM: Self = Self { table: "audit_trims", column: "sealed" };
    const STORED: [Self; 6] =
        [Self::EIN, Self::REGISTRATION_NUMBER, Self::TOTP, Self::MAIL, Self::WEBHOOK, Self::AUDIT_TRIM];

    pub const SIGN_IN_COOKIE: Self = Self { table: "cookie", column: "sign_in" };
    const KEY_CHECK: Self = Self { table: "key_check", column: "sealed" };

    fn binding(self, row: Uuid) -> String {
        format!("{}.{}:{row}", self.table, self.column)
    }
}

pub struct Vault(XChaCha20Poly1305);

const NONCE_BYTES: usize = 24;
const KEY_FILE: &str = "secret.key";
/// Written before a rotation commits, so that a crash just after it loses nothing.
const NEXT_KEY_FILE: &str = "secret.key.next";

impl Vault {
    fn from_hex(key: &str) -> Result<Self, Failure> {
        let mut bytes = [0; 32];
        hex::decode_to_slice(key.trim(), &mut bytes).map_err(|_| "a secret key must be 64 hex digits")?;
        Ok(Self(XChaCha20Poly1305::new(&bytes.into())))
    }

    pub(super) async fn open(settings: &Settings, db: &mut PgConnection) -> Result<Self, Failure> {
        let check = query_scalar!("SELECT sealed FROM key_check").fetch_optional(&mut *db).await?;
        let (file, next_file) = (settings.data_folder().join(KEY_FILE), settings.data_folder().join(NEXT_KEY_FILE));
        let vault = match &settings.secret_key {
            Some(key) => Self::from_hex(key)?,
            None if file.exists() => Self::from_hex(&read_file(&file)?)?,
            None if check.is_none() => Self::generate_into(&file)?,
            None => {
                return Err(format!(
                    "this database needs its secret key: set MUSTER_SECRET_KEY, or restore {}",
                    file.display()
                )
                .into());
            }
        };
        let Some(check) = check else {
            query!("INSERT INTO key_check (sealed) VALUES ($1)", vault.seal(Place::KEY_CHECK, Uuid::nil(), b""))
                .execute(db)
                .await?;
            return Ok(vault);
        };
        let fits = |vault: &Self| vault.try_unseal(Place::KEY_CHECK, Uuid::nil(), &check).is_some();
        if fits(&vault) {
            return Ok(vault);
        }
        let next = read_file(&next_file).and_then(|key| Self::from_hex(&key)).ok().filter(fits);
        let next = next
            .ok_or("the secret key does not fit this database: use the key that it was created or last rotated with")?;
        std::fs::rename(next_file, file)?;
        Ok(next)
    }

    fn generate_into(file: &Path) -> Result<Self, Failure> {
        let key = random_token();
        write_private_file(file, key.as_bytes()).map_err(|error| format!("{}: {error}", file.display()))?;
        Self::from_hex(&key)
    }

    pub(super) fn seal(&self, place: Place, row: Uuid, secret: &[u8]) -> Vec<u8> {
        let nonce = rand::random::<[u8; NONCE_BYTES]>();
        let sealed = self.0.encrypt(&nonce.into(), Payload { msg: secret, aad: place.binding(row).as_bytes() });
        [&nonce[..], &sealed.expect("only a message of over 256 GB is refused")].concat()
    }

    pub(super) fn try_unseal(&self, place: Place, row: Uuid, sealed: &[u8]) -> Option<Vec<u8>> {
        let (nonce, message) = sealed.split_first_chunk::<NONCE_BYTES>()?;
        self.0.decrypt(&XNonce::from(*nonce), Payload { msg: message, aad: place.binding(row).as_bytes() }).ok()
    }

    pub(super) fn unseal(&self, place: Place, row: Uuid, sealed: &[u8]) -> Result<Vec<u8>> {
        self.try_unseal(place, row, sealed)
            .ok_or_else(|| internal(format_args!("cannot unseal {}", place.binding(row))))
    }
}

/// Writes a file that only its owner can read. It appears whole or not at all.
pub fn write_private_file(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    if let Some(folder) = path.parent() {
        std::fs::DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    }
    let partial = path.with_extension("partial");
    let mut file = std::fs::File::options().write(true).create(true).truncate(true).mode(0o600).open(&partial)?;
    file.write_all(bytes)?;
    file.sync_all()?;
    std::fs::rename(partial, path)
}

/// Seals everything again under `new_key`, or under a generated one that replaces the key file.
/// Returns how many values it sealed.
pub async fn rotate_key(caller: &Caller, new_key: Option<&str>) -> Result<usize, Failure> {
    let app = &caller.app;
    let mut change = caller.administer().await?.change().await?;
    let servers = query_scalar!(
        "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND application_name = $1",
        database::SERVER_NAME
    );
    if servers.fetch_one(change.db()).await? != Some(0) {
        return Err("stop every `muster serve` first: a running one would go on sealing with the old key".into());
    }
    let folder = app.settings.data_folder();
    let next = match (new_key, &app.settings.secret_key) {
        (None, Some(_)) => {
            return Err("the key comes from MUSTER_SECRET_KEY, so give the new one in MUSTER_NEW_SECRET_KEY".into());
        }
        (None, None) => Vault::generate_into(&folder.join(NEXT_KEY_FILE))?,
        (Some(key), given) => {
            let vault = Vault::from_hex(key)?;
            if given.is_none() {
                write_private_file(&folder.join(NEXT_KEY_FILE), key.as_bytes())?;
            }
            vault
        }
    };

    let mut count = 0;
    for place @ Place { table, column: name } in Place::STORED {
        let read = sqlx::AssertSqlSafe(format!("SELECT id, {name} FROM {table} WHERE {name} IS NOT NULL FOR UPDATE"));
        let mut rows: Vec<(Uuid, Vec<u8>)> = sqlx::query_as(read).fetch_all(change.db()).await?;
        for (id, sealed) in &mut rows {
            *sealed = next.seal(place, *id, &app.vault.unseal(place, *id, sealed)?);
        }
        count += rows.len();
        let (ids, sealed): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let write =
            format!("UPDATE {table} t SET {name} = n.sealed FROM unnest($1, $2) n (id, sealed) WHERE t.id = n.id");
        sqlx::query(sqlx::AssertSqlSafe(write)).bind(ids).bind(sealed).execute(change.db()).await?;
    }
    query!("UPDATE key_check SET sealed = $1", next.seal(Place::KEY_CHECK, Uuid::nil(), b""))
        .execute(change.db())
        .await?;
    change.note(Action::SecretKeyRotated, Party::new("platform", None, "Muster"));
    change.commit().await?;
    if app.settings.secret_key.is_none() {
        std::fs::rename(folder.join(NEXT_KEY_FILE), folder.join(KEY_FILE))?;
    }
    Ok(count)
}
