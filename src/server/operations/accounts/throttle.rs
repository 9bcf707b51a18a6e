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
    /// Every spelling that reaches one account shares one counter.
    async fn up(caller: &Caller, key: &[&str], seconds: u32) -> Result<Self> {
        let row = query!(
            r#"INSERT INTO throttles AS t (key_hash, attempts, resets_at)
               SELECT sha256(convert_to(string_agg(mailbox(part), E'\n'), 'UTF8')), 1, now() + make_interval(secs => $2)
               FROM unnest($1::text[]) part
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

    fn within(self, limit: u32, what: &str) -> Result<Self> {
        if self.attempts <= limit {
            return Ok(self);
        }
        let detail = format!("Too many {what}. Try again in {} minutes.", self.seconds_left.div_ceil(60).max(2));
        Err(Code::RateLimited.because(detail).retry_after(self.seconds_left))
    }
}

/// An attempt is counted before it is judged, so that a burst gets no more tries than a trickle.
#[must_use]
pub struct Attempt(Vec<Vec<u8>>);

impl Attempt {
    pub async fn succeeded(self, caller: &Caller) -> Result<()> {
        for key in self.0 {
            let refund = query!("UPDATE throttles SET attempts = greatest(attempts - 1, 0) WHERE key_hash = $1", key);
            refund.execute(caller.app.database.unchecked()).await?;
        }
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

pub async fn password_guess(caller: &Caller, email: &str) -> Result<Attempt> {
    const WHAT: &str = "wrong passwords";
    let address = address_of(caller);
    let pair = Count::up(caller, &["password", email, &address], QUARTER_HOUR)
        .await?
        .within(GUESSES_PER_ACCOUNT_AND_ADDRESS, WHAT)?;
    let from =
        Count::up(caller, &["password from", &address], QUARTER_HOUR).await?.within(GUESSES_PER_ADDRESS, WHAT)?;
    let account = Count::up(caller, &["password of", email], QUARTER_HOUR).await?;
    let pair =
        if account.attempts > GUESSES_PER_ACCOUNT { pair.within(GUESSES_WHILE_UNDER_ATTACK, WHAT)? } else { pair };
    Ok(Attempt(vec![pair.key, from.key, account.key]))
}

/// By account alone: only someone who has passed the first factor gets this far.
pub async fn code_guess(caller: &Caller, user: Uuid) -> Result<Attempt> {
    let count = Count::up(caller, &["code", &user.to_string()], QUARTER_HOUR).await?;
    Ok(Attempt(vec![count.within(CODES_PER_ACCOUNT, "wrong codes")?.key]))
}

pub async fn sign_up(caller: &Caller) -> Result<()> {
    let count = Count::up(caller, &["sign-up", &address_of(caller)], HOUR).await?;
    count.within(caller.app.settings.signups_per_hour, "sign-ups from your network").map(drop)
}

pub async fn mail(caller: &Caller, purpose: &str, recipient: &str) -> Result<()> {
    Count::up(caller, &["mail from", &address_of(caller)], HOUR).await?.within(MAILS_PER_ADDRESS, "requests")?;
    Count::up(caller, &["mail", purpose, recipient], HOUR)
        .await?
        .within(MAILS_PER_RECIPIENT, "requests for this address")
        .map(drop)
}
