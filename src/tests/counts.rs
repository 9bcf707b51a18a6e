//! What triggers keep must equal what it counts, after any writes, by the API or by hand.

use super::support::*;
use crate::server::jobs;
use rand::prelude::*;

const SOURCES: [(&str, &str); 4] = [
    (
        "SELECT member_id, roles, groups FROM cohorts_members LEFT JOIN cohorts ON id = cohort_id",
        "SELECT id,
                ARRAY(SELECT role_id FROM members_roles WHERE member_id = id ORDER BY 1),
                ARRAY(SELECT group_id FROM groups_members WHERE member_id = id ORDER BY 1)
         FROM members
         WHERE status = 'active'
           AND id IN (SELECT member_id FROM members_roles UNION SELECT member_id FROM groups_members)",
    ),
    ("SELECT id, size FROM cohorts", "SELECT cohort_id, count(*) FROM cohorts_members GROUP BY 1"),
    (
        "SELECT role_id, holders FROM role_sizes WHERE holders <> 0",
        "SELECT role_id, count(*) FROM current_assignments GROUP BY 1",
    ),
    ("TABLE audit_counts", "SELECT organization_id, action, count(*) FROM audit_entries GROUP BY 1, 2"),
];

pub async fn assert_counts_are_right(server: &Server, after: &str) {
    for (kept, counted) in SOURCES {
        let differences =
            format!("((({kept}) EXCEPT ({counted})) UNION ALL (({counted}) EXCEPT ({kept}))) differences");
        assert_eq!(server.count(&differences).await, 0, "{kept}, after {after}");
    }
}

#[tokio::test]
async fn counts_equal_their_sources() {
    let server = Server::start().await;
    let team = server.team().await;
    let mut random = StdRng::seed_from_u64(1);
    let mut members = Vec::new();
    let mut roles = Vec::new();
    for step in 0..150 {
        while members.len() < 6 {
            members.push(team.add(json!({ "fullName": "Sample" })).await);
        }
        while roles.len() < 4 {
            roles.push(team.new_role(&format!("Role {step} {}", roles.len()), &[]).await);
        }
        members.shuffle(&mut random);
        roles.shuffle(&mut random);
        let member = members[0].clone();
        let role = roles[0].clone();
        let other = roles[1].clone();
        let kind = random.random_range(0..12);
        match kind {
            0 => drop(team.owner.delete(&team.member(&members.remove(0))).await.ok()),
            1 => drop(team.owner.delete(&format!("{}?replacement={other}", team.role(&roles.remove(0)))).await.ok()),
            2 => server.sql(&format!("DELETE FROM roles WHERE id = '{}'", roles.remove(0))).await,
            3 => server.sql(&format!("UPDATE members_roles SET expires_at = now() WHERE member_id = '{member}'")).await,
            4 => drop(
                server.try_sql(&format!("UPDATE members_roles SET role_id = '{other}' WHERE role_id = '{role}'")).await,
            ),
            _ => drop(team.change(&member, json!({ "roles": roles[..random.random_range(0..4)] })).await.ok()),
        }
        assert_counts_are_right(&server, &format!("step {step}, of kind {kind}")).await;
    }
    assert!(server.count("role_sizes WHERE holders > 1").await > 0);

    for list in
        [format!("/members?role={}", roles[1]), "/audit?action=role".into(), "/audit?action=member.added".into()]
    {
        let page = team.owner.get(&team.at(&format!("{list}&limit=100"))).await.ok();
        let total = team.owner.get(&team.at(&format!("{list}&limit=1&page=2"))).await.ok()["meta"]["total"].clone();
        assert_eq!(total, page["data"].as_array().unwrap().len(), "{list}");
    }
    team.owner.delete(&team.at("")).await.ok();
    server.sql("UPDATE organizations SET deleted_at = now() - interval '31 days'").await;
    jobs::tidy(&server.app).await.unwrap();
    assert_counts_are_right(&server, "the purge").await;
}
