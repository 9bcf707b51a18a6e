//! Applying the functions, views and triggers in `migrations/schema`, after the numbered migrations.
//!
//! They are replaced, and not dropped first: indexes depend on some, and an operator's grants and views on others.

use super::newer_schemas::too_new;
use crate::server::foundation::basics::*;
use crate::server::foundation::secrets;
use sqlx::migrate::Migrator;
use sqlx::{Connection, PgConnection};
use std::time::Duration;

/// In the order of their names. Each uses only what stands before it.
pub const FILES: &[&str] = &[
    include_str!("../../../../migrations/schema/01_common.sql"),
    include_str!("../../../../migrations/schema/02_names.sql"),
    include_str!("../../../../migrations/schema/03_mailboxes.sql"),
    include_str!("../../../../migrations/schema/04_accounts.sql"),
    include_str!("../../../../migrations/schema/05_catalogues.sql"),
    include_str!("../../../../migrations/schema/06_access.sql"),
    include_str!("../../../../migrations/schema/07_members.sql"),
    include_str!("../../../../migrations/schema/08_roles.sql"),
    include_str!("../../../../migrations/schema/09_cohorts.sql"),
    include_str!("../../../../migrations/schema/10_resources.sql"),
    include_str!("../../../../migrations/schema/11_grants.sql"),
    include_str!("../../../../migrations/schema/12_invitations.sql"),
    include_str!("../../../../migrations/schema/13_single_sign_on.sql"),
    include_str!("../../../../migrations/schema/14_directories.sql"),
    include_str!("../../../../migrations/schema/15_reviews.sql"),
    include_str!("../../../../migrations/schema/16_audit.sql"),
    include_str!("../../../../migrations/schema/17_documents.sql"),
    include_str!("../../../../migrations/schema/18_capital.sql"),
    include_str!("../../../../migrations/schema/19_places.sql"),
    include_str!("../../../../migrations/schema/20_resource_lists.sql"),
];

/// A number, and the hash of the files that it stands for. `scripts/prepare-queries` raises it when they change.
const REVISION: &str = include_str!("../../../../migrations/schema/revision");

const ATTEMPTS: u32 = 100;
pub(super) const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(500);

fn own_revision() -> Result<i32, Failure> {
    let number = REVISION.split(' ').next().and_then(|number| number.parse().ok());
    number.ok_or_else(|| "migrations/schema/revision does not start with a number".into())
}

/// It covers the migrations too, since a new one may have dropped a definition that stood in its way.
fn fingerprint(migrations: &Migrator) -> Vec<u8> {
    let checksums = migrations.iter().map(|migration| &*migration.checksum);
    let texts = FILES.iter().chain([&REVISION]).map(|text| text.as_bytes());
    secrets::hash_parts(checksums.chain(texts))
}

/// Takes no lock where nothing has changed, so that an ordinary start disturbs no process that is serving.
pub async fn bring_up_to_date(db: &mut PgConnection, migrations: &Migrator) -> Result<(), Failure> {
    let revision = own_revision()?;
    let fingerprint = fingerprint(migrations);
    if let Some(applied) =
        query!("SELECT revision, fingerprint FROM schema_definitions").fetch_optional(&mut *db).await?
    {
        if applied.revision > revision {
            return Err(too_new("revision", applied.revision.into()));
        }
        if applied.fingerprint == fingerprint {
            return Ok(());
        }
    }
    let mut attempts = 1;
    while let Err(error) = apply(db, revision, &fingerprint).await {
        if !is_about_a_lock(&error) || attempts == ATTEMPTS {
            return Err(format!("cannot migrate the database: {error}").into());
        }
        attempts += 1;
        tokio::time::sleep(BETWEEN_ATTEMPTS).await;
    }
    Ok(())
}

/// All or nothing.
async fn apply(db: &mut PgConnection, revision: i32, fingerprint: &[u8]) -> sqlx::Result<()> {
    let mut transaction = db.begin().await?;
    match replace_all(&mut transaction, revision, fingerprint).await {
        Ok(()) => transaction.commit().await,
        Err(error) => {
            // Dropping it would keep its locks until the connection is next used.
            transaction.rollback().await?;
            Err(error)
        }
    }
}

async fn replace_all(db: &mut PgConnection, revision: i32, fingerprint: &[u8]) -> sqlx::Result<()> {
    // Requests queue behind these locks, so it gives up early. Every change starts at its organization's row: stopping
    // them there lets those in progress finish.
    let begin = "SET LOCAL lock_timeout = '500ms'; LOCK TABLE organizations IN EXCLUSIVE MODE";
    sqlx::raw_sql(begin).execute(&mut *db).await?;
    for file in FILES {
        sqlx::raw_sql(*file).execute(&mut *db).await?;
    }
    let noted = query!(
        "INSERT INTO schema_definitions (revision, fingerprint)
         VALUES ($1, $2)
         ON CONFLICT (only_row) DO UPDATE
         SET revision = excluded.revision, fingerprint = excluded.fingerprint",
        revision,
        fingerprint
    );
    noted.execute(db).await?;
    Ok(())
}

pub(super) fn is_about_a_lock(error: &sqlx::Error) -> bool {
    const LOCK_NOT_AVAILABLE: &str = "55P03";
    const DEADLOCK_DETECTED: &str = "40P01";
    let code = error.as_database_error().and_then(|error| error.code());
    matches!(code.as_deref(), Some(LOCK_NOT_AVAILABLE | DEADLOCK_DETECTED))
}
