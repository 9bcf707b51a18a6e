//! The RS256 keys that sign ID tokens.

use crate::server::foundation::crypto::{vault::SealedIn, web_tokens};
use crate::server::prelude::*;
use base64::prelude::*;
use rsa::{pkcs8::EncodePrivateKey, traits::PublicKeyParts};

/// The `typ` of one.
pub(super) const ID_TOKEN: &str = "JWT";
/// Clients keep our keys for a while, so a new one is published before it signs.
pub const NOTICE_MINUTES: i32 = 10;
/// An ID token is a hint for signing out as long as its session lasts.
const KEPT_DAYS: i32 = 31;

struct NewKey {
    pkcs8: Vec<u8>,
    modulus: Vec<u8>,
    exponent: Vec<u8>,
}

impl NewKey {
    async fn generate() -> Result<Self> {
        let generate = || rsa::RsaPrivateKey::new(&mut rsa::rand_core::OsRng, 2048);
        let key = tokio::task::spawn_blocking(generate).await.map_err(internal)?.map_err(internal)?;
        let pkcs8 = key.to_pkcs8_der().map_err(internal)?.as_bytes().to_vec();
        Ok(Self { pkcs8, modulus: key.n().to_bytes_be(), exponent: key.e().to_bytes_be() })
    }

    async fn store(self, change: &mut Change, signs_in_minutes: i32) -> Result<()> {
        let id = new_id();
        let sealed = change.seal(SealedIn::SIGNING_KEY, id, &self.pkcs8).await?;
        query!(
            "INSERT INTO signing_keys (id, sealed, modulus, exponent, signs_from)
             VALUES ($1, $2, $3, $4, now() + make_interval(mins => $5))",
            id,
            sealed,
            self.modulus,
            self.exponent,
            signs_in_minutes
        )
        .execute(change.db())
        .await?;
        Ok(())
    }
}

async fn has_any(db: impl sqlx::PgExecutor<'_>) -> Result<bool> {
    Ok(query!("SELECT id FROM signing_keys LIMIT 1").fetch_optional(db).await?.is_some())
}

/// The first key is made when it is first needed, so an installation without applications has none.
async fn ensure_one(app: &App) -> Result<()> {
    static MAKING: tokio::sync::Mutex<()> = tokio::sync::Mutex::const_new(());
    if has_any(app.database.unchecked()).await? {
        return Ok(());
    }
    let _turn = MAKING.lock().await;
    if has_any(app.database.unchecked()).await? {
        return Ok(());
    }
    let key = NewKey::generate().await?;
    let mut change = Change::unchecked_job(app).await?;
    change.lock_name("signing key", "").await?;
    if !has_any(change.db()).await? {
        key.store(&mut change, 0).await?;
    }
    change.commit().await
}

/// With `at_once`, for a key that may have leaked, the others are withdrawn and the new one signs from now on.
pub async fn rotate(caller: &Caller, at_once: bool) -> Result<()> {
    let staff = caller.administer().await?;
    let key = NewKey::generate().await?;
    let mut change = staff.change().await?;
    change.lock_name("signing key", "").await?;
    query!("DELETE FROM signing_keys WHERE $1", at_once).execute(change.db()).await?;
    let notice = if has_any(change.db()).await? { NOTICE_MINUTES } else { 0 };
    key.store(&mut change, notice).await?;
    change.note(Action::SigningKeyRotated, Party::new("platform", None, "Muster"));
    change.commit().await
}

pub(in crate::server) async fn drop_retired(app: &App) -> Result<()> {
    query!(
        "DELETE FROM signing_keys
         WHERE signs_from < (
             SELECT max(signs_from) FROM signing_keys WHERE signs_from < now() - make_interval(days => $1)
         )",
        KEPT_DAYS
    )
    .execute(app.database.unchecked())
    .await?;
    Ok(())
}

fn encode(bytes: impl AsRef<[u8]>) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(bytes)
}

/// The JSON Web Key Set.
pub async fn published(caller: &Caller) -> Result<Value> {
    ensure_one(&caller.app).await?;
    let keys = query!("SELECT id, modulus, exponent FROM signing_keys ORDER BY signs_from DESC");
    let keys = keys.fetch_all(caller.app.database.unchecked()).await?.into_iter().map(|key| {
        let n = encode(key.modulus);
        let e = encode(key.exponent);
        json!({ "kty": "RSA", "use": "sig", "alg": "RS256", "kid": key.id, "n": n, "e": e })
    });
    Ok(json!({ "keys": Vec::from_iter(keys) }))
}

pub(super) struct Signer {
    id: Uuid,
    pkcs8: Vec<u8>,
}

impl Signer {
    pub async fn current(app: &App) -> Result<Self> {
        ensure_one(app).await?;
        let key = query!("SELECT id, sealed FROM signing_keys ORDER BY signs_from > now(), signs_from DESC LIMIT 1");
        let key = key.fetch_one(app.database.unchecked()).await?;
        Ok(Self { id: key.id, pkcs8: app.vault.unseal(SealedIn::SIGNING_KEY, key.id, &key.sealed)? })
    }

    pub fn sign(&self, kind: &str, claims: &Value) -> Result<String> {
        web_tokens::sign(&self.pkcs8, self.id, kind, claims)
    }
}

/// What an ID token of ours said. It may have expired.
#[derive(serde::Deserialize)]
pub(super) struct Hint {
    pub aud: Uuid,
    pub sub: Uuid,
    pub sid: Uuid,
}

impl Hint {
    pub async fn read(app: &App, token: &str) -> Result<Option<Self>> {
        let key = query!("SELECT modulus, exponent FROM signing_keys WHERE id = $1", web_tokens::key_id_of(token));
        let key = key.fetch_optional(app.database.unchecked()).await?;
        Ok(key.and_then(|key| web_tokens::read(token, ID_TOKEN, &key.modulus, &key.exponent)))
    }
}
