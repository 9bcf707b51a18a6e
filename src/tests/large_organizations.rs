//! What a read costs in a large organization, counted in rows, so that nothing is timed.

use super::support::*;
use sqlx::{AssertSqlSafe, Connection, Row};

const SIZE: i64 = 5_000;

/// Beside its owner, `SIZE` active members who hold Employee.
async fn large_team(server: &Server) -> Team {
    let team = server.team().await;
    team.fill_with_employees(SIZE, |n| format!("Sample {n:04}")).await;
    team
}

/// Asks a copy of `closed`, whose counters start at nothing. Gives the reply, and the rows that it took from `table`.
async fn rows_read(closed: &Server, asker: &Actor, path: &str, table: &str) -> (Reply, i64) {
    let copy = closed.copy(&[]).await;
    let reply = asker.on(&copy).get(path).await.is(200);
    // A connection reports what it has read as it ends.
    copy.close().await;
    let moment = chrono::Utc::now();
    let observer = copy.beside(&[]).await.unwrap();
    let earlier = format!("pg_stat_activity WHERE datname = current_database() AND backend_start < '{moment}'");
    observer.wait_for(&format!("(SELECT) one WHERE NOT EXISTS (SELECT FROM {earlier})")).await;
    let rows = sqlx::query_scalar(
        "SELECT seq_tup_read + (SELECT sum(idx_tup_read)::bigint FROM pg_stat_user_indexes WHERE relname = $1)
         FROM pg_stat_user_tables
         WHERE relname = $1",
    );
    let rows = rows.bind(table).fetch_one(&observer.db).await.unwrap();
    observer.discard().await;
    (reply, rows)
}

#[tokio::test]
async fn a_page_of_a_large_role_or_group_reads_few_members() {
    let server = Server::start().await;
    let team = large_team(&server).await;
    let own = team.role_named("Employee").await;
    let carried = team.role_named("Finance").await;
    let group =
        team.owner.post(&team.at("/groups"), json!({ "name": "Most", "roles": [carried] })).await.created().id();
    server
        .sql(&format!(
            "INSERT INTO groups_members
             SELECT organization_id, id, '{group}' FROM members WHERE full_name BETWEEN 'Sample 0002' AND 'Sample 9999';
             UPDATE members_roles
             SET expires_at = now() - interval '1 day'
             WHERE member_id = (SELECT id FROM members WHERE full_name = 'Sample 0000');
             ANALYZE"
        ))
        .await;
    server.sql("VACUUM").await;
    server.close().await;

    for (filter, first, total) in [
        (format!("role={own}"), "Sample 0001", SIZE - 1),
        (format!("role={own}&throughGroups=true"), "Sample 0001", SIZE - 1),
        (format!("role={carried}&throughGroups=true"), "Sample 0002", SIZE - 2),
        (format!("group={group}"), "Sample 0002", SIZE - 2),
    ] {
        let path = team.at(&format!("/members?limit=50&{filter}"));
        let (reply, rows) = rows_read(&server, &team.owner, &path, "members").await;
        let page = reply.ok();
        assert_eq!((&page["data"][0]["fullName"], &page["meta"]["total"]), (&json!(first), &json!(total)), "{filter}");
        assert!((50..500).contains(&rows), "{filter} read {rows} members");
    }
}

#[tokio::test]
async fn a_page_of_a_common_permission_reads_few_members() {
    let server = Server::start().await;
    let team = large_team(&server).await;
    server.sql("VACUUM ANALYZE").await;
    server.close().await;

    let path = team.at("/permissions/viewSelf/holders?limit=50");
    for table in ["members", "members_roles", "cohorts_members"] {
        let (reply, rows) = rows_read(&server, &team.owner, &path, table).await;
        assert_eq!(reply.ok()["meta"]["total"], SIZE + 1);
        assert!(rows < 500, "{rows} rows of {table} were read");
    }
}

