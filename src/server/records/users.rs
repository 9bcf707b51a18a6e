//! An account's row. Every write to it is here.

use super::portable_accounts::Portable;
use crate::server::foundation::crypto::hasher::StoredPassword;
use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::prelude::*;

pub fn party(user: &User) -> Party {
    Party::new("user", user.id, &user.full_name)
}

/// The account with this id or whole address.
pub async fn find(db: impl sqlx::PgExecutor<'_>, id_or_email: &str) -> Result<Option<User>> {
    if id_or_email.len() > 4 * limits::EMAIL {
        return Ok(None);
    }
    let text = tidy_email(id_or_email);
    let user = query_as!(
        User,
        "SELECT id, email, full_name FROM users WHERE id = (SELECT coalesce($2, account_at($1)))",
        text,
        text.parse::<Uuid>().ok()
    );
    Ok(user.fetch_optional(db).await?)
}

/// The same, if an application vouches for it.
pub async fn find_vouched(db: &mut Db, id_or_email: &str) -> Result<Option<VouchedUser>> {
    let Some(user) = find(&mut *db, id_or_email).await? else { return Ok(None) };
    let external_id = query_scalar!("SELECT external_id FROM users WHERE id = $1", user.id).fetch_optional(db).await?;
    let User { id, email, full_name } = user;
    Ok(external_id.flatten().map(|external_id| VouchedUser { id, external_id, email, full_name }))
}

pub async fn has_second_factor(db: &mut Db, user: Uuid) -> Result<bool> {
    Ok(query!("SELECT id FROM users WHERE id = $1 AND totp_enabled_at IS NOT NULL", user)
        .fetch_optional(db)
        .await?
        .is_some())
}

pub async fn password_of(app: &App, db: &Pool, user: Uuid) -> Result<Option<StoredPassword>> {
    let found = query!("SELECT password_hash, password_extras_sealed FROM users WHERE id = $1", user);
    let Some(found) = found.fetch_optional(db).await? else { return Ok(None) };
    StoredPassword::open(&app.vault, user, found.password_hash, found.password_extras_sealed)
}

/// How an account came to be.
pub enum Origin<'a> {
    /// Its person made it. Nobody has confirmed the address yet.
    SignUp { password_hash: Option<String> },
    /// An organization's provider spoke for the address.
    Provider,
    /// An application vouches for it, under its own id.
    Application { external_id: &'a str },
}

