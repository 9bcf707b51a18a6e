use super::{passwords, second_factor, throttle};
use crate::server::foundation::crypto::hasher::StoredPassword;
use crate::server::prelude::*;
use crate::server::records::sessions::{self, Origin, Stage, Waiting};
use crate::server::records::users::{self, has_second_factor, party};

/// Where a right password, or a provider's word, has led.
#[must_use]
pub enum FirstFactor {
    SignedIn(User),
    /// The browser has a session that is good only for [`finish_login`].
    NeedsCode,
}

/// For the API, which answers a missing code as a refusal.
pub async fn login(caller: &Caller, input: Login) -> Result<User> {
    match sign_in_with_password(caller, input.email, input.password).await? {
        FirstFactor::SignedIn(user) => Ok(user),
        FirstFactor::NeedsCode => match input.code {
            Some(code) => finish_login(caller, SecondFactorCode { code }).await,
            None => Err(Code::SecondFactorRequired.because(phrase!("second_factor.code_needed"))),
        },
    }
}

pub async fn sign_in_with_password(caller: &Caller, email: String, password: String) -> Result<FirstFactor> {
    passwords::require_enabled(&caller.app)?;
    let wrong = || Code::Unauthenticated.because(phrase!("sign_in.wrong_password"));
    // No account has such an address, and comparing it would take Postgres seconds.
    if email.len() > 4 * limits::EMAIL {
        return Err(wrong());
    }
    let email = &tidy_email(&email);
    // A sign-in at the same moment may replace an imported hash, and the password is then checked against the new one.
    for _ in 0..2 {
        let found = query!(
            "SELECT id, email, full_name, password_hash, password_extras_sealed
             FROM users
             WHERE id = (SELECT account_at($1))",
            email
        );
        let (user, stored) = match found.fetch_optional(caller.app.database.unchecked()).await? {
            Some(found) => (
                Some(User { id: found.id, email: found.email, full_name: found.full_name }),
                StoredPassword::open(&caller.app.vault, found.id, found.password_hash, found.password_extras_sealed)?,
            ),
            None => (None, None),
        };
        let is_right = passwords::is_right(caller, email, password.clone(), stored.clone()).await?;
        let (user, stored) = user.zip(stored).filter(|_| is_right).ok_or_else(wrong)?;
        let own_hash = match stored.is_our_own() {
            true => None,
            false => Some(caller.app.hasher.hash(&caller.client, password.clone()).await?),
        };

        // Hashing took a while. A reset in that time must not be outlived by the old password.
        let mut change = Change::unchecked(caller, party(&user)).await?;
        let unchanged =
            query!("SELECT id FROM users WHERE id = $1 AND password_hash = $2 FOR NO KEY UPDATE", user.id, stored.hash);
        if unchanged.fetch_optional(change.db()).await?.is_none() {
            continue;
        }
        if let Some(hash) = own_hash {
            users::replace_hash(&mut change, user.id, &hash).await?;
        }
        return after_first_factor(caller, change, user, Origin::OwnSignIn).await;
    }
    Err(wrong())
}

/// Commits `change` with a new session.
pub(in crate::server) async fn after_first_factor(
    caller: &Caller,
    mut change: Change,
    user: User,
    origin: Origin,
) -> Result<FirstFactor> {
    let stage = if has_second_factor(change.db(), user.id).await? { Stage::AwaitsSecondFactor } else { Stage::Open };
    if stage == Stage::Open {
        change.record_by_target(Action::SignedIn, party(&user), Value::Null, Value::Null);
    }
    let ticket = sessions::begin(&mut change, caller, user.id, origin, stage).await?;
    ticket.commit_and_hand_over(change, caller).await?;
    Ok(match stage {
        Stage::Open => FirstFactor::SignedIn(user),
        Stage::AwaitsSecondFactor => FirstFactor::NeedsCode,
    })
}

pub async fn finish_login(caller: &Caller, input: SecondFactorCode) -> Result<User> {
    let too_late = || Code::Unauthenticated.because(phrase!("sign_in.took_too_long"));
    let waiting = Waiting::find(caller.app.database.unchecked(), &caller.credential_hash()?).await?;
    let waiting = waiting.ok_or_else(too_late)?;

    let attempt = throttle::code_guess(caller, waiting.user.id, waiting.provider).await?;
    let mut change = Change::unchecked(caller, party(&waiting.user)).await?;
    second_factor::spend_code(&mut change, waiting.user.id, &input.code).await?;
    let ticket = waiting.open(&mut change, caller).await?.ok_or_else(too_late)?;
    change.note(Action::SignedIn, party(&waiting.user));
    ticket.commit_and_hand_over(change, caller).await?;
    attempt.succeeded(caller).await?;
    Ok(waiting.user)
}

/// Succeeds for someone who is signed out already.
pub async fn logout(caller: &Caller) -> Result<Done> {
    match caller.any_session().await {
        Ok(account) => {
            let mut change = account.change().await?;
            sessions::end(&mut change, &account.user, account.session).await?;
            change.commit().await?;
        }
        Err(error) if error.code == Code::Unauthenticated => {}
        Err(error) => return Err(error),
    }
    caller.forget_session();
    Ok(Done {})
}

pub async fn list(caller: &Caller) -> Result<Vec<Session>> {
    let account = caller.account_or_portal().await?;
    sessions::list(account.db(), account.user.id, account.session, account.reach.portal()).await
}

pub async fn end(caller: &Caller, session: Uuid) -> Result<Done> {
    let account = caller.account_or_portal().await?;
    let is_in_reach = account.reach.portal().is_none() || list(caller).await?.iter().any(|own| own.id == session);
    let mut change = account.change().await?;
    if !is_in_reach || !sessions::end(&mut change, &account.user, session).await? {
        return Err(not_found!("session"));
    }
    change.commit().await?;
    Ok(Done {})
}

pub async fn end_others(caller: &Caller) -> Result<Done> {
    let account = caller.account_or_portal().await?;
    let mut change = account.change().await?;
    match account.reach.portal() {
        Some(own) => sessions::end_others_of_portal(&mut change, account.user.id, account.session, own).await?,
        None => sessions::end_all(&mut change, account.user.id, Some(account.session)).await?,
    }
    change.note(Action::SessionsEnded, account.party());
    change.commit().await?;
    Ok(Done {})
}