/// The triggers keep their plans, which may date from when the organization was empty.
#[tokio::test]
async fn a_new_role_for_one_member_reads_no_others() {
    let server = Server::start().await;
    server.sql("ALTER TABLE members SET (autovacuum_enabled = false)").await;
    server.sql("ALTER TABLE cohorts_members SET (autovacuum_enabled = false)").await;
    let team = server.team().await;
    let mut db = server.db.acquire().await.unwrap();
    let giving = format!(
        "INSERT INTO members_roles VALUES ('{}', '{}', '{}')",
        team.id,
        team.owner.member,
        team.role_named("Finance").await
    );
    let mut rows_read_by_giving = async || {
        let read = "SELECT sum(pg_stat_get_xact_tuples_returned(oid))::bigint
                    FROM pg_class
                    WHERE relname ~ '^(cohorts_)?members'";
        let mut undone = db.begin().await.unwrap();
        let before: i64 = sqlx::query_scalar(read).fetch_one(&mut *undone).await.unwrap();
        sqlx::raw_sql(AssertSqlSafe(&*giving)).execute(&mut *undone).await.unwrap();
        let after: i64 = sqlx::query_scalar(read).fetch_one(&mut *undone).await.unwrap();
        undone.rollback().await.map(|()| after - before).unwrap()
    };

    rows_read_by_giving().await;
    team.fill_with_employees(SIZE, |n| format!("Sample {n:04}")).await;
    let rows = rows_read_by_giving().await;
    assert!((1..100).contains(&rows), "{rows} rows were read");
}

/// Postgres has no statistics yet on a review that has just begun, and takes it for a handful of rows.
#[tokio::test]
async fn exporting_a_new_review_does_not_read_all_of_it_for_each_batch() {
    let server = Server::start().await;
    let team = large_team(&server).await;
    server.sql("ALTER TABLE review_items SET (autovacuum_enabled = false); ANALYZE").await;
    let review = team.owner.post(&team.at("/reviews"), json!({})).await.created().id();
    server.close().await;

    let path = team.at(&format!("/reviews/{review}/export"));
    let (_, rows) = rows_read(&server, &team.owner, &path, "review_items").await;
    // Once each for the progress, the newcomers, the order and the rows themselves.
    assert!((SIZE..5 * SIZE).contains(&rows), "{rows} rows were read");
}

/// For a handful of rows a nested loop that compares each with every member looks cheap. No counter shows those
/// comparisons, so this reads the plans, with the other ways of joining turned off.
#[tokio::test]
async fn no_statement_compares_each_item_of_a_new_review_with_every_member() {
    let server = Server::start().await;
    let team = large_team(&server).await;
    server.sql("ALTER TABLE review_items SET (autovacuum_enabled = false); ANALYZE").await;
    team.owner.post(&team.at("/reviews"), json!({})).await.created();
    let mut db = server.db.begin().await.unwrap();
    let settings = "SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off;
                    SET LOCAL plan_cache_mode = force_generic_plan";
    sqlx::raw_sql(settings).execute(&mut *db).await.unwrap();

    let mut plans = Vec::new();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.sqlx")).unwrap() {
        let stored: Value = serde_json::from_slice(&std::fs::read(file.unwrap().path()).unwrap()).unwrap();
        let statement = text(&stored["query"]);
        if statement.contains("review_items") {
            let nulls = vec!["NULL"; stored["describe"]["parameters"]["Left"].as_array().unwrap().len()].join(", ");
            let explaining = format!("PREPARE one AS {statement}; EXPLAIN EXECUTE one ({nulls}); DEALLOCATE one");
            let lines = sqlx::raw_sql(AssertSqlSafe(explaining)).fetch_all(&mut *db).await.unwrap();
            plans.push(Vec::from_iter(lines.iter().map(|line| line.get::<String, _>(0))).join("\n"));
        }
    }
    assert!(plans.len() > 5, "only {} statements were found", plans.len());
    plans.retain(|plan| plan.lines().any(|line| line.contains("Join Filter") && line.contains("member_id")));
    assert!(plans.is_empty(), "{}", plans.join("\n\n"));
}
