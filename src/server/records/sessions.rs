//! Sessions: beginning one, opening it after the second factor, and ending them.

use super::users::party;
use crate::server::prelude::*;

const SESSION_SECONDS: i32 = 30 * 24 * 60 * 60;
/// The application can always ask for another link, and knows better whether its user is still there.
const PORTAL_SECONDS: i32 = 8 * 60 * 60;
const SECOND_STEP_SECONDS: i32 = 10 * 60;
const SINGLE_SIGN_ON_SECONDS: i32 = limits::SINGLE_SIGN_ON_HOURS * 60 * 60;

/// Outlasts a portal session, so that the sign-in page can say where its person came from.
pub const PORTAL_COOKIE: &str = "muster_portal";

/// What begins a session, which decides how far it reaches and how long it lasts.
pub enum Origin {
    OwnSignIn,
    /// One of the operator's providers, with when it last saw them sign in, if it has said.
    Identity(Option<Time>),
    Portal {
        key: Uuid,
        organization: Uuid,
        return_url: Option<String>,
    },
    Provider(Proof),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// It is good only for giving the code.
    AwaitsSecondFactor,
    Open,
}

/// A session's secret, which the browser gets once the change is committed.
#[must_use]
pub struct Ticket {
    token: String,
    seconds: i32,
    forgets_portal: bool,
}

impl Ticket {
    pub async fn commit_and_hand_over(self, change: Change, caller: &Caller) -> Result<()> {
        change.commit().await?;
        caller.adopt_session(&self.token, self.seconds.into());
        if self.forgets_portal && caller.cookie(PORTAL_COOKIE).is_some() {
            caller.set_cookie(PORTAL_COOKIE, "", 0);
        }
        Ok(())
    }
}

/// An organization's provider has spoken for someone, by an address in this domain.
#[derive(Clone, Copy)]
pub struct Proof {
    pub organization: Uuid,
    pub domain: Uuid,
    /// When the provider last saw them sign in, if it has said.
    pub authenticated_at: Option<Time>,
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

pub async fn begin(change: &mut Change, caller: &Caller, user: Uuid, origin: Origin, stage: Stage) -> Result<Ticket> {
    let providers_word = match &origin {
        Origin::Identity(authenticated_at) | Origin::Provider(Proof { authenticated_at, .. }) => {
            Some(*authenticated_at)
        }
        Origin::OwnSignIn | Origin::Portal { .. } => None,
    };
    let (lifetime, portal, proof) = match origin {
        Origin::OwnSignIn | Origin::Identity(_) => (SESSION_SECONDS, None, None),
        Origin::Portal { key, organization, return_url } => {
            (PORTAL_SECONDS, Some((key, organization, return_url)), None)
        }
        Origin::Provider(proof) => (SINGLE_SIGN_ON_SECONDS, None, Some(proof)),
    };
    let seconds = if stage == Stage::Open { lifetime } else { SECOND_STEP_SECONDS };
    let id = new_id();
    let token = secrets::random_token();
    query!(
        "INSERT INTO sessions (
             id, user_id, token_hash, awaits_second_factor, ip_address, user_agent, expires_at, portal_key_id,
             portal_organization_id, portal_return_url, sso_organization_id, authenticated_at, lacks_auth_time,
             browser_id
         )
         VALUES (
             $1, $2, $3, $4, $5, $6, now() + make_interval(secs => $7), $8, $9, $10, $12, $13, $14,
             (SELECT coalesce(browser_id, id) FROM sessions WHERE token_hash = $11 AND user_id = $2)
         )",
        id,
        user,
        secrets::hash(&token),
        stage == Stage::AwaitsSecondFactor,
        caller.client.ip_text(),
        caller.client.user_agent,
        f64::from(seconds),
        portal.as_ref().map(|(key, ..)| *key),
        portal.as_ref().map(|(_, organization, _)| *organization),
        portal.as_ref().and_then(|(.., return_url)| return_url.as_deref()),
        caller.credential_hash().ok(),
        proof.map(|proof| proof.organization),
        providers_word.flatten(),
        providers_word == Some(None)
    )
    .execute(change.db())
    .await?;
    if let Some(proof) = proof {
        proof.attach(change, id).await?;
    }
    end_surplus(change, id).await?;
    Ok(Ticket { token, seconds, forgets_portal: portal.is_none() })
}

