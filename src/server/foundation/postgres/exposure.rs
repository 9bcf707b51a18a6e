//! Keeping other roles out. Some hosts grant every new table to a role that anyone on the internet can act as.
//!
//! Row-level security with no policy shows such a role no row. Muster's own role owns the tables, so none of it applies
//! to Muster, and no plan changes. This runs at every start, since a restored backup gets the host's grants anew.

use super::definitions;
use crate::server::foundation::basics::*;
use sqlx::{AssertSqlSafe, PgConnection, migrate::Migrator};

const TABLES: &str = include_str!("../../../../migrations/schema/tables.sql");

/// Taken from our own files, since the operator's tables may stand beside ours. The migrations have the names that an
/// older backup may use.
fn tables_and_views(migrations: &Migrator) -> Vec<&str> {
    let earlier = migrations.iter().map(|migration| migration.sql.as_str());
    let lines = earlier.chain(definitions::FILES.iter().copied()).chain([TABLES]).flat_map(str::lines);
    let starts = ["CREATE TABLE ", "CREATE VIEW ", "CREATE OR REPLACE VIEW "];
    let created = lines.filter_map(|line| starts.iter().find_map(|start| line.strip_prefix(start)));
    created.filter_map(|rest| rest.split(' ').next()).chain(["_sqlx_migrations"]).collect()
}

pub async fn close(db: &mut PgConnection, migrations: &Migrator) -> Result<(), Failure> {
    // Row-level security does not cover TRUNCATE, triggers, foreign keys or sequences, so those grants are taken back.
    let statements = query_scalar!(
        r#"WITH ours AS (
               SELECT *
               FROM pg_class
               WHERE relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
                 AND pg_has_role(relowner, 'USAGE')
                 AND (
                     relname = ANY ($1::text[])
                     OR relkind = 'S' AND oid IN (
                         SELECT objid FROM pg_depend WHERE refobjid IN (SELECT to_regclass(unnest($1::text[])))
                     )
                 )
           )
           SELECT format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', oid::regclass) AS "statement!"
           FROM ours
           WHERE relkind = 'r' AND NOT relrowsecurity
           UNION ALL
           SELECT format('ALTER VIEW %s SET (security_invoker = true)', oid::regclass)
           FROM ours
           WHERE relkind = 'v' AND ('security_invoker=true' = ANY (reloptions)) IS NOT TRUE
           UNION ALL
           SELECT format(
               'REVOKE %s ON %s FROM %s CASCADE', privilege_type, oid::regclass,
               CASE WHEN grantee = 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
           )
           FROM ours, aclexplode(relacl)
           WHERE grantee <> relowner AND privilege_type <> 'SELECT'
             AND (relkind = 'S' OR privilege_type NOT IN ('INSERT', 'UPDATE', 'DELETE'))"#,
        &tables_and_views(migrations) as _
    );
    for statement in statements.fetch_all(&mut *db).await? {
        sqlx::raw_sql(AssertSqlSafe(statement)).execute(&mut *db).await?;
    }
    refuse_other_role(db).await
}

/// Such a role would see an empty database, and take it for a new one.
pub async fn refuse_other_role(db: &mut PgConnection) -> Result<(), Failure> {
    let owner = query_scalar!(
        r#"SELECT relowner::regrole::text AS "owner!"
           FROM pg_class
           WHERE oid = to_regclass('key_check') AND row_security_active(oid)"#
    );
    match owner.fetch_optional(db).await? {
        Some(owner) => Err(format!(
            "Muster's tables belong to the role {owner}, and no other role sees their rows; connect as that role, or \
             grant it to this one"
        )
        .into()),
        None => Ok(()),
    }
}
