//! What every server process does in the background. The work is rows in Postgres, so any number
//! of processes share it, and a restart loses none.

use super::applications::logout_notices;
use super::{
    applications, audit::retention, directories, mail::bounces, organizations::deletion, presets, reviews, watching,
};
use crate::server::foundation::postgres::waiting::retry_while_busy;
use crate::server::outbox::{dispatch, dispatch::LastServed, mail, webhooks};
use crate::server::prelude::*;
use crate::server::records::grants;
use crate::server::records::sessions;
use crate::server::records::{access_log, audit::feed, audit::forget_old_days, documents};
use std::time::Duration;
use tokio::sync::watch;

pub use crate::server::foundation::requests::failures::Failed;

const SECOND: Duration = Duration::from_secs(1);
const TIDY_EVERY: Duration = Duration::from_secs(60 * 60);

/// Runs until `stop` turns true, and finishes what it has in hand first.
pub async fn run(app: App, stop: watch::Receiver<bool>) {
    let [last_mailed, last_called] = [(); 2].map(|()| LastServed::default());
    let claim_mail = |busy| mail::claim_due(&app, &last_mailed, busy);
    let claim_webhooks = |busy| webhooks::claim_due(&app, &last_called, busy);
    let claim_logouts = |busy| logout_notices::claim_due(&app, busy);
    tokio::join!(
        dispatch::run(&app, stop.clone(), claim_mail, |one| send_mail(app.clone(), one)),
        dispatch::run(&app, stop.clone(), claim_webhooks, |one| webhooks::attempt(app.clone(), one)),
        dispatch::run(&app, stop.clone(), claim_logouts, |one| logout_notices::attempt(app.clone(), one)),
        watching::run(&app, stop.clone()),
        apply_editions(&app, stop.clone()),
        repeat(&stop, SECOND, || access_log::flush(&app)),
        repeat(&stop, TIDY_EVERY, || tidy(&app)),
    );
    let _ = access_log::flush(&app).await;
}

/// The faults of `work` are logged where they become errors.
async fn repeat<F: Future<Output = Result<()>>>(stop: &watch::Receiver<bool>, pause: Duration, work: impl Fn() -> F) {
    let mut stop = stop.clone();
    while !*stop.borrow() {
        let _ = work().await;
        tokio::select! {
            () = tokio::time::sleep(pause) => {}
            changed = stop.changed() => if changed.is_err() { return },
        }
    }
}

/// At the start, and then now and again, in case the process that stored an edition has died.
async fn apply_editions(app: &App, mut stop: watch::Receiver<bool>) {
    while !*stop.borrow() {
        let goes_on = || !*stop.borrow();
        let has_more = presets::apply_editions(app, goes_on).await.unwrap_or(true);
        tokio::select! {
            () = tokio::time::sleep(if has_more { 5 * SECOND } else { TIDY_EVERY }) => {}
            changed = stop.changed() => if changed.is_err() { return },
        }
    }
}

async fn send_mail(app: App, claimed: mail::Claimed) -> Result<()> {
    match mail::send(&app, claimed).await? {
        Some(bounce) => bounces::record(&app, bounce).await,
        None => Ok(()),
    }
}

/// Purges deleted organizations, does what has fallen due, and drops what has expired or is no longer referred to.
pub async fn tidy(app: &App) -> Result<()> {
    deletion::purge_due(app).await?;
    // So that the first reader after a long time has little to number.
    feed::number_events(app.database.unchecked()).await?;
    forget_old_days(app.database.unchecked()).await?;
    sessions::drop_expired(app.database.unchecked()).await?;
    query!(
        "WITH old_links AS (DELETE FROM account_links WHERE expires_at < now()),
         old_portal_links AS (DELETE FROM portal_links WHERE expires_at < now()),
         old_join_links AS (DELETE FROM join_links WHERE expires_at < now())
         DELETE FROM throttles
         WHERE resets_at < now()"
    )
    .execute(app.database.unchecked())
    .await?;
    // Apart, since this may take long, and a sign-in would wait for the rows above.
    query!(
        "WITH old_keys AS (DELETE FROM keyed_requests WHERE created_at < now() - interval '24 hours'),
         old_requests AS (DELETE FROM directory_requests WHERE at < now() - interval '30 days'),
         old_mail AS (
             DELETE FROM mails
             WHERE user_id IS NOT NULL AND next_attempt_at IS NULL AND created_at < now() - interval '30 days'
         )
         DELETE FROM webhook_deliveries
         WHERE next_attempt_at IS NULL AND created_at < now() - interval '30 days'"
    )
    .execute(app.database.unchecked())
    .await?;
    grants::drop_ended(app).await?;
    applications::tokens::drop_expired(app).await?;
    applications::keys::drop_retired(app).await?;
    directories::send_waiting_invitations(app).await?;
    reviews::schedule::start_due(app).await?;
    // Neither is held up by the other's failure.
    let trimmed = retention::trim_account_events(app).await;
    retry_while_busy(|_| documents::sweep_contents(app)).await?;
    trimmed
}

/// What has yet to be sent.
pub struct Waiting {
    pub count: i64,
    /// Zero if nothing waits.
    pub seconds_of_oldest: i64,
}

/// Of mail, and of webhook deliveries.
pub async fn waiting(app: &App) -> Result<[Waiting; 2]> {
    let queues = query_as!(
        Waiting,
        r#"SELECT count AS "count!", coalesce(extract(epoch FROM now() - oldest)::bigint, 0) AS "seconds_of_oldest!"
           FROM (
               SELECT 1, count(*), min(created_at) FROM mails WHERE next_attempt_at IS NOT NULL
               UNION ALL
               SELECT 2, count(*), min(created_at)
               FROM webhook_deliveries
               WHERE next_attempt_at IS NOT NULL AND webhook_id IN (SELECT id FROM webhooks WHERE disabled_at IS NULL)
           ) queue (place, count, oldest)
           ORDER BY place"#
    );
    queues
        .fetch_all(app.database.unchecked())
        .await?
        .try_into()
        .map_err(|_| internal("two queues did not give two rows"))
}

/// Only their numbers.
pub async fn backlog(app: &App) -> Result<(i64, i64)> {
    waiting(app).await.map(|[mails, webhooks]| (mails.count, webhooks.count))
}
