//! Looking for background work that nobody has rung for: a retry that has fallen due, or what a command or a process
//! that has died left behind.
//!
//! While this process uses Postgres anyway, it looks every second. An idle one looks rarely, so that a database which
//! scales to zero can.

use crate::server::gate::chain;
use crate::server::outbox::receivers;
use crate::server::prelude::*;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::{Instant, sleep};

const SECOND: Duration = Duration::from_secs(1);

/// Runs until `stop` turns true. Faults are logged where they become errors.
pub async fn run(app: &App, mut stop: watch::Receiver<bool>) {
    let pool = app.database.unchecked();
    let longest_rest = Duration::from_secs(app.settings.idle_poll_seconds.into());
    let mut next_look = Instant::now();
    let mut uses_after_look = 0;
    while !*stop.borrow() {
        if pool.uses() != uses_after_look || Instant::now() >= next_look {
            // The look is one use itself.
            uses_after_look = pool.uses() + 1;
            let rest = look(app).await.unwrap_or(Some(SECOND));
            next_look = Instant::now() + rest.map_or(longest_rest, |rest| rest.min(longest_rest));
        }
        pool.close_unused();
        tokio::select! {
            () = sleep(SECOND) => {}
            changed = stop.changed() => if changed.is_err() { return },
        }
    }
}

/// Sets going what is due. Returns how long it is until the next delivery, if any is waiting.
async fn look(app: &App) -> Result<Option<Duration>> {
    let found = query!(
        r#"WITH receivers AS (
               SELECT disabled_at, removed_at, paused_until,
                      (SELECT min(next_attempt_at) FROM webhook_deliveries WHERE webhook_id = w.id) AS due_at
               FROM webhooks w
           )
           SELECT extract(epoch FROM least(
                      (SELECT min(next_attempt_at) FROM mails),
                      (SELECT min(next_attempt_at) FROM logout_notices),
                      (
                          SELECT min(greatest(due_at, paused_until))
                          FROM receivers
                          WHERE due_at IS NOT NULL AND disabled_at IS NULL
                      )
                  ) - now())::float8 AS seconds_until_due,
                  EXISTS (
                      SELECT FROM receivers
                      WHERE removed_at IS NOT NULL OR disabled_at IS NOT NULL AND due_at IS NOT NULL
                  ) AS "has_receivers_to_clear!",
                  EXISTS (SELECT FROM audit_backlog) AS "has_entries_to_chain!""#
    );
    let found = found.fetch_one(app.database.unchecked()).await?;
    if found.seconds_until_due.is_some_and(|seconds| seconds <= 0.0) {
        app.outbox_bell.notify_waiters();
    }
    if found.has_entries_to_chain {
        chain::catch_up(app.database.unchecked()).await?;
    }
    if found.has_receivers_to_clear {
        receivers::clear_up(app).await?;
    }
    Ok(found.seconds_until_due.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or_default()))
}
