use super::foreign_hashes::{Extras, ForeignHash, argon2_matches};
use super::vault::{SealedIn, Vault};
use crate::server::foundation::fair_queue::{FairQueue, Place};
use crate::server::foundation::prelude::*;
use crate::server::foundation::requests::client::Client;
use argon2::password_hash::{PasswordHasher, SaltString};
use argon2::{Algorithm, Argon2, Params, Version};
use unicode_normalization::UnicodeNormalization;

/// One of OWASP's settings. A block this large also goes back to the system once it is freed.
const OWN_KIB: u32 = 46 * 1024;

#[derive(Clone, PartialEq)]
pub struct StoredPassword {
    pub hash: String,
    pub extras: Option<Extras>,
}

impl StoredPassword {
    pub fn open(vault: &Vault, user: Uuid, hash: Option<String>, extras: Option<Vec<u8>>) -> Result<Option<Self>> {
        let open = |sealed: Vec<u8>| {
            let extras = vault.unseal(SealedIn::PASSWORD_EXTRAS, user, &sealed)?;
            serde_json::from_slice(&extras).map_err(|_| internal("cannot read what goes with an imported hash"))
        };
        let extras = extras.map(open).transpose()?;
        Ok(hash.map(|hash| Self { hash, extras }))
    }

    /// Any other is replaced as soon as the password is known.
    pub fn is_our_own(&self) -> bool {
        self.extras.is_none() && self.hash.starts_with(&format!("$argon2id$v=19$m={OWN_KIB},t=1,p=1$"))
    }

    fn matches(&self, password: &str) -> bool {
        if self.is_our_own() {
            return argon2_matches(password.as_bytes(), &self.hash);
        }
        ForeignHash::read(&self.hash, &self.extras.clone().unwrap_or_default()).is_ok_and(|hash| hash.matches(password))
    }
}

/// Argon2id, off the async threads, a few at a time. Client addresses take turns.
pub struct Hasher {
    hashing: FairQueue,
    guessing: FairQueue,
}

impl Default for Hasher {
    fn default() -> Self {
        let at_once = std::thread::available_parallelism().map_or(1, |cores| cores.get().min(4));
        // Twice as many, so that some hash while the others speak to Postgres.
        Self { hashing: FairQueue::new(at_once), guessing: FairQueue::new(2 * at_once) }
    }
}

impl Hasher {
    /// To be held from asking the throttle to telling it, so that a flood of guesses is refused and not hashed.
    pub(in crate::server) async fn turn_for_guess(&self, client: &Client) -> Place {
        self.guessing.place(client.claimant()).await
    }

    pub(in crate::server) async fn hash(&self, client: &Client, password: String) -> Result<String> {
        self.run(client, move || {
            let argon2 = Argon2::new(Algorithm::Argon2id, Version::V0x13, Params::new(OWN_KIB, 1, 1, None)?);
            let salt = SaltString::encode_b64(&rand::random::<[u8; 16]>())?;
            argon2.hash_password(String::from_iter(password.nfkc()).as_bytes(), &salt).map(|hash| hash.to_string())
        })
        .await?
        .map_err(internal)
    }

    /// Takes as long without a stored hash, so that the time tells nothing about an account.
    pub(in crate::server) async fn verify(
        &self,
        client: &Client,
        password: String,
        stored: Option<StoredPassword>,
    ) -> Result<bool> {
        // The first release and other products hashed a password as it came, so a stored hash may be of any of these.
        let spellings: BTreeSet<String> =
            [password.nfkc().collect(), password.nfc().collect(), password.nfd().collect(), password].into();
        for spelling in spellings {
            let is_right = match stored.clone() {
                Some(stored) => self.run(client, move || stored.matches(&spelling)).await?,
                None => self.hash(client, spelling).await.map(|_| false)?,
            };
            if is_right {
                return Ok(true);
            }
        }
        Ok(false)
    }

    async fn run<T: Send + 'static>(&self, client: &Client, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let place = self.hashing.place(client.claimant()).await;
        // The place moves along, so that a caller who hangs up does not free it early.
        tokio::task::spawn_blocking(move || (work(), place).0).await.map_err(internal)
    }
}
