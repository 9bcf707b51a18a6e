use super::{passwords, second_factor, throttle};
use crate::server::prelude::*;
use crate::server::records::users::{has_second_factor, party};

const SESSION_SECONDS: i32 = 30 * 24 * 60 * 60;
/// The application can always ask for another link, and knows better whether its user is still there.
const PORTAL_SECONDS: i32 = 8 * 60 * 60;
const SECOND_STEP_SECONDS: i32 = 10 * 60;
const SINGLE_SIGN_ON_SECONDS: i32 = limits::SINGLE_SIGN_ON_HOURS * 60 * 60;

/// What a session came from, where that limits it to one organization.
pub(super) enum Limit {
    Portal { key: Uuid, organization: Uuid, return_url: Option<String> },
    SingleSignOn(Proof),
}

/// An organization's provider has spoken for someone, by an address in this domain.
#[derive(Clone, Copy)]
pub(super) struct Proof {
    pub organization: Uuid,
    pub domain: Uuid,
}

impl Proof {
    pub async fn attach(self, change: &mut Change, session: Uuid) -> Result<()> {
        query!(
            "INSERT INTO sso_proofs (session_id, user_id, organization_id, domain_id, expires_at)
             SELECT id, user_id, $2, $3, now() + make_interval(hours => $4)
             FROM sessions
             WHERE id = $1
             ON CONFLICT (session_id, organization_id) DO UPDATE
             SET domain_id = excluded.domain_id, expires_at = excluded.expires_at",
            session,
            self.organization,
            self.domain,
            limits::SINGLE_SIGN_ON_HOURS
        )
        .execute(change.db())
        .await?;
        Ok(())
    }
}

fn lifetime(is_portal: bool, is_single_sign_on: bool) -> i32 {
    match (is_portal, is_single_sign_on) {
        (true, _) => PORTAL_SECONDS,
        (_, true) => SINGLE_SIGN_ON_SECONDS,
        _ => SESSION_SECONDS,
    }
}

pub async fn login(caller: &Caller, input: Login) -> Result<User> {
    passwords::require_enabled(&caller.app)?;
    let wrong = || Code::Unauthenticated.because("The email or the password is wrong.");
    let email = &tidy_email(&input.email);
    let found =
        query!("SELECT id, email, full_name, password_hash FROM users WHERE id = (SELECT account_at($1))", email);
    let found = found.fetch_optional(caller.app.database.unchecked()).await?;
    let stored = found.as_ref().and_then(|found| found.password_hash.clone());
    let is_right = passwords::is_right(caller, email, input.password, stored.clone()).await?;
    let found = found.filter(|_| is_right).ok_or_else(wrong)?;
    let user = User { id: found.id, email: found.email, full_name: found.full_name };

    // Hashing took a while. A reset in that time must not be outlived by the old password.
    let mut change = Change::unchecked(caller, party(&user)).await?;
    let unchanged = query!("SELECT id FROM users WHERE id = $1 AND password_hash = $2 FOR SHARE", user.id, stored);
    unchanged.fetch_optional(change.db()).await?.ok_or_else(wrong)?;
    match (after_first_factor(caller, change, user, None).await, input.code) {
        (Err(error), Some(code)) if error.code == Code::SecondFactorRequired => {
            finish_login(caller, SecondFactorCode { code }).await
        }
        (result, _) => result,
    }
}

/// Signs the user in, or with a second factor opens a session that is good only for [`finish_login`].
pub(super) async fn after_first_factor(
    caller: &Caller,
    mut change: Change,
    user: User,
    limit: Option<Limit>,
) -> Result<User> {
    let needs_code = has_second_factor(change.db(), user.id).await?;
    if !needs_code {
        change.record_by_target(Action::SignedIn, party(&user), Value::Null, Value::Null);
    }
    start(caller, change, user.id, needs_code, limit).await?;
    if needs_code {
        return Err(
            Code::SecondFactorRequired.because("Enter the code from your authenticator app, or a recovery code.")
        );
    }
    Ok(user)
}

pub async fn finish_login(caller: &Caller, input: SecondFactorCode) -> Result<User> {
    let too_late = || Code::Unauthenticated.because("That took too long. Sign in again.");
    let waiting = query!(
        "SELECT s.id AS session, s.portal_key_id, s.sso_organization_id, u.id, u.email, u.full_name
         FROM sessions s
         JOIN users u ON u.id = s.user_id
         WHERE s.token_hash = $1 AND s.awaits_second_factor AND s.expires_at > now()",
        caller.credential_hash()?
    );
    let waiting = waiting.fetch_optional(caller.app.database.unchecked()).await?.ok_or_else(too_late)?;
    let user = User { id: waiting.id, email: waiting.email, full_name: waiting.full_name };

    let attempt = throttle::code_guess(caller, user.id).await?;
    let mut change = Change::unchecked(caller, party(&user)).await?;
    second_factor::spend_code(&mut change, user.id, &input.code).await?;
    let (token, seconds) =
        (secrets::random_token(), lifetime(waiting.portal_key_id.is_some(), waiting.sso_organization_id.is_some()));
    let opened = query!(
        "UPDATE sessions
         SET awaits_second_factor = false, token_hash = $2, ip_address = $3, user_agent = $4, created_at = now(),
             last_seen_at = now(), expires_at = now() + make_interval(secs => $5)
         WHERE id = $1 AND awaits_second_factor
         RETURNING id",
        waiting.session,
        secrets::hash(&token),
        caller.client.ip_text(),
        caller.client.user_agent,
        f64::from(seconds)
    );
    opened.fetch_optional(change.db()).await?.ok_or_else(too_late)?;
    change.note(Action::SignedIn, party(&user));
    change.commit().await?;
    caller.adopt_session(&token, seconds.into());
    attempt.succeeded(caller).await?;
    Ok(user)
}

