//! A connection to Postgres on which no wait is endless.
//!
//! After a failover, or behind a firewall that has forgotten it, a connection does not fail: it goes silent. A fixed
//! timeout would also end honest long statements. So when a reply is long in coming, Postgres is asked over a new
//! connection whether it is still at work on it.

use futures::future::BoxFuture;
use futures::stream::{self, BoxStream, StreamExt};
use sqlx::postgres::{
    PgConnectOptions, PgDatabaseError, PgQueryResult, PgRow, PgSeverity, PgStatement, PgTypeInfo, Postgres,
};
use sqlx::{
    ConnectOptions, Connection, Describe, Either, Execute, Executor, PgConnection, SqlStr, query, query_scalar,
};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use tokio::time::{Instant, sleep, timeout};

const ASK_AFTER: Duration = Duration::from_secs(8);
const ASKING_TAKES: Duration = Duration::from_secs(2);
const PING_TAKES: Duration = Duration::from_secs(1);
const CLEANING_TAKES: Duration = Duration::from_secs(2);
/// Under load a connection has only just answered, so a ping would be a wasted round trip.
const TRUSTED_FOR: Duration = Duration::from_millis(500);

/// What a former primary answers to a write.
pub const READ_ONLY: &str = "25006";
pub const EXTENSIONS: [&str; 3] = ["citext", "pg_trgm", "unaccent"];

/// The Postgres that connections go to.
#[derive(Debug)]
pub struct Target {
    options: PgConnectOptions,
    last_loss: Mutex<Option<Instant>>,
}

impl Target {
    pub fn new(options: PgConnectOptions) -> Arc<Self> {
        Arc::new(Self { options, last_loss: Mutex::default() })
    }

    fn last_loss(&self) -> std::sync::MutexGuard<'_, Option<Instant>> {
        self.last_loss.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// With no start-up parameter that a pooler would refuse.
pub async fn connect_bare(options: &PgConnectOptions) -> sqlx::Result<PgConnection> {
    options.clone().disable_statement_logging().extra_float_digits(None).connect().await
}

/// Compiling a plan takes longer than any of our statements, and ours all live on indexes. A host may keep the
/// extensions in a schema that is not on the search path.
pub async fn configure(raw: &mut PgConnection) -> sqlx::Result<()> {
    let settings = query!(
        "SELECT set_config('jit', 'off', false) AS jit, set_config('random_page_cost', '1.1', false) AS page_cost,
                set_config(
                    'search_path',
                    concat_ws(', ', current_setting('search_path'), string_agg(extnamespace::regnamespace::text, ', ')),
                    false
                ) AS search_path
         FROM pg_extension
         WHERE extname = ANY ($1::text[])",
        &EXTENSIONS as _
    );
    settings.fetch_one(raw).await.map(drop)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Ready,
    /// A reply is outstanding. If nobody waits for it any more, the connection needs cleaning.
    Waiting,
    Lost,
}

#[derive(Debug)]
struct Health {
    target: Arc<Target>,
    /// The process that serves the connection, and when it began: an id alone may recur on another server.
    backend: (i32, Option<chrono::DateTime<chrono::Utc>>),
    state: State,
    answered_at: Instant,
}

impl Health {
    async fn watch<T>(&mut self, reply: impl Future<Output = sqlx::Result<T>>) -> sqlx::Result<T> {
        if self.state == State::Lost {
            return Err(silent());
        }
        self.state = State::Waiting;
        let result = tokio::select! {
            biased;
            result = reply => result,
            () = self.abandoned() => Err(silent()),
        };
        match &result {
            Err(error) if is_fatal(error) => self.lose(),
            _ => (self.state, self.answered_at) = (State::Ready, Instant::now()),
        }
        result
    }

    async fn abandoned(&self) {
        loop {
            sleep(ASK_AFTER).await;
            match timeout(ASKING_TAKES, Box::pin(self.is_at_work())).await {
                // A server that refuses one more connection is alive all the same.
                Ok(Ok(true) | Err(sqlx::Error::Database(_))) => {}
                _ => return,
            }
        }
    }

    async fn is_at_work(&self) -> sqlx::Result<bool> {
        let mut other = connect_bare(&self.target.options).await?;
        // One that has only just finished has its reply on the way. One that is writing has no reader.
        let found = query_scalar!(
            "SELECT (state = 'active' AND wait_event_type IS DISTINCT FROM 'Client')
                    OR state_change > now() - interval '1 second'
             FROM pg_stat_activity
             WHERE pid = $1 AND backend_start = $2",
            self.backend.0,
            self.backend.1
        );
        let is_at_work = found.fetch_optional(&mut other).await?.flatten() == Some(true);
        other.close().await.map(|()| is_at_work)
    }

