//! Attempt counters in Postgres, shared by every server process.

use crate::server::prelude::*;
use std::net::IpAddr;

const QUARTER_HOUR: u32 = 15 * 60;
const HOUR: u32 = 60 * 60;
const GUESSES_PER_ACCOUNT_AND_ADDRESS: u32 = 10;
const GUESSES_PER_ADDRESS: u32 = 100;

/// Past this, each address gets only [`GUESSES_WHILE_UNDER_ATTACK`]. Closing the account altogether
/// would let a stranger lock its owner out.
const GUESSES_PER_ACCOUNT: u32 = 50;
const GUESSES_WHILE_UNDER_ATTACK: u32 = 2;

const CODES_PER_ACCOUNT: u32 = 10;
const MAILS_PER_RECIPIENT: u32 = 5;
const MAILS_PER_ADDRESS: u32 = 30;

struct Count {
    key: Vec<u8>,
    attempts: u32,
    seconds_left: u32,
}

impl Count {
    async fn up(caller: &Caller, key: &[&str], seconds: u32) -> Result<Self> {
        let row = query!(
            r#"INSERT INTO throttles AS t (key_hash, attempts, resets_at)
               VALUES (throttle_key($1), 1, now() + make_interval(secs => $2))
               ON CONFLICT (key_hash) DO UPDATE
               SET attempts = CASE WHEN t.resets_at > now() THEN t.attempts + 1 ELSE 1 END,
                   resets_at = CASE WHEN t.resets_at > now() THEN t.resets_at ELSE excluded.resets_at END
               RETURNING key_hash, attempts, ceil(extract(epoch FROM resets_at - now()))::int AS "seconds_left!""#,
            key as _,
            f64::from(seconds)
        )
        .fetch_one(caller.app.database.unchecked())
        .await?;
        Ok(Self {
            key: row.key_hash,
            attempts: row.attempts.unsigned_abs(),
            seconds_left: row.seconds_left.unsigned_abs(),
        })
    }

    /// What each of these would come to with one more attempt. Nothing is counted.
    async fn next(caller: &Caller, [first, second, third]: [&[&str]; 3]) -> Result<[Self; 3]> {
        let rows = query!(
            r#"SELECT key AS "key!", coalesce(attempts, 0) + 1 AS "attempts!",
                      coalesce(ceil(extract(epoch FROM resets_at - now()))::int, 0) AS "seconds_left!"
               FROM unnest(ARRAY[throttle_key($1), throttle_key($2), throttle_key($3)])
                    WITH ORDINALITY keys (key, place)
               LEFT JOIN throttles ON key_hash = key AND resets_at > now()
               ORDER BY place"#,
            first as _,
            second as _,
            third as _
        );
        let counts = rows.fetch_all(caller.app.database.unchecked()).await?.into_iter().map(|row| Self {
            key: row.key,
            attempts: row.attempts.unsigned_abs(),
            seconds_left: row.seconds_left.unsigned_abs(),
        });
        Vec::from_iter(counts).try_into().map_err(|_| internal("three keys did not give three counts"))
    }

    fn within(self, limit: u32, refusal: fn(u32) -> Phrase) -> Result<Self> {
        if self.attempts <= limit {
            return Ok(self);
        }
        let minutes = self.seconds_left.div_ceil(60).max(2);
        Err(Code::RateLimited.because(refusal(minutes)).retry_after(self.seconds_left))
    }
}

/// A code is counted before it is judged, so that a burst gets no more tries than a trickle.
#[must_use]
pub struct Attempt(Vec<u8>);

impl Attempt {
    pub async fn succeeded(self, caller: &Caller) -> Result<()> {
        let refund = query!("UPDATE throttles SET attempts = greatest(attempts - 1, 0) WHERE key_hash = $1", self.0);
        refund.execute(caller.app.database.unchecked()).await?;
        Ok(())
    }
}

/// One IPv6 customer commands a whole /64.
fn address_of(caller: &Caller) -> String {
    match caller.client.ip {
        Some(IpAddr::V6(ip)) => format!("{:x}", ip.to_bits() >> 64),
        other => other.map(|ip| ip.to_string()).unwrap_or_default(),
    }
}

/// One try at an account's password. Only wrong ones are counted, since a whole office may sign in at once.
pub struct PasswordGuess<'a> {
    caller: &'a Caller,
    address: String,
    email: &'a str,
    /// Guesses at an earlier password say nothing about this one, so each has its own counter.
    stored_hash: &'a str,
}

fn too_many_passwords(minutes: u32) -> Phrase {
    phrase!("throttle.passwords", minutes)
}

