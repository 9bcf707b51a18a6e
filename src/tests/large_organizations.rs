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
    rows_read_by(closed, table, async |copy| asker.on(copy).get(path).await).await
}

async fn rows_read_by(closed: &Server, table: &str, request: impl AsyncFnOnce(&Server) -> Reply) -> (Reply, i64) {
    let copy = closed.copy(&[]).await;
    let reply = request(&copy).await.is(200);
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

/// With statistics from before a large group, Postgres finds a member's groups through whichever index is smallest. If
/// that one lacks the member, it reads the whole group for each of them, and starting a review takes many minutes.
#[tokio::test]
async fn every_index_of_groups_members_leads_to_the_member() {
    let server = Server::start().await;
    let indexes = "pg_indexes WHERE tablename = 'groups_members'";
    assert!(server.count(indexes).await > 1);
    assert_eq!(server.count(&format!("{indexes} AND indexdef NOT LIKE '%member_id%'")).await, 0);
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

#[tokio::test]
async fn the_pages_of_groups_reviews_and_activity_read_few_rows() {
    let server = Server::start().await;
    let team = large_team(&server).await;
    let carried = json!({ "name": "Most", "roles": [team.role_named("Finance").await] });
    let group = team.owner.post(&team.at("/groups"), carried).await.created().id();
    server.sql(&format!("INSERT INTO groups_members SELECT organization_id, id, '{group}' FROM members")).await;
    let review = team.owner.post(&team.at("/reviews"), json!({})).await.created().id();
    server.sql("VACUUM ANALYZE").await;
    server.close().await;

    for (page, table, shown) in [
        ("groups".to_owned(), "groups_members", "5,001 members"),
        ("members".to_owned(), "groups_members", "Most"),
        (format!("review/{review}"), "review_items", "Sample 0048"),
        (format!("review/{review}"), "members", "Sample 0048"),
        (format!("review/{review}?view=undecided"), "review_items", "Sample 0048"),
        ("activity".to_owned(), "audit_entries", "5,000"),
    ] {
        let path = format!("/organization/{}/{page}", team.id);
        let (reply, rows) = rows_read_by(&server, table, async |copy| team.owner.on(copy).page(&path).await).await;
        assert!(reply.text.contains(shown), "{page} does not show {shown}");
        assert!(rows < SIZE / 2, "{page} read {rows} rows of {table}");
    }

    let path = team.at(&format!("/groups/{group}?withMembers=false"));
    let rename = async |copy: &Server| team.owner.on(copy).put(&path, json!({ "name": "All" })).await;
    let (reply, rows) = rows_read_by(&server, "groups_members", rename).await;
    let renamed = reply.ok();
    assert_eq!(
        [&renamed["name"], &renamed["members"], &renamed["memberCount"]],
        [&json!("All"), &json!([]), &json!(SIZE + 1)]
    );
    assert!(rows < 100, "renaming read {rows} rows");
}

async fn names_page_by_page(team: &Team, path: &str) -> Vec<String> {
    let mut names = Vec::new();
    let mut cursor = Some(String::new());
    while let Some(after) = cursor {
        let page = team.owner.get(&format!("{path}&limit=100&cursor={after}")).await.ok();
        names.extend(each(page["data"].as_array().unwrap(), "fullName"));
        cursor = page["meta"]["nextCursor"].as_str().map(str::to_owned);
    }
    names
}

#[tokio::test]
async fn a_long_review_is_listed_whole_and_in_order_and_keeps_its_totals() {
    let server = Server::start().await;
    let team = server.team().await;
    team.fill_with_employees(450, |n| format!("Sample {:04}", (n * 7) % 450)).await;
    let review =
        team.at(&format!("/reviews/{}", team.owner.post(&team.at("/reviews"), json!({})).await.created().id()));
    let expected = Vec::from_iter(["owner".to_owned()].into_iter().chain((0..450).map(|n| format!("Sample {n:04}"))));
    let items = format!("{review}/items?");
    assert_eq!(names_page_by_page(&team, &items).await, expected);
    let second_page = team.owner.get(&format!("{items}limit=100&page=2")).await.list();
    assert_eq!(each(&second_page, "fullName"), expected[100..200]);

    let decided = each(&second_page, "memberId");
    team.owner.post(&format!("{review}/decisions"), json!({ "members": decided, "decision": "keep" })).await.ok();
    team.owner.delete(&team.member(&decided[0])).await.ok();
    team.join("newcomer", &[]).await;
    let undecided = format!("{items}view=undecided");
    assert_eq!(names_page_by_page(&team, &undecided).await, [&expected[..100], &expected[200..]].concat());
    assert_eq!(team.owner.get(&undecided).await.ok()["meta"]["total"], 351);
    let progress = json!({ "total": 451, "keep": 100, "change": 0, "remove": 0, "refused": 0, "newcomers": 1 });
    assert_eq!(team.owner.get(&review).await.ok()["progress"], progress);
    super::counts::assert_counts_are_right(&server, "a decision, a removal and a newcomer").await;

    assert_eq!(team.owner.post(&format!("{review}/sign-off"), json!({})).await.ok()["progress"], progress);
    team.change(&decided[1], json!({ "fullName": "A later name" })).await.ok();
    assert_eq!(names_page_by_page(&team, &items).await, expected);
}

#[tokio::test]
async fn an_erasure_reads_the_log_once_however_many_names_there_were() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = team.add(json!({ "fullName": "Ann" })).await;
    for n in 0..20 {
        team.change(&ann, json!({ "fullName": format!("Ann {n}") })).await.ok();
    }
    team.owner.delete(&team.member(&ann)).await.ok();
    let refusals = format!(
        "INSERT INTO access_log (organization_id, member_id, id, credential_id, credential_kind, at, refusal_values)
         SELECT '{}', '{}', id, id, 'session', now(), jsonb_build_object('person', 'Ann ' || n % 40)
         FROM (SELECT n, gen_random_uuid() AS id FROM generate_series(1, 1000) n) numbered",
        team.id, team.owner.member
    );
    server.sql(&refusals).await;
    server.close().await;
    let erase = async |copy: &Server| {
        let reply = team.owner.on(copy).post(&format!("{}/erase", team.member(&ann)), json!({})).await;
        assert_eq!(copy.count("access_log WHERE refusal_values ->> 'person' = 'Erased member'").await, 500);
        reply
    };
    let (_, rows) = rows_read_by(&server, "access_log", erase).await;
    assert!(rows < 5000, "it read {rows} rows");
}

#[tokio::test]
async fn an_account_keeps_its_latest_sessions() {
    let server = Server::start().await;
    let ann = server.sign_up("ann").await;
    let older = "INSERT INTO sessions (id, user_id, token_hash, expires_at, last_seen_at, awaits_second_factor)
                 SELECT gen_random_uuid(), id, int4send(n), now() + '1 day', now() - n * interval '1 minute', n > 1200
                 FROM users, generate_series(1, 1205) n";
    server.sql(older).await;
    server.stranger().log_in("ann@example.com", PASSWORD).await.ok();
    assert_eq!(server.count("sessions WHERE NOT awaits_second_factor").await, 1000);
    assert_eq!(server.count("sessions WHERE awaits_second_factor").await, 5);
    ann.get("/organizations").await.ok();
}

#[tokio::test]
async fn a_member_has_a_bounded_number_of_holdings() {
    let server = Server::start().await;
    let team = server.team().await;
    let common = json!({ "name": "Common", "class": "common", "authorizedUnits": "100000" });
    let units = team.owner.post(&team.at("/security-types"), common).await.created().id();
    let holding = json!({
        "memberId": team.owner.member, "securityTypeId": units, "units": "1", "amountPaid": "0", "currency": "USD",
        "date": "2020-01-01",
    });
    let first = team.owner.post(&team.at("/holdings"), holding.clone()).await.created().id();
    let more = "
        INSERT INTO holdings (organization_id, id, member_id, security_type_id, units, amount_paid, currency, date)
        SELECT organization_id, gen_random_uuid(), member_id, security_type_id, 1, 0, currency, date
        FROM holdings, generate_series(1, 9999)";
    server.sql(more).await;
    team.owner.post(&team.at("/holdings"), holding.clone()).await.invalid("memberId");
    team.owner.put(&team.at(&format!("/holdings/{first}")), holding).await.ok();
}
