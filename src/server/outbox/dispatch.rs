//! Sending what is due, each delivery on a task of its own, so that a slow one delays no other.

use crate::server::prelude::*;
use std::collections::HashMap;
use std::time::Duration;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};

const LOOK_EVERY: Duration = Duration::from_secs(1);
const DRAINING_TAKES: Duration = Duration::from_secs(45);

/// A delivery that this process is making.
#[derive(Clone, Copy)]
pub struct UnderWay {
    /// None for mail, which all goes to one server.
    pub receiver: Option<Uuid>,
    pub since: Instant,
}

/// Runs until `stop` turns true, and then lets what is under way finish. `claim` is told what that is, and returns
/// further deliveries with their receivers. Faults are logged where they become errors.
pub async fn run<T, C, S>(
    app: &App,
    mut stop: watch::Receiver<bool>,
    claim: impl Fn(Vec<UnderWay>) -> C,
    send: impl Fn(T) -> S,
) where
    C: Future<Output = Result<Vec<(Option<Uuid>, T)>>>,
    S: Future<Output = Result<()>> + Send + 'static,
{
    let mut tasks = JoinSet::new();
    let mut under_way = HashMap::new();
    while !*stop.borrow() {
        // Listening starts before the claim, so that a ring during it is not missed.
        let rung = app.outbox_bell.notified();
        for (receiver, delivery) in claim(under_way.values().copied().collect()).await.unwrap_or_default() {
            under_way.insert(tasks.spawn(send(delivery)).id(), UnderWay { receiver, since: Instant::now() });
        }
        tokio::select! {
            Some(first) = tasks.join_next_with_id() => {
                for ended in std::iter::once(first).chain(std::iter::from_fn(|| tasks.try_join_next_with_id())) {
                    under_way.remove(&ended.map_or_else(|panic| panic.id(), |(id, _)| id));
                }
            }
            () = sleep(LOOK_EVERY) => {}
            () = rung => {}
            changed = stop.changed() => if changed.is_err() { break },
        }
    }
    if timeout(DRAINING_TAKES, async { while tasks.join_next().await.is_some() {} }).await.is_err() {
        tracing::warn!("stopping with deliveries under way; they will be tried again");
    }
}
