//! What Postgres refuses by itself, whoever writes the SQL.

use super::support::*;

async fn refuses(server: &Server, statement: &str, constraint: &str) {
    let error = server.try_sql(statement).await.expect_err(statement);
    assert_eq!(
        error.as_database_error().and_then(|error| error.constraint()),
        Some(constraint),
        "{statement}: {error}"
    );
}

fn insert_member(team: &Team, status: &str, email: &str, user: &str) -> String {
    format!(
        "INSERT INTO members (organization_id, id, status, full_name, email, user_id) VALUES ('{}', \
         gen_random_uuid(), '{status}', 'x', {email}, {user})",
        team.id
    )
}

#[tokio::test]
async fn no_addition_passes_the_member_limit() {
    let server = Server::start().await;
    let team = server.team().await;
    server.sql(&insert_member(&team, "removed", "NULL", "NULL")).await;
    team.limit_to(1).await;
    refuses(&server, &insert_member(&team, "listed", "NULL", "NULL"), "members_within_seat_limit").await;
    refuses(&server, "UPDATE members SET status = 'listed' WHERE status = 'removed'", "members_within_seat_limit")
        .await;
    refuses(&server, "UPDATE member_counts SET active = 0", "member_counts_are_derived").await;
}

#[tokio::test]
async fn only_triggers_write_what_they_count() {
    let server = Server::start().await;
    server.team().await;
    for table in ["role_counts", "audit_counts", "cohorts", "cohorts_members"] {
        refuses(&server, &format!("DELETE FROM {table}"), "counts_are_derived").await;
    }
}

#[tokio::test]
async fn a_live_organization_keeps_an_owner() {
    let server = Server::start().await;
    server.team().await;
    for statement in [
        "DELETE FROM members_roles",
        "DELETE FROM members",
        "TRUNCATE members_roles",
        "UPDATE members SET status = 'suspended'",
        "UPDATE members SET access_ends_at = now() + interval '1 year'",
        "UPDATE members SET access_starts_at = now() + interval '1 year'",
        "UPDATE members_roles SET expires_at = now() + interval '1 year'",
        "UPDATE members_roles SET role_id = (SELECT id FROM roles WHERE name = 'Admin')",
        "WITH new AS (INSERT INTO organizations (id, name, preset, owner_role_id)
             VALUES (gen_random_uuid(), 'Ownerless', 'equity', gen_random_uuid()) RETURNING *)
         INSERT INTO roles (organization_id, id, kind, name) SELECT id, owner_role_id, 'owner', 'Owner' FROM new",
    ] {
        refuses(&server, statement, "organizations_keep_an_owner").await;
    }
    refuses(&server, "DELETE FROM users", "members_access_needs_account").await;
    refuses(
        &server,
        "UPDATE organizations SET owner_role_id = (SELECT id FROM roles WHERE name = 'Admin')",
        "roles_owner_is_fixed",
    )
    .await;
    refuses(&server, "DELETE FROM roles", "roles_owner_is_fixed").await;
    refuses(&server, "UPDATE roles SET kind = 'custom'", "roles_owner_is_fixed").await;
}

#[tokio::test]
async fn two_transactions_cannot_each_take_away_the_other_owner() {
    let server = Server::start().await;
    let team = server.team().await;
    let owners = [team.second_owner("other").await.member, team.owner.member.clone()];
    for isolation in ["READ COMMITTED", "REPEATABLE READ"] {
        let mut transactions = Vec::new();
        for owner in &owners {
            let mut transaction =
                server.db.begin_with(sqlx::AssertSqlSafe(format!("BEGIN ISOLATION LEVEL {isolation}"))).await.unwrap();
            let ending =
                sqlx::query("UPDATE members SET access_ends_at = now() + interval '1 day' WHERE id = $1::uuid")
                    .bind(owner);
            ending.execute(&mut *transaction).await.unwrap();
            transactions.push(transaction);
        }
        let commits = futures::future::join_all(transactions.into_iter().map(sqlx::Transaction::commit)).await;
        assert_eq!(commits.iter().filter(|commit| commit.is_ok()).count(), 1, "{isolation}");
        server.sql("UPDATE members SET access_ends_at = NULL").await;
    }
}

#[tokio::test]
async fn one_live_member_one_live_invitation_and_one_use_of_a_token() {
    let server = Server::start().await;
    let team = server.team().await;
    refuses(&server, &insert_member(&team, "listed", "'OWNER@example.com'", "NULL"), "members_email_unique").await;
    refuses(&server, &insert_member(&team, "active", "NULL", &format!("'{}'", team.owner.user)), "members_user_unique")
        .await;
    team.add(json!({ "fullName": "Without an address or an account" })).await;
    refuses(&server, "UPDATE members SET external_id = 'same'", "members_external_id_unique").await;

    let invited = team.invite("ann@example.com", &[]).await.created();
    let copy = |is_latest| {
        format!(
            "INSERT INTO invitations (organization_id, id, member_id, sender_id, email, token_hash, expires_at,
                                      is_latest)
             SELECT organization_id, gen_random_uuid(), member_id, sender_id, email, 'other', expires_at, {is_latest}
             FROM invitations"
        )
    };
    refuses(&server, &copy(true), "invitations_one_live").await;
    refuses(&server, &copy(false), "invitations_live_is_latest").await;
    server.sign_up("ann").await.accept(&invited).await.ok();
    refuses(&server, "UPDATE invitations SET status = 1", "invitations_spent_once").await;
}

