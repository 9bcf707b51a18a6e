//! An account with all that moves in or out with it, unsealed.

use super::members::stand_in_name;
use crate::server::foundation::crypto::hasher::StoredPassword;
use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::prelude::*;

#[derive(Clone)]
pub struct Portable {
    pub user: User,
    /// The application's id for it, or else its own.
    pub external_id: String,
    pub is_confirmed: bool,
    pub password: Option<StoredPassword>,
    pub second_factor: Option<Vec<u8>>,
    /// A code of it has been typed here.
    pub has_used_second_factor: bool,
    pub language: Option<String>,
}

/// What an import may do to it.
#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    AwaitsPerson,
    Vouched,
    /// Its person has signed in, or it is a platform administrator's, which no key may open.
    Theirs,
}

impl Portable {
    pub fn blank(external_id: &str, email: &str) -> Self {
        Self {
            user: User { id: new_id(), email: email.to_owned(), full_name: stand_in_name(email) },
            external_id: external_id.to_owned(),
            is_confirmed: false,
            password: None,
            second_factor: None,
            has_used_second_factor: false,
            language: None,
        }
    }
}

pub async fn lock_and_load(change: &mut Change, users: &[Uuid]) -> Result<BTreeMap<Uuid, (Portable, Standing)>> {
    if users.is_empty() {
        return Ok(BTreeMap::new());
    }
    query!("SELECT id FROM users WHERE id = ANY ($1) ORDER BY id FOR NO KEY UPDATE", users)
        .fetch_all(change.db())
        .await?;
    load(&change.app.clone(), change.db(), users).await
}

pub async fn load(app: &App, db: &mut Db, users: &[Uuid]) -> Result<BTreeMap<Uuid, (Portable, Standing)>> {
    let rows = query!(
        r#"SELECT id, email, full_name, coalesce(external_id_of(id), id::text) AS "known_as!", password_hash, language,
                  password_extras_sealed, email_verified_at, awaits_person, external_id IS NOT NULL AS "is_vouched!",
                  CASE WHEN totp_enabled_at IS NOT NULL THEN totp_sealed END AS totp_sealed, totp_last_step,
                  EXISTS (SELECT FROM global_roles_users WHERE user_id = u.id) AS "is_admin!"
           FROM users u
           WHERE id = ANY ($1)"#,
        users
    );
    let mut found = BTreeMap::new();
    for row in rows.fetch_all(db).await? {
        let standing = match (row.is_admin, row.is_vouched, row.awaits_person) {
            (false, true, _) => Standing::Vouched,
            (false, false, true) => Standing::AwaitsPerson,
            _ => Standing::Theirs,
        };
        let second_factor = row.totp_sealed.map(|sealed| app.vault.unseal(SealedIn::TOTP, row.id, &sealed));
        let account = Portable {
            password: StoredPassword::open(&app.vault, row.id, row.password_hash, row.password_extras_sealed)?,
            has_used_second_factor: second_factor.is_some() && row.totp_last_step > 0,
            second_factor: second_factor.transpose()?,
            user: User { id: row.id, email: row.email, full_name: row.full_name },
            external_id: row.known_as,
            is_confirmed: row.email_verified_at.is_some(),
            language: row.language,
        };
        found.insert(row.id, (account, standing));
    }
    Ok(found)
}
