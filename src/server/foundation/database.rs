//! Connecting, migrating, and the advisory locks.

use super::prelude::*;
use super::waiting;
use sqlx::migrate::MigrateError;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, Connection, PgPool};
use std::time::Duration;

/// The connection pool, out of reach of an operation that has not said who may use it.
pub struct Database(sqlx::PgPool);

impl Database {
    pub(in crate::server) fn new(pool: sqlx::PgPool) -> Self {
        Self(pool)
    }

    pub(in crate::server) fn unchecked(&self) -> &sqlx::PgPool {
        &self.0
    }

    /// Connections that are open, and how many of them are idle.
    pub fn connections(&self) -> (u32, usize) {
        (self.0.size(), self.0.num_idle())
    }

    pub async fn close(&self) {
        self.0.close().await;
    }
}

/// How serving processes name themselves to Postgres, so that a command can tell that one runs.
pub const SERVER_NAME: &str = "muster serve";

/// The advisory locks. Their numbers are shared with other releases that run on the same database.
#[derive(Clone, Copy)]
pub enum Lock {
    Starting = 0x6d75_7301,
    /// Shared while referring to content, exclusive while sweeping what nothing refers to.
    Contents = 0x6d75_7303,
    /// One process at a time drops old account events.
    Trimming,
}

impl Lock {
    /// Never waits, since everyone who wants to share the lock would queue behind a waiter.
    pub async fn take(self, db: &mut PgConnection) -> Result<()> {
        let taken = query_scalar!("SELECT pg_try_advisory_xact_lock($1)", self as i64).fetch_one(db).await?;
        if taken == Some(true) { Ok(()) } else { Err(waiting::busy()) }
    }

    pub async fn share(self, db: &mut PgConnection) -> Result<()> {
        query!("SELECT pg_advisory_xact_lock_shared($1)", self as i64).execute(db).await?;
        Ok(())
    }
}

/// Brings the schema up to date. Other processes wait to start until the connection is closed.
pub async fn migrate(options: &PgConnectOptions) -> Result<PgConnection, Failure> {
    let mut db = connect(options).await?;
    if query_scalar!("SELECT current_setting('server_version_num')::int < 150000").fetch_one(&mut db).await?
        == Some(true)
    {
        return Err("Muster needs Postgres 15 or later".into());
    }
    query!("SELECT pg_advisory_lock($1)", Lock::Starting as i64).execute(&mut db).await?;
    match sqlx::migrate!().run(&mut db).await {
        Ok(()) => check_collation(&mut db).await.map(|()| db),
        Err(MigrateError::VersionMissing(version)) => Err(format!(
            "the database has schema version {version}, which is newer than this Muster; run the newer release"
        )
        .into()),
        Err(error) => Err(format!("cannot migrate the database: {error}").into()),
    }
}

/// An index of names is in the order of the ICU library that built it, which an upgrade of the host may replace.
async fn check_collation(db: &mut PgConnection) -> Result<(), Failure> {
    let collation = query!(
        r#"SELECT collprovider = 'i' AND getdatabaseencoding() = 'UTF8' AS "is_unicode!",
                  coalesce(collversion <> pg_collation_actual_version(oid), false) AS "has_changed!"
           FROM pg_collation
           WHERE oid = 'unicode_rules'::regcollation"#
    );
    let collation = collation.fetch_one(&mut *db).await?;
    if !collation.is_unicode {
        tracing::warn!(
            "this database is not UTF-8, or Postgres lacks ICU: names are searched and sorted by its locale"
        );
    }
    if collation.has_changed {
        tracing::info!("the rules for sorting have changed; sorting the members' names anew");
        sqlx::raw_sql("REINDEX INDEX members_by_name; ALTER COLLATION unicode_rules REFRESH VERSION")
            .execute(db)
            .await?;
    }
    Ok(())
}

async fn connect(options: &PgConnectOptions) -> Result<PgConnection, Failure> {
    let connection = options.clone().disable_statement_logging().connect().await;
    connection.map_err(|error| format!("cannot connect to Postgres: {error}").into())
}

pub async fn is_empty(options: &PgConnectOptions) -> Result<bool, Failure> {
    let tables = query_scalar!("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'");
    Ok(tables.fetch_one(&mut connect(options).await?).await? == Some(0))
}

pub fn pool(options: PgConnectOptions, size: u32) -> PgPool {
    // Compiling a plan takes longer than any of our statements, and ours all live on indexes.
    let options = options.disable_statement_logging().options([("jit", "off"), ("random_page_cost", "1.1")]);
    PgPoolOptions::new()
        .max_connections(size)
        .acquire_timeout(Duration::from_secs(2))
        .test_before_acquire(false)
        // Under load a connection has only just answered, so a ping would be a wasted round trip.
        .before_acquire(|db, state| {
            Box::pin(async move {
                if state.idle_for > Duration::from_millis(500) { db.ping().await.map(|()| true) } else { Ok(true) }
            })
        })
        .connect_lazy_with(options)
}
