//! Running a request once, however often it is sent with one `Idempotency-Key`.
//!
//! The first to insert the key's row runs the request, and stores its reply there. A repeat waits for that reply. If
//! the process dies first, the row says whether the request had committed anything: if not, the repeat runs it.

use crate::server::foundation::crypto::vault::{SealedIn, Vault};
use crate::server::gate::{powers::Powers, progress::Claim};
use crate::server::prelude::*;
use crate::server::records::sessions;
use std::time::Duration;
use tokio::time::{Instant, sleep};

/// A run that has been silent for this long counts as dead.
const LEASE: Duration = Duration::from_secs(15);
const REPEAT_WAITS: Duration = Duration::from_secs(30);

#[derive(serde::Serialize, serde::Deserialize)]
pub struct StoredReply {
    pub status: u16,
    pub headers: Vec<(String, String)>,
    pub body: String,
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Exchange {
    /// Sealed too, since a password could be guessed from it.
    fingerprint: String,
    /// What the caller held afterwards. None where the request ended their access, as leaving does, or needed none.
    powers: Option<Powers>,
    /// The hash of a session that the reply hands over.
    begun_session: Option<Vec<u8>>,
    reply: StoredReply,
}

pub struct KeyedRequest {
    caller: Caller,
    claim: Claim,
    fingerprint: String,
    organization: Option<Uuid>,
    /// Made from the credential and the key, neither of which is stored. A reply may hold a new session or token, and
    /// the database and its secret key are not enough for those anywhere else.
    callers_key: Vault,
}

pub enum Precedent {
    /// The caller is to run the request, and then to call [`KeyedRequest::finish`] or [`KeyedRequest::give_up`].
    None,
    Answered(StoredReply),
}

impl KeyedRequest {
    /// `parts` are whatever makes two requests the same.
    pub fn new(caller: &Caller, key: &[u8], organization: Option<Uuid>, parts: &[&[u8]]) -> Result<Self> {
        if !(1..=limits::IDEMPOTENCY_KEY).contains(&key.len()) {
            let message = phrase!("repeat.key_malformed", most = limits::IDEMPOTENCY_KEY);
            return Err(Error::invalid("Idempotency-Key", message));
        }
        let address = || caller.client.ip_text().unwrap_or_default().into_bytes();
        let who = caller.credential_hash().unwrap_or_else(|_| address());
        let id = Uuid::from_slice(&secrets::hash_parts([&b"row"[..], &who[..], key])[..16]).map_err(internal)?;
        let callers_key = hex::encode(secrets::hash_parts([&b"reply"[..], &who[..], key]));
        Ok(Self {
            caller: caller.as_it_is_now(),
            claim: Claim { request: id, run: new_id() },
            fingerprint: hex::encode(secrets::hash_parts(parts.iter().copied())),
            organization,
            callers_key: Vault::from_hex(&callers_key).map_err(internal)?,
        })
    }

    fn db(&self) -> &Pool {
        self.caller.app.database.unchecked()
    }

    /// With no precedent, the changes of `runner` count as this request's.
    pub async fn find_precedent(&self, runner: &Caller) -> Result<Precedent> {
        let deadline = Instant::now() + REPEAT_WAITS;
        let mut pause = Duration::from_millis(20);
        while Instant::now() < deadline {
            if self.try_to_claim().await? {
                runner.progress.hold(self.claim);
                return Ok(Precedent::None);
            }
            let first = query!(
                r#"SELECT sealed, has_changed AND running_until < now() AS "is_lost!"
                   FROM keyed_requests
                   WHERE id = $1"#,
                self.claim.request
            );
            match first.fetch_optional(self.db()).await?.map(|first| (first.sealed, first.is_lost)) {
                Some((Some(sealed), _)) => return self.replay(&sealed).await.map(Precedent::Answered),
                Some((None, true)) => return Err(not_kept()),
                _ => sleep(pause).await,
            }
            pause = (pause * 2).min(Duration::from_millis(500));
        }
        Err(Code::Unavailable.because(phrase!("repeat.under_way")).retry_after(5))
    }

    async fn try_to_claim(&self) -> Result<bool> {
        let claim = query!(
            "INSERT INTO keyed_requests AS first (id, run, running_until, organization_id)
             VALUES ($1, $2, now() + make_interval(secs => $3), $4)
             ON CONFLICT (id) DO UPDATE
             SET run = $2, running_until = excluded.running_until, organization_id = $4, has_changed = false,
                 sealed = NULL, created_at = now()
             WHERE first.created_at < now() - interval '24 hours'
                OR first.running_until < now() AND NOT first.has_changed AND first.sealed IS NULL",
            self.claim.request,
            self.claim.run,
            LEASE.as_secs_f64(),
            self.organization
        );
        Ok(claim.execute(self.db()).await?.rows_affected() == 1)
    }

