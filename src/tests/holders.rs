//! The holders of a permission are read from cohorts. After any write, they must be those whom the gate allows.

use super::counts::assert_counts_are_right;
use super::support::*;
use rand::prelude::*;

const PERMISSIONS: [&str; 3] = ["signing", "viewCapTable", "fullVoting"];

async fn allowed_by_the_gate(server: &Server, permission: &str) -> Vec<String> {
    let allowed = sqlx::query_scalar(
        "SELECT member_id::text
         FROM member_access
         WHERE blocked_by IS NULL AND $1 = ANY (permissions)
         ORDER BY member_id",
    );
    allowed.bind(permission).fetch_all(&server.db).await.unwrap()
}

/// Two at a time, by cursor and by number.
async fn assert_holders_are_right(server: &Server, team: &Team, key: &Actor, permission: &str, after: &str) {
    let expected = allowed_by_the_gate(server, permission).await;
    let path = team.at(&format!("/permissions/{permission}/holders?limit=2"));
    let mut cursor = String::new();
    for (index, pair) in expected.chunks(2).enumerate() {
        let page = key.get(&format!("{path}&cursor={cursor}")).await.ok();
        assert_eq!(each(page["data"].as_array().unwrap(), "memberId"), pair, "{permission}, after {after}");
        assert_eq!(page["meta"]["total"], expected.len(), "{permission}, after {after}");
        assert_eq!(key.get(&format!("{path}&page={}", index + 1)).await.ok()["data"], page["data"], "after {after}");
        cursor = page["meta"]["nextCursor"].as_str().unwrap_or_default().to_owned();
    }
    assert_eq!(cursor, "", "{permission} has more holders than the gate allows, after {after}");
}

/// A statement about some of the members whom the test added. Their owner stays as they are.
fn random_write(random: &mut StdRng, team: &Team, members: &[String], roles: &[String], groups: &[String]) -> String {
    let count = random.random_range(1..5);
    let some = Vec::from_iter(members.choose_multiple(random, count).map(|id| format!("'{id}'"))).join(", ");
    let role = roles.choose(random).unwrap();
    let group = groups.choose(random).unwrap();
    let other = groups.choose(random).unwrap();
    let permission = PERMISSIONS.choose(random).unwrap();
    let is_so = random.random_bool(0.4);
    let end = if is_so { "now()" } else { "now() + interval '1 day'" };
    let for_each = |table: &str, values: &str| {
        let chosen = format!("SELECT organization_id, id, {values} FROM members WHERE id IN ({some})");
        format!("INSERT INTO {table} {chosen} ON CONFLICT DO NOTHING")
    };
    let set = |columns: &str| format!("UPDATE members SET {columns} WHERE id IN ({some})");
    match random.random_range(0..18) {
        0..3 => for_each("members_roles", &format!("'{role}'")),
        3..5 => for_each("groups_members", &format!("'{group}'")),
        5 => for_each("member_overrides", &format!("'{permission}', {is_so}")),
        6 => format!("DELETE FROM members_roles WHERE member_id IN ({some}) AND role_id <> '{role}'"),
        7 => format!("DELETE FROM groups_members WHERE member_id IN ({some})"),
        8 => format!("UPDATE members_roles SET expires_at = {end} WHERE member_id IN ({some})"),
        9 => format!(
            "UPDATE groups_members SET group_id = '{other}'
             WHERE group_id = '{group}'
               AND member_id NOT IN (SELECT member_id FROM groups_members WHERE group_id = '{other}')"
        ),
        10 => format!(
            "DELETE FROM groups_roles WHERE group_id = '{group}';
             INSERT INTO groups_roles VALUES ('{}', '{group}', '{role}')",
            team.id
        ),
        11..13 => set(if is_so { "status = 'suspended'" } else { "status = 'active'" }),
        13 => set(&format!("access_starts_at = NULL, access_ends_at = {end}")),
        14 => {
            set(if is_so { "access_starts_at = 'infinity', access_ends_at = NULL" } else { "access_starts_at = NULL" })
        }
        15 => format!("UPDATE organizations SET require_second_factor = {is_so}"),
        16 => format!("UPDATE users SET totp_sealed = '', totp_enabled_at = now() WHERE id IN ({some})"),
        _ => format!("DELETE FROM members WHERE id IN ({some}) AND {is_so} AND {count} = 1"),
    }
}

#[tokio::test]
async fn holders_are_those_whom_the_gate_allows() {
    let server = Server::start().await;
    let team = server.team().await;
    let mut random = StdRng::seed_from_u64(1);
    let key = server.check_key().await;
    team.fill_with_employees(12, |n| format!("Sample {n}")).await;
    let mut members = each(&team.owner.get(&team.at("/members")).await.list(), "id");
    members.retain(|member| *member != team.owner.member);
    let mut roles = Vec::new();
    let mut groups = Vec::new();
    for name in PERMISSIONS {
        roles.push(team.new_role(name, &[name]).await);
        groups.push(team.owner.post(&team.at("/groups"), json!({ "name": name })).await.created().id());
    }
    team.owner.enrol().await;

    let mut most = 0;
    for step in 0..200 {
        let write = random_write(&mut random, &team, &members, &roles, &groups);
        let permission = PERMISSIONS[step % 3];
        server.sql(&write).await;
        assert_counts_are_right(&server, &write).await;
        assert_holders_are_right(&server, &team, &key, permission, &write).await;
        most = most.max(allowed_by_the_gate(&server, permission).await.len());
    }
    assert!(most > 6, "the writes hardly gave anyone a permission");

    server.sql(&format!("DELETE FROM groups; DELETE FROM roles WHERE id = '{}'", roles[0])).await;
    assert_counts_are_right(&server, "deleting groups and a role").await;
}

#[tokio::test]
async fn rival_writes_to_one_member_both_reach_their_cohort() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = team.join("ann", &[]).await.member;
    let role = team.role_named("Finance").await;
    let group = team.owner.post(&team.at("/groups"), json!({ "name": "Some" })).await.created().id();

    let first = server.hold(&format!("INSERT INTO members_roles VALUES ('{}', '{ann}', '{role}')", team.id)).await;
    let second = format!("INSERT INTO groups_members VALUES ('{}', '{ann}', '{group}')", team.id);
    tokio::join!(server.sql(&second), async {
        server.wait_for("pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'").await;
        first.commit().await.unwrap();
    });
    assert_counts_are_right(&server, "both").await;
}