    fn lose(&mut self) {
        self.state = State::Lost;
        *self.target.last_loss() = Some(Instant::now());
    }
}

fn silent() -> sqlx::Error {
    std::io::Error::new(std::io::ErrorKind::TimedOut, "the connection to Postgres has gone silent").into()
}

fn is_fatal(error: &sqlx::Error) -> bool {
    match error.as_database_error().and_then(|error| error.try_downcast_ref::<PgDatabaseError>()) {
        Some(refusal) => refusal.severity() != PgSeverity::Error || refusal.code() == READ_ONLY,
        None => matches!(error, sqlx::Error::Io(_) | sqlx::Error::Tls(_) | sqlx::Error::Protocol(_)),
    }
}

#[derive(Debug)]
pub struct Db {
    raw: PgConnection,
    health: Health,
    is_in_transaction: bool,
}

impl Db {
    pub(super) async fn open(target: Arc<Target>) -> sqlx::Result<Self> {
        let mut raw = connect_bare(&target.options).await?;
        configure(&mut raw).await?;
        let own = query!(r#"SELECT pid AS "pid!", backend_start FROM pg_stat_get_activity(pg_backend_pid())"#);
        let own = own.fetch_one(&mut raw).await?;
        let backend = (own.pid, own.backend_start);
        let health = Health { target, backend, state: State::Ready, answered_at: Instant::now() };
        Ok(Self { raw, health, is_in_transaction: false })
    }

    pub(super) fn state(&self) -> State {
        if self.is_in_transaction && self.health.state == State::Ready { State::Waiting } else { self.health.state }
    }

    /// What took one connection has likely taken every other, so none that has not answered since is tried.
    pub(super) async fn is_usable(&mut self) -> bool {
        if self.state() != State::Ready || *self.health.target.last_loss() > Some(self.health.answered_at) {
            return false;
        }
        self.health.answered_at.elapsed() < TRUSTED_FOR || self.clean_within(PING_TAKES).await
    }

    /// Reads what is outstanding, and undoes an open transaction. Returns whether the connection is fit for use.
    pub(super) async fn clean(&mut self) -> bool {
        self.clean_within(CLEANING_TAKES).await
    }

    async fn clean_within(&mut self, limit: Duration) -> bool {
        let cleaning = async {
            if self.is_in_transaction { self.end("ROLLBACK").await } else { self.health.watch(self.raw.ping()).await }
        };
        let is_clean = matches!(timeout(limit, cleaning).await, Ok(Ok(())));
        if !is_clean {
            self.health.lose();
        }
        is_clean
    }

    pub(super) async fn begin(&mut self, statement: &'static str) -> sqlx::Result<()> {
        self.is_in_transaction = true;
        self.execute(statement).await.map(drop)
    }

    pub(super) async fn end(&mut self, statement: &'static str) -> sqlx::Result<()> {
        let result = (&mut *self).execute(statement).await;
        self.is_in_transaction = false;
        result.map(drop)
    }

    pub(super) async fn close(self) {
        let _ = timeout(PING_TAKES, self.raw.close()).await;
    }
}

impl<'c> Executor<'c> for &'c mut Db {
    type Database = Postgres;

    fn fetch_many<'e, 'q: 'e, E>(self, query: E) -> BoxStream<'e, sqlx::Result<Either<PgQueryResult, PgRow>>>
    where
        'c: 'e,
        E: 'q + Execute<'q, Postgres>,
    {
        let steps = stream::try_unfold((self.raw.fetch_many(query), &mut self.health), |(mut rows, health)| async {
            let Some(next) = health.watch(async { rows.next().await.transpose() }).await? else { return Ok(None) };
            health.state = State::Waiting;
            Ok(Some((next, (rows, health))))
        });
        steps.boxed()
    }

    fn fetch_optional<'e, 'q: 'e, E>(self, query: E) -> BoxFuture<'e, sqlx::Result<Option<PgRow>>>
    where
        'c: 'e,
        E: 'q + Execute<'q, Postgres>,
    {
        Box::pin(self.health.watch(self.raw.fetch_optional(query)))
    }

    fn prepare_with<'e>(self, sql: SqlStr, parameters: &'e [PgTypeInfo]) -> BoxFuture<'e, sqlx::Result<PgStatement>>
    where
        'c: 'e,
    {
        Box::pin(self.health.watch(self.raw.prepare_with(sql, parameters)))
    }

    fn describe<'e>(self, sql: SqlStr) -> BoxFuture<'e, sqlx::Result<Describe<Postgres>>>
    where
        'c: 'e,
    {
        Box::pin(self.health.watch(self.raw.describe(sql)))
    }
}