#[tokio::test]
async fn no_user_gets_past_twenty_memberships() {
    let server = Server::start().await;
    let team = server.team().await;
    let busy = server.sign_up("busy").await;
    for _ in 0..20 {
        server.team_of(busy.clone(), json!({ "name": "One of twenty" })).await;
    }
    refuses(
        &server,
        &insert_member(&team, "active", "NULL", &format!("'{}'", busy.user)),
        "users_within_membership_limit",
    )
    .await;
    let invited = team.invite("busy@example.com", &[]).await.created();
    refuses(
        &server,
        &format!("UPDATE members SET user_id = '{}' WHERE status = 'pending'", busy.user),
        "users_within_membership_limit",
    )
    .await;
    busy.accept(&invited).await.refused(422, "COMPANY_MEMBER_LIMIT_REACHED");
}

#[tokio::test]
async fn no_row_links_two_organizations() {
    let server = Server::start().await;
    let one = server.team().await;
    let other = server.team_of(one.owner.clone(), json!({ "name": "Other" })).await;
    let id = &one.id;
    let member = &one.owner.member;
    let foreign_role = other.role_named("Admin").await;
    refuses(
        &server,
        &format!("INSERT INTO members_roles VALUES ('{id}', '{member}', '{foreign_role}')"),
        "members_roles_organization_id_role_id_fkey",
    )
    .await;
    refuses(&server, &format!("UPDATE members SET invited_by = '{member}'"), "members_organization_id_invited_by_fkey")
        .await;
    refuses(
        &server,
        &format!(
            "UPDATE roles SET source_role_id = '{foreign_role}' WHERE organization_id = '{id}' AND name = 'Legal'"
        ),
        "roles_adopt_only_shared",
    )
    .await;

    // Every key from one tenant table to another carries the organization, but for the link to a shared role.
    // An application's token has one key, to its sign-in, and so links nothing.
    let without_organization = "pg_constraint c
        WHERE contype = 'f' AND conname <> 'roles_source_role_id_fkey'
          AND conrelid::regclass::text NOT IN ('organizations', 'access_tokens', 'refresh_tokens')
          AND pg_get_constraintdef(oid) NOT LIKE 'FOREIGN KEY (organization_id%'
          AND EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.confrelid AND attname = 'organization_id')";
    assert_eq!(server.count(without_organization).await, 0);
}

#[tokio::test]
async fn audit_entries_are_permanent() {
    let server = Server::start().await;
    let team = server.team().await;
    let delete = format!("DELETE FROM audit_entries WHERE organization_id = '{}'", team.id);
    for statement in ["UPDATE audit_entries SET actor_name = 'Someone else'", &delete, "TRUNCATE audit_entries"] {
        refuses(&server, statement, "audit_entries_are_permanent").await;
    }
}

#[tokio::test]
async fn an_older_binary_refuses_a_newer_schema() {
    let server = Server::start().await;
    server
        .sql(
            "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time) VALUES (9999, \
        'later', true, '', 0)",
        )
        .await;
    assert!(server.beside(&[]).await.err().unwrap().contains("newer than this Muster"));
}

#[tokio::test]
async fn every_named_constraint_maps_to_an_error() {
    // Constraints and unique indexes whose names Postgres did not make up, and the names that triggers raise.
    let named = r"
        SELECT conname::text FROM pg_constraint
        WHERE connamespace = 'public'::regnamespace AND contype IN ('c', 'f', 'p', 'u', 'x') AND conname !~ $1
        UNION SELECT relname::text FROM pg_index JOIN pg_class ON oid = indexrelid
        WHERE relnamespace = 'public'::regnamespace AND indisunique AND relname !~ $1
        UNION SELECT substring(pg_get_triggerdef(oid) FROM 'refuse\(''(\w+)') FROM pg_trigger
        WHERE tgfoid = 'refuse'::regproc
        UNION SELECT (regexp_matches(prosrc, 'CONSTRAINT = ''(\w+)', 'g'))[1] FROM pg_proc";
    let named = sqlx::query_scalar::<_, String>(named).bind(r"_(pkey|fkey|key|check|idx)\d*$");
    let named = named.fetch_all(&Server::start().await.db).await.unwrap();
    for of_each_kind in
        ["users_email_unique", "invitations_one_live", "roles_owner_is_fixed", "members_within_seat_limit"]
    {
        assert!(named.iter().any(|name| name == of_each_kind), "{of_each_kind} was not found");
    }
    let is_mapped = |name: &&String| {
        crate::server::database::from_constraint(name, Some("1/1")).is_some_and(|error| error.code.status() < 500)
    };
    assert_eq!(Vec::from_iter(named.iter().filter(|name| !is_mapped(name))), Vec::<&String>::new());
}

#[tokio::test]
async fn issued_units_are_the_sum_of_the_holdings() {
    let server = Server::start().await;
    assert!(crate::server::demo::seed(&server.app).await.unwrap());
    for statement in [
        "UPDATE security_types SET issued_units = 0",
        "INSERT INTO security_types SELECT id, gen_random_uuid(), 'Owed', 'A', 1, -5 FROM organizations",
        "TRUNCATE holdings",
    ] {
        refuses(&server, statement, "security_types_issued_units_are_derived").await;
    }
    refuses(&server, "UPDATE holdings SET units = units * 10", "security_types_within_authorized").await;
}
