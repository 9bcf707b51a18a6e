//! The pool of connections. sqlx's own pings each one that comes back, and waits for the answer without limit.

use super::connection::{Db, State, Target};
use deadpool::managed::{self, Metrics, Object, PoolError, QueueMode, RecycleError, RecycleResult};
use futures::future::BoxFuture;
use futures::stream::{self, BoxStream, StreamExt, TryStreamExt};
use sqlx::postgres::{PgConnectOptions, PgQueryResult, PgRow, PgStatement, PgTypeInfo, Postgres};
use sqlx::{Describe, Either, Execute, Executor, SqlStr};
use std::ops::{Deref, DerefMut};
use std::{sync::Arc, time::Duration};

const ACQUIRING_TAKES: Duration = Duration::from_secs(2);
/// Postgres's processes grow with the plans that they keep.
const LIFETIME: Duration = Duration::from_secs(30 * 60);

#[derive(Debug)]
struct Connector(Arc<Target>);

impl managed::Manager for Connector {
    type Type = Db;
    type Error = sqlx::Error;

    async fn create(&self) -> sqlx::Result<Db> {
        Box::pin(Db::open(self.0.clone())).await
    }

    async fn recycle(&self, db: &mut Db, metrics: &Metrics) -> RecycleResult<sqlx::Error> {
        if metrics.age() < LIFETIME && db.is_usable().await { Ok(()) } else { Err(RecycleError::message("worn out")) }
    }
}

#[derive(Debug)]
pub struct Pool(managed::Pool<Connector>);

impl Pool {
    pub fn new(options: PgConnectOptions, size: u32) -> Self {
        // The last one used is still in the processor's cache. Taking them in turn would halve the rate of checks.
        let builder = managed::Pool::builder(Connector(Target::new(options)));
        let builder = builder.max_size(size as usize).queue_mode(QueueMode::Lifo);
        Self(builder.build().expect("only timeouts without a runtime fail, and none is set"))
    }

    pub async fn acquire(&self) -> sqlx::Result<Pooled> {
        match tokio::time::timeout(ACQUIRING_TAKES, self.0.get()).await {
            Ok(Ok(db)) => Ok(Pooled(Some(db))),
            Ok(Err(PoolError::Backend(error))) => Err(error),
            Ok(Err(_)) => Err(sqlx::Error::PoolClosed),
            Err(_) => Err(sqlx::Error::PoolTimedOut),
        }
    }

    pub async fn begin(&self, statement: &'static str) -> sqlx::Result<Transaction> {
        let mut db = self.acquire().await?;
        db.begin(statement).await?;
        Ok(Transaction(db))
    }

    /// Connections that are open, and how many of them are idle.
    pub fn connections(&self) -> (u32, usize) {
        let status = self.0.status();
        (status.size as u32, status.available)
    }

    /// Says goodbye on the idle ones. The others are closed as they come back.
    pub async fn close(&self) {
        let idle = self.0.retain(|_, _| false).removed;
        self.0.close();
        futures::future::join_all(idle.into_iter().map(Db::close)).await;
    }
}

/// A connection that goes back to the pool when it is dropped, once it is clean.
pub struct Pooled(Option<Object<Connector>>);

impl Pooled {
    /// For many statements that must all see one moment.
    pub async fn into_snapshot(mut self) -> sqlx::Result<Transaction> {
        self.begin("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?;
        Ok(Transaction(self))
    }
}

impl Deref for Pooled {
    type Target = Db;

    fn deref(&self) -> &Db {
        self.0.as_ref().expect("it is taken only by drop")
    }
}

impl DerefMut for Pooled {
    fn deref_mut(&mut self) -> &mut Db {
        self.0.as_mut().expect("it is taken only by drop")
    }
}

impl Drop for Pooled {
    fn drop(&mut self) {
        let Some(mut db) = self.0.take().filter(|db| db.state() != State::Ready) else { return };
        match tokio::runtime::Handle::try_current() {
            Ok(runtime) if db.state() == State::Waiting => drop(runtime.spawn(async move {
                if !db.clean().await {
                    drop(Object::take(db));
                }
            })),
            _ => drop(Object::take(db)),
        }
    }
}

/// Dropping it undoes everything.
pub struct Transaction(Pooled);

impl Transaction {
    pub async fn commit(mut self) -> sqlx::Result<()> {
        self.0.end("COMMIT").await
    }
}

impl Deref for Transaction {
    type Target = Db;

    fn deref(&self) -> &Db {
        &self.0
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut Db {
        &mut self.0
    }
}

/// One statement, on whichever connection is free. Its rows are read whole.
impl<'c> Executor<'c> for &'c Pool {
    type Database = Postgres;

    fn fetch_many<'e, 'q: 'e, E>(self, query: E) -> BoxStream<'e, sqlx::Result<Either<PgQueryResult, PgRow>>>
    where
        'c: 'e,
        E: 'q + Execute<'q, Postgres>,
    {
        let all = async move { self.acquire().await?.fetch_many(query).try_collect::<Vec<_>>().await };
        stream::once(all).map_ok(|steps| stream::iter(steps).map(Ok)).try_flatten().boxed()
    }

    fn fetch_optional<'e, 'q: 'e, E>(self, query: E) -> BoxFuture<'e, sqlx::Result<Option<PgRow>>>
    where
        'c: 'e,
        E: 'q + Execute<'q, Postgres>,
    {
        Box::pin(async move { self.acquire().await?.fetch_optional(query).await })
    }

    fn prepare_with<'e>(self, sql: SqlStr, parameters: &'e [PgTypeInfo]) -> BoxFuture<'e, sqlx::Result<PgStatement>>
    where
        'c: 'e,
    {
        Box::pin(async move { self.acquire().await?.prepare_with(sql, parameters).await })
    }

    fn describe<'e>(self, sql: SqlStr) -> BoxFuture<'e, sqlx::Result<Describe<Postgres>>>
    where
        'c: 'e,
    {
        Box::pin(async move { self.acquire().await?.describe(sql).await })
    }
}