    async fn replay(&self, sealed: &[u8]) -> Result<StoredReply> {
        let place = SealedIn::REPLY;
        let row = self.claim.request;
        let inner = self.caller.app.vault.try_unseal(place, row, sealed);
        let plain = inner.and_then(|inner| self.callers_key.try_unseal(place, row, &inner)).ok_or_else(not_kept)?;
        let first: Exchange = serde_json::from_slice(&plain).map_err(|_| not_kept())?;
        if let Some(then) = &first.powers
            && !self.caller.powers(self.organization, &then.resources()).await?.cover(then)
        {
            return Err(Code::Forbidden.because(phrase!("repeat.holds_less")));
        }
        if let Some(session) = &first.begun_session
            && !sessions::exists(self.db(), session).await?
        {
            return Err(Error::unauthenticated());
        }
        if first.fingerprint != self.fingerprint {
            let detail = phrase!("repeat.other_request");
            return Err(Code::IdempotencyKeyReused.because(detail));
        }
        Ok(first.reply)
    }

    /// Runs `work`, and meanwhile keeps repeats from taking it for dead.
    pub async fn while_running<T>(&self, work: impl Future<Output = T>) -> T {
        let renew = async {
            loop {
                sleep(LEASE / 3).await;
                if let Err(error) = self.run_for(LEASE).await {
                    tracing::warn!(%error, "cannot renew the claim on a request");
                }
            }
        };
        tokio::select! {
            result = work => result,
            never = renew => never,
        }
    }

    async fn run_for(&self, time: Duration) -> Result<()> {
        let Claim { request, run } = self.claim;
        let renewal = query!(
            "UPDATE keyed_requests SET running_until = now() + make_interval(secs => $3) WHERE id = $1 AND run = $2",
            request,
            run,
            time.as_secs_f64()
        );
        renewal.execute(self.db()).await?;
        Ok(())
    }

    /// Keeps the reply for repeats. A stranger's request that changed nothing leaves nothing behind.
    pub async fn finish(&self, runner: &Caller, reply: StoredReply) -> Result<()> {
        let admission = self.caller.powers(self.organization, &runner.progress.resources()).await;
        let is_stranger = admission.as_ref().is_err_and(|refusal| refusal.code == Code::Unauthenticated);
        if is_stranger && !runner.has_changed_anything() {
            return self.give_up().await;
        }
        let powers = match admission {
            Err(refusal) if refusal.code == Code::Unavailable => Some(Powers::default()),
            admission => admission.ok(),
        };
        let credential_before = self.caller.credential_hash().ok();
        let begun_session = runner.credential_hash().ok().filter(|now| Some(now) != credential_before.as_ref());
        let exchange = Exchange { fingerprint: self.fingerprint.clone(), powers, begun_session, reply };
        let Claim { request, run } = self.claim;
        let inner = self.callers_key.seal(SealedIn::REPLY, request, &serde_json::to_vec(&exchange).map_err(internal)?);
        let mut change = Change::unchecked_job(&self.caller.app).await?;
        let sealed = change.seal(SealedIn::REPLY, request, &inner).await?;
        query!("UPDATE keyed_requests SET sealed = $3 WHERE id = $1 AND run = $2", request, run, sealed)
            .execute(change.db())
            .await?;
        change.commit().await
    }

    /// For a reply that is not worth repeating. A repeat runs again, unless this run has changed something.
    pub async fn give_up(&self) -> Result<()> {
        let Claim { request, run } = self.claim;
        query!("DELETE FROM keyed_requests WHERE id = $1 AND run = $2 AND NOT has_changed", request, run)
            .execute(self.db())
            .await?;
        self.run_for(Duration::ZERO).await
    }
}

fn not_kept() -> Error {
    Code::ReplyNotKept.because(phrase!("repeat.reply_not_kept"))
}

/// A reply may hold anything about any member, and cannot be searched. The rows stay, so that nothing runs twice.
pub(super) async fn forget_replies(change: &mut Change) -> Result<()> {
    query!(
        "UPDATE keyed_requests
         SET sealed = NULL, running_until = '-infinity'
         WHERE organization_id = $1 AND sealed IS NOT NULL",
        change.organization()
    )
    .execute(change.db())
    .await?;
    Ok(())
}
