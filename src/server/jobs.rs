//! What every server process does in the background. The work is rows in Postgres, so any number
//! of processes share it, and a restart loses none.

use super::audit::{chain, retention};
use super::prelude::*;
use super::{documents, mail, organizations::deletion, waiting, webhooks};
use std::time::Duration;
use tokio::sync::watch;

/// How long a claimed mail or webhook is left to the process that claimed it.
pub(super) const LEASE_SECONDS: f64 = 30.0;
pub(super) const BATCH: i64 = 8;

const SECOND: Duration = Duration::from_secs(1);
const TIDY_EVERY: Duration = Duration::from_secs(60 * 60);

/// Runs until `stop` turns true, and finishes what it has in hand first.
pub async fn run(app: App, stop: watch::Receiver<bool>) {
    let pool = app.database.unchecked();
    tokio::join!(
        repeat(&stop, SECOND, Some(&app.outbox_bell), || mail::send_due(&app)),
        repeat(&stop, SECOND, Some(&app.outbox_bell), || webhooks::send_due(&app)),
        repeat(&stop, SECOND, None, || async { app.activity.flush(pool).await.map(|()| false) }),
        repeat(&stop, SECOND, None, || async { chain::catch_up(pool).await.map(|()| false) }),
        repeat(&stop, TIDY_EVERY, None, || async { tidy(&app).await.map(|()| false) }),
    );
    let _ = app.activity.flush(pool).await;
}

/// `work` returns whether to go again at once. Its faults are logged where they become errors.
async fn repeat<F: Future<Output = Result<bool>>>(
    stop: &watch::Receiver<bool>,
    pause: Duration,
    bell: Option<&tokio::sync::Notify>,
    work: impl Fn() -> F,
) {
    let mut stop = stop.clone();
    while !*stop.borrow() {
        // Listening starts before the work, so that a ring during it is not missed.
        let rung = bell.map(tokio::sync::Notify::notified);
        if work().await == Ok(true) {
            continue;
        }
        tokio::select! {
            () = tokio::time::sleep(pause) => {}
            Some(()) = futures::future::OptionFuture::from(rung) => {}
            changed = stop.changed() => if changed.is_err() { return },
        }
    }
}

pub(super) async fn run_batch(attempts: impl Iterator<Item = impl Future<Output = Result<()>>>) -> Result<bool> {
    Ok(!futures::future::join_all(attempts).await.into_iter().collect::<Result<Vec<()>>>()?.is_empty())
}

/// Seconds until the next try: 2, 4, 8 and so on up to four hours, with jitter, for about three days in all.
pub(super) fn retry_delay(attempts: i32) -> Option<f64> {
    (attempts < 30).then(|| 2_f64.powi(attempts).min(4.0 * 3600.0) * rand::random_range(0.9..1.1))
}

/// Another server's words, fit to be stored and shown.
pub(super) fn readable(reason: &str) -> String {
    reason.chars().map(|character| if character.is_control() { ' ' } else { character }).take(500).collect()
}

/// Purges deleted organizations, and drops what has expired or is no longer referred to.
pub async fn tidy(app: &App) -> Result<()> {
    deletion::purge_due(app).await?;
    query!(
        "WITH old_sessions AS (DELETE FROM sessions WHERE expires_at < now()),
              old_links AS (DELETE FROM account_links WHERE expires_at < now()),
              old_counts AS (DELETE FROM throttles WHERE resets_at < now()),
              old_mail AS (DELETE FROM mails WHERE user_id IS NOT NULL AND next_attempt_at IS NULL AND created_at < now() - interval '30 days')
         DELETE FROM webhook_deliveries WHERE next_attempt_at IS NULL AND created_at < now() - interval '30 days'"
    )
    .execute(app.database.unchecked())
    .await?;
    // Neither is held up by the other's failure.
    let trimmed = retention::trim_account_events(app).await;
    waiting::retry_while_busy(|| documents::sweep_contents(app)).await.and(trimmed)
}

/// Mails and webhook deliveries that have yet to be sent.
pub async fn backlog(app: &App) -> Result<(i64, i64)> {
    let counts = query!(
        r#"SELECT (SELECT count(*) FROM mails WHERE next_attempt_at IS NOT NULL) AS "mails!",
                  (SELECT count(*) FROM webhook_deliveries WHERE next_attempt_at IS NOT NULL) AS "webhooks!""#
    );
    let counts = counts.fetch_one(app.database.unchecked()).await?;
    Ok((counts.mails, counts.webhooks))
}