/// Commits `change` with a new session, and hands that to the caller.
pub(super) async fn start(
    caller: &Caller,
    mut change: Change,
    user: Uuid,
    awaits_second_factor: bool,
    limit: Option<Limit>,
) -> Result<()> {
    let (id, token) = (new_id(), secrets::random_token());
    let (key, portal, return_url, proof) = match limit {
        Some(Limit::Portal { key, organization, return_url }) => (Some(key), Some(organization), return_url, None),
        Some(Limit::SingleSignOn(proof)) => (None, None, None, Some(proof)),
        None => (None, None, None, None),
    };
    let seconds = if awaits_second_factor { SECOND_STEP_SECONDS } else { lifetime(portal.is_some(), proof.is_some()) };
    query!(
        "INSERT INTO sessions (
             id, user_id, token_hash, awaits_second_factor, ip_address, user_agent, expires_at, portal_key_id,
             portal_organization_id, portal_return_url, sso_organization_id, browser_id
         )
         VALUES (
             $1, $2, $3, $4, $5, $6, now() + make_interval(secs => $7), $8, $9, $10, $12,
             (SELECT coalesce(browser_id, id) FROM sessions WHERE token_hash = $11 AND user_id = $2)
         )",
        id,
        user,
        secrets::hash(&token),
        awaits_second_factor,
        caller.client.ip_text(),
        caller.client.user_agent,
        f64::from(seconds),
        key,
        portal,
        return_url,
        caller.credential_hash().ok(),
        proof.map(|proof| proof.organization)
    )
    .execute(change.db())
    .await?;
    if let Some(proof) = proof {
        proof.attach(&mut change, id).await?;
    }
    change.commit().await?;
    caller.adopt_session(&token, seconds.into());
    Ok(())
}

/// Succeeds for someone who is signed out already.
pub async fn logout(caller: &Caller) -> Result<Done> {
    match caller.any_session().await {
        Ok(account) => {
            let mut change = account.change().await?;
            delete(&mut change, &account.user, account.session).await?;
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
    Ok(query_as!(
        Session,
        r#"SELECT id, ip_address, user_agent, created_at, last_seen_at, id = $2 AS "is_current!"
           FROM sessions
           WHERE user_id = $1 AND expires_at > now() AND NOT awaits_second_factor
           ORDER BY id = $2 DESC, last_seen_at DESC"#,
        account.user.id,
        account.session
    )
    .fetch_all(account.db())
    .await?)
}

pub async fn end(caller: &Caller, session: Uuid) -> Result<Done> {
    let account = caller.account_or_portal().await?;
    let mut change = account.change().await?;
    delete(&mut change, &account.user, session).await?.then_some(()).ok_or_else(|| not_found!("session"))?;
    change.commit().await?;
    Ok(Done {})
}

/// Also ends the sign-ins to applications that this browser made in its earlier sessions. Returns whether it was there.
pub(in crate::server) async fn delete(change: &mut Change, user: &User, session: Uuid) -> Result<bool> {
    let ended = query!(
        "WITH ended AS (DELETE FROM sessions WHERE user_id = $1 AND id = $2 RETURNING id, browser_id),
         earlier AS (
             DELETE FROM grants g USING sessions s, ended
             WHERE g.session_id = s.id AND s.user_id = $1 AND coalesce(s.browser_id, s.id) = ended.browser_id
               AND s.id < ended.id
         )
         SELECT id FROM ended",
        user.id,
        session
    );
    let was_there = ended.fetch_optional(change.db()).await?.is_some();
    if was_there {
        change.record_by_target(Action::SessionsEnded, party(user), Value::Null, Value::Null);
    }
    Ok(was_there)
}

pub async fn end_others(caller: &Caller) -> Result<Done> {
    let account = caller.account_or_portal().await?;
    let mut change = account.change().await?;
    query!("DELETE FROM sessions WHERE user_id = $1 AND id <> $2", account.user.id, account.session)
        .execute(change.db())
        .await?;
    change.note(Action::SessionsEnded, account.party());
    change.commit().await?;
    Ok(Done {})
}