pub async fn insert(change: &mut Change, user: &User, origin: Origin<'_>) -> Result<()> {
    let made_by_provider = matches!(origin, Origin::Provider);
    let (password_hash, external_id, is_confirmed) = match origin {
        Origin::SignUp { password_hash } => (password_hash, None, false),
        Origin::Provider => (None, None, true),
        Origin::Application { external_id } => (None, Some(external_id), true),
    };
    query!(
        "INSERT INTO users (id, email, full_name, password_hash, external_id, email_verified_at, made_by_provider)
         VALUES ($1, $2::text, $3, $4, $5, CASE WHEN $6 THEN now() END, $7)",
        user.id,
        user.email,
        user.full_name,
        password_hash,
        external_id,
        is_confirmed,
        made_by_provider
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// What goes with the password's hash, and the second factor.
async fn sealed_parts(change: &mut Change, account: &Portable) -> Result<[Option<Vec<u8>>; 2]> {
    let extras = account.password.as_ref().and_then(|password| password.extras.as_ref());
    let extras = extras.map(|extras| json!(extras).to_string().into_bytes());
    let mut parts = [extras, account.second_factor.clone()];
    for (part, place) in parts.iter_mut().zip([SealedIn::PASSWORD_EXTRAS, SealedIn::TOTP]) {
        if let Some(secret) = part {
            *secret = change.seal(place, account.user.id, secret).await?;
        }
    }
    Ok(parts)
}

pub async fn insert_imported(change: &mut Change, accounts: &[Portable]) -> Result<()> {
    let mut sealed = Vec::new();
    for account in accounts {
        sealed.push(sealed_parts(change, account).await?);
    }
    query!(
        "INSERT INTO users (
             id, imported_id, email, full_name, password_hash, password_extras_sealed, totp_sealed, language,
             email_verified_at, totp_enabled_at, awaits_person
         )
         SELECT id, imported_id, email, full_name, hash, extras, totp, language, CASE WHEN is_confirmed THEN now() END,
                CASE WHEN totp IS NOT NULL THEN now() END, true
         FROM unnest(
             $1::uuid[], $2::text[], $3::text[], $4::text[], $5::text[], $6::bytea[], $7::bytea[], $8::text[],
             $9::bool[]
         ) new (id, imported_id, email, full_name, hash, extras, totp, language, is_confirmed)",
        &column(accounts, |account| account.user.id),
        &column(accounts, |account| &*account.external_id) as _,
        &column(accounts, |account| &*account.user.email) as _,
        &column(accounts, |account| &*account.user.full_name) as _,
        &column(accounts, |account| account.password.as_ref().map(|password| &*password.hash)) as _,
        &column(&sealed, |[extras, _]| extras.as_deref()) as _,
        &column(&sealed, |[_, totp]| totp.as_deref()) as _,
        &column(accounts, |account| account.language.as_deref()) as _,
        &column(accounts, |account| account.is_confirmed),
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// One that the application vouched for is an imported one from now on. Its portal links end, and so do links that went
/// to another address.
pub async fn update_imported(change: &mut Change, account: &Portable) -> Result<()> {
    let [extras, totp] = sealed_parts(change, account).await?;
    query!(
        "WITH portals AS (DELETE FROM portal_links WHERE user_id = $1),
         stale AS (DELETE FROM account_links WHERE user_id = $1 AND email <> $3::text::citext)
         UPDATE users
         SET external_id = NULL, imported_id = $2, awaits_person = true, email = $3::text, full_name = $4,
             password_hash = $5, password_extras_sealed = $6, totp_sealed = $7, language = $8,
             email_verified_at = CASE WHEN $9 THEN coalesce(email_verified_at, now()) END,
             totp_enabled_at = CASE WHEN $7::bytea IS NOT NULL THEN coalesce(totp_enabled_at, now()) END
         WHERE id = $1",
        account.user.id,
        account.external_id,
        account.user.email,
        account.user.full_name,
        account.password.as_ref().map(|password| &*password.hash),
        extras,
        totp,
        account.language,
        account.is_confirmed
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// No import changes it from here on.
pub async fn end_imports(change: &mut Change, user: Uuid) -> Result<()> {
    query!("UPDATE users SET awaits_person = false WHERE id = $1 AND awaits_person", user).execute(change.db()).await?;
    Ok(())
}

/// For the same password, so nothing ends.
pub async fn replace_hash(change: &mut Change, user: Uuid, hash: &str) -> Result<()> {
    query!("UPDATE users SET password_hash = $2, password_extras_sealed = NULL WHERE id = $1", user, hash)
        .execute(change.db())
        .await?;
    Ok(())
}

pub async fn set_name(change: &mut Change, user: Uuid, full_name: &str) -> Result<()> {
    query!("UPDATE users SET full_name = $2 WHERE id = $1", user, full_name).execute(change.db()).await?;
    Ok(())
}

/// Links that went to any other address stop working. Returns whether the account is still there.
pub async fn set_email(change: &mut Change, user: Uuid, email: &str) -> Result<bool> {
    let update = query!(
        "WITH stale AS (DELETE FROM account_links WHERE user_id = $1 AND email <> $2::text::citext)
         UPDATE users
         SET email = $2::text
         WHERE id = $1",
        user,
        email
    );
    Ok(update.execute(change.db()).await?.rows_affected() == 1)
}

/// If an account that nothing can open has this address, it gives it up, since the address now means someone else.
pub async fn free_address(change: &mut Change, email: &str) -> Result<()> {
    let abandoned = query_as!(
        User,
        "SELECT id, email, full_name FROM users
         WHERE id = (SELECT account_at($1)) AND is_abandoned(id) FOR NO KEY UPDATE",
        email
    );
    let Some(user) = abandoned.fetch_optional(change.db()).await? else { return Ok(()) };
    let placeholder = format!("{}@former.invalid", user.id);
    set_email(change, user.id, &placeholder).await?;
    let [before, after] = [&user.email, &placeholder].map(|email| json!({ "email": email }));
    change.record_of_account(Action::AccountUpdated, party(&user), before, after);
    Ok(())
}

/// Its own ways of signing in go. Postgres allows this only once its person has accepted a join link.
pub async fn hand_to_application(change: &mut Change, user: Uuid, external_id: &str) -> Result<()> {
    query!(
        "WITH links AS (DELETE FROM account_links WHERE user_id = $1),
         providers AS (DELETE FROM identities WHERE user_id = $1)
         UPDATE users
         SET external_id = $2, password_hash = NULL, email_verified_at = coalesce(email_verified_at, now())
         WHERE id = $1",
        user,
        external_id
    )
    .execute(change.db())
    .await?;
    Ok(())
}

pub async fn mark_email_confirmed(change: &mut Change, user: Uuid) -> Result<()> {
    query!("UPDATE users SET email_verified_at = now() WHERE id = $1", user).execute(change.db()).await?;
    Ok(())
}

/// A reset link and a pending change of address end too, since the old password may have asked for them.
pub async fn set_password(change: &mut Change, user: Uuid, hash: &str) -> Result<()> {
    query!(
        "UPDATE users SET password_hash = $2, password_extras_sealed = NULL, awaits_person = false WHERE id = $1",
        user,
        hash
    )
    .execute(change.db())
    .await?;
    query!(
        "DELETE FROM account_links l USING users u
         WHERE u.id = $1 AND l.user_id = $1 AND (l.purpose = 'resetPassword' OR l.email <> u.email)",
        user
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// Stores a secret that counts for nothing yet. Returns false where the second factor is on already.
pub async fn prepare_second_factor(change: &mut Change, user: Uuid, secret: &[u8]) -> Result<bool> {
    let sealed = change.seal(SealedIn::TOTP, user, secret).await?;
    let update = query!(
        "UPDATE users SET totp_sealed = $2, totp_last_step = 0 WHERE id = $1 AND totp_enabled_at IS NULL",
        user,
        sealed
    );
    Ok(update.execute(change.db()).await?.rows_affected() == 1)
}

/// One that is set up `through` an organization's provider ends with that provider's link.
pub async fn turn_on_second_factor(change: &mut Change, user: Uuid, through: Option<Uuid>) -> Result<()> {
    query!(
        "WITH links AS (
             UPDATE sso_identities SET made_second_factor = organization_id IS NOT DISTINCT FROM $2 WHERE user_id = $1
         )
         UPDATE users
         SET totp_enabled_at = now()
         WHERE id = $1",
        user,
        through
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// No code of this step, or of an earlier one, works again.
pub async fn spend_second_factor_step(change: &mut Change, user: Uuid, step: i64) -> Result<()> {
    query!("UPDATE users SET totp_last_step = $2 WHERE id = $1", user, step).execute(change.db()).await?;
    Ok(())
}

pub async fn erase_second_factor(change: &mut Change, user: Uuid) -> Result<()> {
    query!(
        "WITH codes AS (DELETE FROM recovery_codes WHERE user_id = $1)
         UPDATE users
         SET totp_sealed = NULL, totp_enabled_at = NULL
         WHERE id = $1",
        user
    )
    .execute(change.db())
    .await?;
    Ok(())
}

pub async fn delete(change: &mut Change, user: Uuid) -> Result<()> {
    query!("DELETE FROM users WHERE id = $1", user).execute(change.db()).await?;
    Ok(())
}
