//! The files in `migrations/schema` say what a migrated database holds, and each start keeps it so.

use super::support::*;
use crate::model::{Choice, InvitationStatus};
use crate::server::database::DEFINITIONS;
use crate::server::secrets;
use futures::future::join_all;
use sqlx::{AssertSqlSafe, PgConnection};
use std::collections::BTreeMap;

/// Each function, view and trigger of ours: its name as DROP takes it, and its text.
const DEFINED: &str = "
    SELECT 'FUNCTION ' || oid::regprocedure, pg_get_functiondef(oid)
    FROM pg_proc
    WHERE pronamespace = 'public'::regnamespace AND oid NOT IN (SELECT objid FROM pg_depend WHERE deptype = 'e')
    UNION ALL
    SELECT 'VIEW ' || relname, concat(reloptions, pg_get_viewdef(oid))
    FROM pg_class
    WHERE relnamespace = 'public'::regnamespace AND relkind = 'v'
    UNION ALL
    SELECT format('TRIGGER %s ON %s', tgname, tgrelid::regclass), concat(pg_get_triggerdef(oid), tgenabled)
    FROM pg_trigger
    WHERE NOT tgisinternal";

/// As an earlier release would have left it.
const OUTDATE: &str = "
    CREATE OR REPLACE FUNCTION latest_today() RETURNS date LANGUAGE sql RETURN date '2001-01-01';
    UPDATE schema_definitions SET revision = revision - 1, fingerprint = ''";

fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap()
}

async fn defined(db: &mut PgConnection) -> BTreeMap<String, String> {
    BTreeMap::from_iter(sqlx::query_as::<_, (String, String)>(DEFINED).fetch_all(db).await.unwrap())
}

/// The names that the database defines otherwise than the files alone would, or that only one of the two has.
async fn differences(server: &Server) -> Vec<String> {
    let mut db = server.db.begin().await.unwrap();
    let migrated = defined(&mut db).await;
    for name in migrated.keys() {
        let (kind, rest) = name.split_once(' ').unwrap();
        sqlx::raw_sql(AssertSqlSafe(format!("DROP {kind} IF EXISTS {rest} CASCADE"))).execute(&mut *db).await.unwrap();
    }
    for file in DEFINITIONS {
        sqlx::raw_sql(*file).execute(&mut *db).await.unwrap();
    }
    let from_files = defined(&mut db).await;
    db.rollback().await.unwrap();
    let only_in_files = from_files.keys().filter(|name| !migrated.contains_key(*name));
    let others = migrated.keys().filter(|name| migrated.get(*name) != from_files.get(*name));
    others.chain(only_in_files).cloned().collect()
}

/// For a test that has a database of its own making.
pub async fn assert_schema_is_as_in_the_files(server: &Server) {
    assert_eq!(differences(server).await, [""; 0], "what left the files must be dropped by a migration");

    let describe = AssertSqlSafe(read("scripts/lib/describe-tables.sql"));
    let tables: String = sqlx::query_scalar(describe).fetch_one(&server.db).await.unwrap();
    let file = read("migrations/schema/tables.sql");
    for (found, written) in tables.lines().zip(file.lines()) {
        assert_eq!(found, written, "run scripts/prepare-queries");
    }
    assert_eq!(tables.lines().count(), file.lines().count(), "run scripts/prepare-queries");
}

async fn is_outdated(server: &Server) -> bool {
    server.count("latest_today() today WHERE today = '2001-01-01'").await == 1
}

#[tokio::test]
async fn a_migrated_database_is_as_the_files_say() {
    assert_schema_is_as_in_the_files(&Server::start().await).await;
}

#[tokio::test]
async fn a_difference_is_found_in_either_direction() {
    let server = Server::start().await;
    server.sql(OUTDATE).await;
    server.sql("CREATE VIEW left_over AS SELECT 1; DROP TRIGGER spent_once ON invitations").await;
    assert_eq!(
        differences(&server).await,
        ["FUNCTION latest_today()", "VIEW left_over", "TRIGGER spent_once ON invitations"]
    );
}

#[tokio::test]
async fn each_definition_stands_once() {
    let server = Server::start().await;
    let statements = DEFINITIONS.iter().flat_map(|file| file.lines()).filter(|line| line.starts_with("CREATE "));
    assert_eq!(statements.count(), defined(&mut server.db.acquire().await.unwrap()).await.len());
}

#[test]
fn every_file_is_applied_and_the_revision_stands_for_them() {
    let paths = std::fs::read_dir("migrations/schema").unwrap().map(|entry| entry.unwrap().path());
    let mut paths = Vec::from_iter(paths.filter(|path| !path.ends_with("tables.sql") && !path.ends_with("revision")));
    paths.sort();
    let files = Vec::from_iter(paths.iter().map(|path| std::fs::read_to_string(path).unwrap()));
    assert!(files == DEFINITIONS, "definitions.rs must list these, in this order: {paths:#?}");

    let hash = hex::encode(secrets::hash(files.concat()));
    assert!(read("migrations/schema/revision").ends_with(&format!(" {hash}\n")), "run scripts/prepare-queries");
}

#[tokio::test]
async fn processes_that_start_at_once_bring_the_definitions_up_to_date() {
    let server = Server::start().await;
    server.sql(OUTDATE).await;
    assert!(is_outdated(&server).await);
    for started in join_all([(); 3].map(|()| server.beside(&[]))).await {
        started.unwrap();
    }
    assert_schema_is_as_in_the_files(&server).await;
}

#[tokio::test]
async fn an_older_process_leaves_newer_definitions_alone() {
    let server = Server::start().await;
    server.sql(OUTDATE).await;
    server.sql("UPDATE schema_definitions SET revision = revision + 2").await;
    assert!(server.beside(&[]).await.err().unwrap().contains("newer than this Muster"));
    assert!(server.command(&["migrate"]).await.unwrap_err().contains("newer than this Muster"));
    assert!(is_outdated(&server).await);
}

#[tokio::test]
async fn an_ordinary_start_waits_for_no_reader() {
    let server = Server::start().await;
    let _export = server.hold("SELECT FROM member_access").await;
    server.command(&["migrate"]).await.unwrap();
}

#[tokio::test]
async fn an_upgrade_waits_for_a_long_reader_without_holding_up_checks() {
    let server = Server::start().await;
    let team = server.team().await;
    server.sql(OUTDATE).await;
    let export = server.hold("SELECT FROM member_access").await;
    let serve = async {
        server.wait_for("pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'").await;
        assert!(team.may(&team.owner.member, "signing").await);
        assert!(is_outdated(&server).await);
        export.rollback().await.unwrap();
    };
    let (migrated, ()) = tokio::join!(server.command(&["migrate"]), serve);
    migrated.unwrap();
    assert!(!is_outdated(&server).await);
}

#[tokio::test]
async fn sql_and_rust_number_the_invitations_statuses_alike() {
    let server = Server::start().await;
    for status in InvitationStatus::ALL.iter().filter(|status| **status != InvitationStatus::Expired) {
        let in_sql = sqlx::query_as("SELECT invitation_status($1), is_live(invitation_status($1))").bind(status.name());
        let in_sql: (i16, bool) = in_sql.fetch_one(&server.db).await.unwrap();
        assert_eq!(in_sql, (status.stored(), status.is_live()));
    }
    assert!(server.try_sql("SELECT invitation_status('misspelt')").await.is_err());
}