/// Only among those that began as `newest` did, so that a portal, a provider or a stolen password ends no other.
async fn end_surplus(change: &mut Change, newest: Uuid) -> Result<()> {
    query!(
        "WITH surplus AS (
             SELECT s.id
             FROM sessions newest
             JOIN sessions s ON s.user_id = newest.user_id AND s.awaits_second_factor = newest.awaits_second_factor
             WHERE newest.id = $1 AND s.id <> $1
               AND s.portal_organization_id IS NOT DISTINCT FROM newest.portal_organization_id
               AND s.sso_organization_id IS NOT DISTINCT FROM newest.sso_organization_id
             ORDER BY s.last_seen_at DESC OFFSET $2
         )
         DELETE FROM sessions
         WHERE id IN (SELECT id FROM sessions WHERE id IN (TABLE surplus) FOR UPDATE SKIP LOCKED)",
        newest,
        limits::SESSIONS - 1
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// A session that awaits the second factor.
pub struct Waiting {
    pub user: User,
    /// The organization whose provider began it.
    pub provider: Option<Uuid>,
    id: Uuid,
    lifetime: i32,
}

impl Waiting {
    pub async fn find(db: &Pool, token_hash: &[u8]) -> Result<Option<Self>> {
        let found = query!(
            "SELECT s.id AS session, s.portal_key_id, s.sso_organization_id, u.id, u.email, u.full_name
             FROM sessions s
             JOIN users u ON u.id = s.user_id
             WHERE s.token_hash = $1 AND s.awaits_second_factor AND s.expires_at > now()",
            token_hash
        );
        Ok(found.fetch_optional(db).await?.map(|found| Self {
            id: found.session,
            provider: found.sso_organization_id,
            lifetime: match (found.portal_key_id, found.sso_organization_id) {
                (Some(_), _) => PORTAL_SECONDS,
                (None, Some(_)) => SINGLE_SIGN_ON_SECONDS,
                (None, None) => SESSION_SECONDS,
            },
            user: User { id: found.id, email: found.email, full_name: found.full_name },
        }))
    }

    /// Under a new secret. None if it has been opened or ended meanwhile.
    pub async fn open(&self, change: &mut Change, caller: &Caller) -> Result<Option<Ticket>> {
        let token = secrets::random_token();
        let opening = query!(
            "UPDATE sessions
             SET awaits_second_factor = false, token_hash = $2, ip_address = $3, user_agent = $4, created_at = now(),
                 last_seen_at = now(), expires_at = now() + make_interval(secs => $5)
             WHERE id = $1 AND awaits_second_factor",
            self.id,
            secrets::hash(&token),
            caller.client.ip_text(),
            caller.client.user_agent,
            f64::from(self.lifetime)
        );
        let is_opened = opening.execute(change.db()).await?.rows_affected() == 1;
        end_surplus(change, self.id).await?;
        Ok(is_opened.then_some(Ticket { token, seconds: self.lifetime, forgets_portal: false }))
    }
}

pub async fn exists(db: &Pool, token_hash: &[u8]) -> Result<bool> {
    let session = query!("SELECT id FROM sessions WHERE token_hash = $1 AND expires_at > now()", token_hash);
    Ok(session.fetch_optional(db).await?.is_some())
}

/// With `portal`, only those that portal links began for that organization.
pub async fn list(db: &Pool, user: Uuid, current: Uuid, portal: Option<Uuid>) -> Result<Vec<Session>> {
    let sessions = query_as!(
        Session,
        r#"SELECT id, ip_address, user_agent, created_at, last_seen_at, id = $2 AS "is_current!"
           FROM sessions
           WHERE user_id = $1 AND expires_at > now() AND NOT awaits_second_factor
             AND ($3::uuid IS NULL OR portal_organization_id = $3)
           ORDER BY id = $2 DESC, last_seen_at DESC"#,
        user,
        current,
        portal
    );
    Ok(sessions.fetch_all(db).await?)
}

/// Also ends the sign-ins to applications that this browser made in its earlier sessions. Returns whether it was there.
pub async fn end(change: &mut Change, user: &User, session: Uuid) -> Result<bool> {
    let ended = query!(
        "WITH ended AS (DELETE FROM sessions WHERE user_id = $1 AND id = $2 RETURNING id, browser_id),
         earlier AS (
             SELECT s.id FROM sessions s, ended
             WHERE s.user_id = $1 AND coalesce(s.browser_id, s.id) = ended.browser_id AND s.id < ended.id
         ),
         grants AS (DELETE FROM oauth_grants WHERE session_id IN (TABLE earlier)),
         sign_ins AS (DELETE FROM application_sessions WHERE session_id IN (TABLE earlier))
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

pub async fn end_all(change: &mut Change, user: Uuid, except: Option<Uuid>) -> Result<()> {
    query!("DELETE FROM sessions WHERE user_id = $1 AND id IS DISTINCT FROM $2", user, except)
        .execute(change.db())
        .await?;
    Ok(())
}

pub async fn end_others_of_portal(change: &mut Change, user: Uuid, current: Uuid, organization: Uuid) -> Result<()> {
    query!(
        "DELETE FROM sessions WHERE user_id = $1 AND id <> $2 AND portal_organization_id = $3",
        user,
        current,
        organization
    )
    .execute(change.db())
    .await?;
    Ok(())
}

pub async fn drop_expired(db: &Pool) -> Result<()> {
    query!("DELETE FROM sessions WHERE expires_at < now()").execute(db).await?;
    Ok(())
}
