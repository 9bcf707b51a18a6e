//! An audit entry shows only what its reader could read at the source.

use super::support::*;

/// The dashboard, the list, its export and their pages, as one text.
async fn trail_as_read_by(team: &Team, reader: &Actor) -> String {
    let mut seen = String::new();
    for rest in ["/dashboard", "/audit?limit=100", "/audit/export"] {
        seen += &reader.get(&team.at(rest)).await.is(200).text;
    }
    for rest in ["", "/activity"] {
        seen += &reader.page(&format!("/organization/{}{rest}", team.id)).await.is(200).text;
    }
    seen
}

async fn latest(team: &Team, action: &str) -> Value {
    team.owner.get(&team.at(&format!("/audit?action={action}"))).await.list().remove(0)
}

#[tokio::test]
async fn an_auditor_reads_details_only_with_the_right_to_their_source() {
    let server = Server::start().await;
    let team = server.team_of(server.sign_up("owner").await, json!({ "name": "Co", "preset": "governance" })).await;
    let auditor = team.join_holding("auditor", &["auditView", "viewOrganization"]).await;
    team.add(json!({ "fullName": "Ann", "email": "marked@example.com", "title": "Marked title" })).await;
    team.invite("unnamed@example.com", &[&team.role_named("Employee").await]).await.created();
    team.owner.post(&team.at("/roles"), json!({ "name": "Role", "description": "Marked role" })).await.created();
    team.owner.post(&team.at("/groups"), json!({ "name": "Group", "description": "Marked group" })).await.created();
    let template = team.owner.upload("POST", &team.at("/documents?type=Layoffs"), "one").await.created();
    let agreement = team.owner.upload("POST", &team.at("/documents"), "two").await.created();

    let of_team = ["marked@example.com", "Marked title", "unnamed@example.com", "Marked role", "Marked group"];
    let template = text(&template["hash"]);
    let agreement = text(&agreement["hash"]);
    let sources: [(&str, &[&str]); 3] = [
        ("viewMembers", &of_team),
        ("viewDocuments", &["Layoffs", &template]),
        ("viewGoverningDocuments", &[&agreement]),
    ];
    for (granted, _) in sources {
        team.change(&auditor.member, json!({ "overrides": { granted: true } })).await.ok();
        let seen = trail_as_read_by(&team, &auditor).await;
        assert!(seen.contains("owner added Ann"), "who did what to whom is the trail's own");
        for (needed, details) in sources {
            for detail in details {
                assert_eq!(seen.contains(detail), needed == granted, "{detail}, with {granted}");
            }
        }
    }

    team.owner.put(&team.at(""), json!({ "website": "https://marked.example" })).await.ok();
    assert!(trail_as_read_by(&team, &auditor).await.contains("marked.example"));
    team.change(&auditor.member, json!({ "overrides": { "viewOrganization": false } })).await.ok();
    let entry = auditor.get(&team.at("/audit?action=organization.updated")).await.list().remove(0);
    assert_eq!([&entry["after"], &entry["detailsWithheld"]], [&Value::Null, &json!(true)]);
}

#[tokio::test]
async fn ones_own_entries_close_with_the_right_that_made_them() {
    let team = Server::start().await.team().await;
    let former = team.join_holding("former", &["editMembers", "viewMembers", "viewOrganization", "viewSelf"]).await;
    let colleague = team.add(json!({ "fullName": "Ann", "title": "Marked title" })).await;
    former.put(&team.member(&colleague), json!({ "title": null })).await.ok();
    former.put(&team.member("me"), json!({ "title": "Own title" })).await.ok();
    team.change(&former.member, json!({ "overrides": { "editMembers": false, "viewMembers": false } })).await.ok();
    let seen = trail_as_read_by(&team, &former).await;
    assert_eq!([seen.contains("Marked title"), seen.contains("Own title")], [false, true]);
}

#[tokio::test]
async fn of_birth_date_address_and_phone_an_entry_says_only_that_they_changed() {
    let server = Server::start().await;
    let team = server.team().await;
    let personal = json!({
        "fullName": "Ann",
        "phone": "555 0100",
        "dateOfBirth": "1980-02-03",
        "address": { "city": "Hometown" },
    });
    let ann = team.add(personal).await;
    assert_eq!(latest(&team, "member.added").await["after"]["dateOfBirth"], "(changed)");
    team.change(&ann, json!({ "phone": "555 0199", "dateOfBirth": null, "title": "Chief" })).await.ok();
    let entry = latest(&team, "member.updated").await;
    assert_eq!(entry["before"], json!({ "phone": "(hidden)", "dateOfBirth": "(hidden)", "title": null }));
    assert_eq!(entry["after"], json!({ "phone": "(changed)", "dateOfBirth": null, "title": "Chief" }));

    team.owner.upload("POST", &team.at("/members/import"), "Name,Phone,City\nBo,555 0111,Hometown").await.ok();
    assert_eq!(server.count("audit_entries WHERE concat(before, after) ~ '555 01|1980|Hometown'").await, 0);
}

#[tokio::test]
async fn an_entry_caused_from_outside_carries_no_address_or_device() {
    let server = Server::start().await;
    let team = server.team().await;
    let outside = |actor: Actor| actor.coming_from("203.0.113.77").with("user-agent", "Outsider/1.0");
    let sharer = server.team_of(outside(server.platform_admin().await), json!({ "name": "Sharer" })).await;
    let shared = json!({ "name": "Shared", "permissions": ["signing"], "isShared": true });
    let shared = sharer.owner.post(&sharer.at("/roles"), shared).await.created().id();
    team.owner.post(&team.at("/roles/adopt"), json!({ "role": shared })).await.created();
    sharer.owner.put(&sharer.role(&shared), json!({ "permissions": [] })).await.ok();
    sharer.owner.put(&format!("/admin/organizations/{}/plan", team.id), json!({ "memberLimit": 9 })).await.ok();

    let silent = outside(server.sign_up("silent").await);
    team.add(json!({ "fullName": "Silent", "user": silent.user })).await;
    silent.delete_account().await.ok();
    let link = link_of(&team.invite("unwilling@example.com", &[]).await.created());
    outside(server.stranger()).post(&format!("{link}/decline"), json!({})).await.ok();

    for action in ["role.narrowed", "plan.changed", "invitation.revoked", "invitation.declined"] {
        let entry = latest(&team, action).await;
        assert_eq!([&entry["ipAddress"], &entry["userAgent"]], [&Value::Null; 2], "{action}");
    }
    let stored = format!("audit_entries WHERE organization_id = '{}' AND ip_address = '203.0.113.77'", team.id);
    assert_eq!(server.count(&stored).await, 0);
    assert_eq!(latest(&sharer, "role.updated").await["ipAddress"], "203.0.113.77");
}
