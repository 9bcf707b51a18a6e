use super::throttle;
use crate::server::foundation::crypto::hasher::StoredPassword;
use crate::server::gate::account::SignedIn;
use crate::server::outbox::{letters::AccountNews, notices};
use crate::server::prelude::*;
use crate::server::records::{sessions, users};

pub use crate::server::foundation::crypto::hasher::Hasher;

pub(super) fn require_enabled(app: &App) -> Result<()> {
    if app.settings.passwords { Ok(()) } else { Err(Code::Forbidden.because(phrase!("sign_in.passwords_off"))) }
}

/// Throttled, since this is where passwords get guessed. The limits are asked before the hash, to spare the work, and
/// again after it, so that a burst learns no more than a trickle.
pub(super) async fn is_right(
    caller: &Caller,
    email: &str,
    password: String,
    stored: Option<StoredPassword>,
) -> Result<bool> {
    // Longer than any spelling of the longest password.
    if password.len() > 16 * limits::PASSWORD.end() {
        return Ok(false);
    }
    let guess = throttle::PasswordGuess::new(caller, email, stored.as_ref().map(|stored| &*stored.hash));
    let _turn = caller.app.hasher.turn_for_guess(&caller.client).await;
    guess.refuse_if_locked_out().await?;
    let is_right = caller.app.hasher.verify(&caller.client, password, stored.clone()).await?;
    if is_right {
        guess.refuse_if_locked_out().await?;
    } else {
        guess.count_as_wrong().await?;
    }
    Ok(is_right)
}

/// An account without a password shows that its owner is there by a fresh sign-in.
pub(super) async fn needs_recent_sign_in(account: &SignedIn) -> Result<bool> {
    let stale = query!(
        "SELECT s.id
         FROM sessions s
         JOIN users u ON u.id = s.user_id
         WHERE s.id = $1 AND u.password_hash IS NULL AND s.created_at < now() - make_interval(mins => $2)",
        account.session,
        limits::RECENT_SIGN_IN_MINUTES
    );
    Ok(stale.fetch_optional(account.db()).await?.is_some())
}

/// Admits a signed-in person who has a password, or has only just signed in.
pub(super) async fn admit_unless_stale(caller: &Caller) -> Result<SignedIn> {
    unless_stale(caller.account().await?).await
}

async fn unless_stale(account: SignedIn) -> Result<SignedIn> {
    if needs_recent_sign_in(&account).await? {
        let minutes = limits::RECENT_SIGN_IN_MINUTES;
        return Err(Code::RecentSignInRequired.because(phrase!("sign_in.needs_recent", minutes)));
    }
    Ok(account)
}

/// Admits a signed-in person who has just typed their password, or without one has just signed in.
pub(super) async fn reauthenticate(caller: &Caller, password: String) -> Result<SignedIn> {
    prove_presence(caller, caller.account().await?, password).await
}

/// An organization may require a second factor, so a portal link's session can look after one.
pub(super) async fn reauthenticate_for_second_factor(caller: &Caller, password: String) -> Result<SignedIn> {
    prove_presence(caller, caller.account_or_portal().await?, password).await
}

async fn prove_presence(caller: &Caller, account: SignedIn, password: String) -> Result<SignedIn> {
    let account = unless_stale(account).await?;
    let stored = users::password_of(&caller.app, account.db(), account.user.id).await?;
    if stored.is_some() && !is_right(caller, &account.user.email, password, stored).await? {
        return Err(Error::invalid("currentPassword", phrase!("sign_in.not_your_password")));
    }
    Ok(account)
}

pub async fn change(caller: &Caller, input: PasswordChange) -> Result<Done> {
    let account = reauthenticate(caller, input.current_password).await?;
    require_enabled(&caller.app)?;
    Faults::check(|faults| faults.password("password", &input.password))?;
    let hash = caller.app.hasher.hash(&caller.client, input.password).await?;
    let mut change = account.change().await?;
    store(&mut change, account.user.id, &hash, Some(account.session)).await?;
    change.note(Action::PasswordChanged, account.party());
    change.commit().await?;
    Ok(Done {})
}

/// Sets a password, and ends what the old one may have opened: other sessions, a reset link, and a change of address.
pub(super) async fn store(change: &mut Change, user: Uuid, hash: &str, kept_session: Option<Uuid>) -> Result<()> {
    // First: a sign-in under way holds the account's row, and its session must be there to be ended.
    users::set_password(change, user, hash).await?;
    sessions::end_all(change, user, kept_session).await?;
    notices::tell_account(change, user, AccountNews::PasswordChanged).await
}
