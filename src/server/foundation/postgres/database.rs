//! Connecting, migrating, and the advisory locks.

use super::connection::{self, Db};
use super::pool::Pool;
use super::{definitions, exposure, waiting};
use crate::server::foundation::basics::*;
use sqlx::migrate::{MigrateError, Migrator};
use sqlx::postgres::PgConnectOptions;
use sqlx::{Connection, Executor, PgConnection, Row};
use std::time::Duration;

static MIGRATIONS: Migrator = sqlx::migrate!();
const CONNECTING_TAKES: Duration = Duration::from_secs(15);

/// The connection pool, out of reach of an operation that has not said who may use it.
pub struct Database(Pool);

impl Database {
    pub(in crate::server) fn new(options: PgConnectOptions, size: u32) -> Self {
        Self(Pool::new(options, size))
    }

    pub(in crate::server) fn unchecked(&self) -> &Pool {
        &self.0
    }

    /// Connections that are open, and how many of them are idle.
    pub fn connections(&self) -> (u32, usize) {
        self.0.connections()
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
    /// Held by a process while it migrates and reads its key, and by a rotation of the key.
    Starting = 0x6d75_7301,
    /// Shared while referring to content, exclusive while sweeping what nothing refers to.
    Contents = 0x6d75_7303,
    /// One process at a time drops old account events.
    Trimming,
}

impl Lock {
    /// Never waits, since everyone who wants to share the lock would queue behind a waiter.
    pub async fn take(self, db: &mut Db) -> Result<()> {
        let taken = query_scalar!("SELECT pg_try_advisory_xact_lock($1)", self as i64).fetch_one(db).await?;
        if taken == Some(true) { Ok(()) } else { Err(waiting::busy()) }
    }

    pub async fn wait_for(self, db: &mut Db) -> Result<()> {
        query!("SELECT pg_advisory_xact_lock($1)", self as i64).execute(db).await?;
        Ok(())
    }

    pub async fn share(self, db: &mut Db) -> Result<()> {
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
    exposure::refuse_other_role(&mut db).await?;
    match MIGRATIONS.run(&mut db).await {
        Ok(()) => {
            definitions::bring_up_to_date(&mut db, &MIGRATIONS).await?;
            exposure::close(&mut db, &MIGRATIONS).await?;
            check_collation(&mut db).await.map(|()| db)
        }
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
        sqlx::raw_sql("REINDEX TABLE members; ALTER COLLATION unicode_rules REFRESH VERSION").execute(db).await?;
    }
    Ok(())
}

/// Shuts other roles out of a database that has just been restored, and that no server has opened yet.
pub async fn close_to_other_roles(options: &PgConnectOptions) -> Result<(), Failure> {
    exposure::close(&mut connect(options).await?, &MIGRATIONS).await
}

/// For a start or a command.
pub(super) async fn connect(options: &PgConnectOptions) -> Result<PgConnection, Failure> {
    let connecting = async {
        let mut db = connection::connect_bare(options).await?;
        if is_shared_with_others(&mut db, options).await? {
            return Ok(None);
        }
        connection::configure(&mut db).await.map(|()| Some(db))
    };
    match tokio::time::timeout(CONNECTING_TAKES, connecting).await {
        Ok(Ok(Some(db))) => Ok(db),
        Ok(Ok(None)) => Err("DATABASE_URL leads to a pooler in transaction mode. Muster needs a connection of its \
            own: use the pooler's session mode (pool_mode = session; on Supabase, port 5432), or connect directly"
            .into()),
        Ok(Err(error)) => Err(format!("cannot connect to Postgres: {error}").into()),
        Err(_) => {
            Err(format!("cannot connect to Postgres: no answer in {} seconds", CONNECTING_TAKES.as_secs()).into())
        }
    }
}

/// Two connections take turns asking which process serves them. Only in session mode does each keep its own.
async fn is_shared_with_others(db: &mut PgConnection, options: &PgConnectOptions) -> sqlx::Result<bool> {
    let mut other = connection::connect_bare(options).await?;
    let mut served_by = [BTreeSet::new(), BTreeSet::new()];
    for turn in [0, 1, 1, 0, 0, 1] {
        // Not a prepared statement, which such a pooler would mislay.
        let row = if turn == 0 { &mut *db } else { &mut other }.fetch_one("SELECT pg_backend_pid()").await?;
        served_by[turn].insert(row.try_get::<i32, _>(0)?);
    }
    other.close().await?;
    Ok(served_by.iter().any(|processes| processes.len() > 1) || served_by[0] == served_by[1])
}

pub async fn is_empty(options: &PgConnectOptions) -> Result<bool, Failure> {
    let tables = query_scalar!("SELECT count(*) FROM pg_tables WHERE schemaname = current_schema()");
    Ok(tables.fetch_one(&mut connect(options).await?).await? == Some(0))
}