const OF_ACCOUNT: &str = "password of";
const JUST_RESET: &str = "password reset";

impl<'a> PasswordGuess<'a> {
    pub fn new(caller: &'a Caller, email: &'a str, stored_hash: Option<&'a str>) -> Self {
        Self { caller, address: address_of(caller), email, stored_hash: stored_hash.unwrap_or_default() }
    }

    fn keys(&self) -> ([&str; 4], [&str; 2], [&str; 2]) {
        let pair = ["password", self.email, &self.address, self.stored_hash];
        (pair, ["password from", &self.address], [OF_ACCOUNT, self.email])
    }

    pub async fn refuse_if_locked_out(&self) -> Result<()> {
        let (pair, address, account) = self.keys();
        let [pair, address, account] = Count::next(self.caller, [&pair, &address, &account]).await?;
        self.limit_address(address).await?;
        limit_pair(pair, &account)
    }

    /// Refuses one that is past a limit, so that its caller does not learn that it was wrong.
    pub async fn count_as_wrong(&self) -> Result<()> {
        let (pair, address, account) = self.keys();
        let pair = Count::up(self.caller, &pair, QUARTER_HOUR).await?;
        let pair = pair.within(GUESSES_PER_ACCOUNT_AND_ADDRESS, too_many_passwords)?;
        self.limit_address(Count::up(self.caller, &address, QUARTER_HOUR).await?).await?;
        limit_pair(pair, &Count::up(self.caller, &account, QUARTER_HOUR).await?)
    }

    /// An account that has just been reset is let past. Clearing the counter would let a guesser clear it at will, by
    /// resetting an account of their own.
    async fn limit_address(&self, address: Count) -> Result<()> {
        let Err(refusal) = address.within(GUESSES_PER_ADDRESS, too_many_passwords) else { return Ok(()) };
        let reset = query!(
            "SELECT attempts FROM throttles WHERE key_hash = throttle_key(ARRAY[$1, $2]) AND resets_at > now()",
            JUST_RESET,
            self.email
        );
        if reset.fetch_optional(self.caller.app.database.unchecked()).await?.is_some() { Ok(()) } else { Err(refusal) }
    }
}

fn limit_pair(pair: Count, account: &Count) -> Result<()> {
    let is_under_attack = account.attempts > GUESSES_PER_ACCOUNT;
    let limit = if is_under_attack { GUESSES_WHILE_UNDER_ATTACK } else { GUESSES_PER_ACCOUNT_AND_ADDRESS };
    pair.within(limit, too_many_passwords).map(drop)
}

/// After a reset. Wrong codes stay counted, or whoever reads the account's mail could guess at them without end.
pub async fn lift_password_lockouts(change: &mut Change, email: &str) -> Result<()> {
    query!(
        "WITH forgotten AS (DELETE FROM throttles WHERE key_hash = throttle_key(ARRAY[$2, $1]))
         INSERT INTO throttles (key_hash, attempts, resets_at)
         VALUES (throttle_key(ARRAY[$3, $1]), 0, now() + make_interval(secs => $4))
         ON CONFLICT (key_hash) DO UPDATE
         SET resets_at = excluded.resets_at",
        email,
        OF_ACCOUNT,
        JUST_RESET,
        f64::from(QUARTER_HOUR)
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// By account: only someone who has passed the first factor gets this far. Guesses that come through an organization's
/// `provider` are counted apart, or it could lock the account's own sign-in.
pub async fn code_guess(caller: &Caller, user: Uuid, provider: Option<Uuid>) -> Result<Attempt> {
    let whose = Vec::from_iter([user].into_iter().chain(provider).map(String::from)).join(" ");
    let count = Count::up(caller, &["code", &whose], QUARTER_HOUR).await?;
    Ok(Attempt(count.within(CODES_PER_ACCOUNT, |minutes| phrase!("throttle.codes", minutes))?.key))
}

pub async fn sign_up(caller: &Caller) -> Result<()> {
    let count = Count::up(caller, &["sign-up", &address_of(caller)], HOUR).await?;
    count.within(caller.app.settings.signups_per_hour, |minutes| phrase!("throttle.sign_ups", minutes)).map(drop)
}

pub async fn mail(caller: &Caller, purpose: &str, recipient: &str) -> Result<()> {
    Count::up(caller, &["mail from", &address_of(caller)], HOUR)
        .await?
        .within(MAILS_PER_ADDRESS, |minutes| phrase!("throttle.requests", minutes))?;
    Count::up(caller, &["mail", purpose, recipient], HOUR)
        .await?
        .within(MAILS_PER_RECIPIENT, |minutes| phrase!("throttle.mails", minutes))
        .map(drop)
}
