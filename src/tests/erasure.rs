//! What can be erased about a person, and what stays.

use super::support::*;

/// Someone who joined, used the organization, and was removed. Each of their personal values holds "marked".
async fn removed_member(server: &Server, team: &Team) -> Actor {
    let mut person = server.sign_up("ann").await;
    let invitation = json!({ "email": "marked@example.com", "message": "A marked welcome" });
    let invited = team.owner.post(&team.at("/members/invite"), invitation).await.created();
    person.accept(&invited).await.ok();
    person.member = invited.id();
    let fields = json!({
        "fullName": "Ann marked", "email": "marked.too@example.com", "phone": "marked phone", "title": "marked title",
        "dateOfBirth": "1980-02-03", "address": { "city": "marked town" }, "externalId": "marked-7",
    });
    team.change(&person.member, fields).await.ok();
    person.with("user-agent", "marked device").get(&team.at("/access")).await.ok();
    server.mail_to("marked@example.com").await;
    server.wait_for("access_log WHERE user_agent = 'marked device'").await;
    team.owner.delete(&team.member(&person.member)).await.ok();
    person
}

#[tokio::test]
async fn a_removed_members_fields_can_be_cleared_and_nothing_else() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = removed_member(&server, &team).await.member;
    let cleared = team.change(&ann, json!({ "dateOfBirth": null, "address": null, "roles": [] })).await.ok();
    assert_eq!([&cleared["dateOfBirth"], &cleared["address"]], [&Value::Null; 2]);
    assert_eq!([&cleared["phone"], &cleared["status"]], ["marked phone", "removed"]);
    team.change(&ann, json!({ "phone": null, "version": 1 })).await.refused(409, "VERSION_CONFLICT");
    for fields in [
        json!({ "title": "Back again" }),
        json!({ "roles": [team.role_named("Admin").await] }),
        json!({ "overrides": { "signing": true } }),
        json!({ "user": "ann@example.com" }),
    ] {
        team.change(&ann, fields).await.refused(404, "NOT_FOUND");
    }
}

#[tokio::test]
async fn erasing_leaves_only_the_trail_which_then_shows_only_the_name() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = removed_member(&server, &team).await;
    let erase = async |member: &str| team.owner.post(&format!("{}/erase", team.member(member)), json!({})).await;
    erase(&team.add(json!({ "fullName": "Still here" })).await).await.refused(422, "WRONG_MEMBER_STATUS");

    let erased = erase(&ann.member).await.ok();
    assert_eq!([&erased["fullName"], &erased["userId"]], [&json!("Erased member"), &Value::Null]);
    crate::server::jobs::tidy(&server.app).await.unwrap();
    let dump = server.dump().await;
    let is_personal = |row: &&str| row.contains("marked") || row.contains("1980-02-03");
    assert_eq!(dump.lines().filter(|row| !row.starts_with("audit_entries")).find(is_personal), None);

    let trail = team.owner.get(&team.at("/audit/export")).await.text;
    assert!(trail.contains("owner removed Ann marked") && trail.contains("member.erased"));
    assert_eq!(trail.replace("Ann marked", "").lines().find(is_personal), None);
}

#[tokio::test]
async fn the_name_can_stay_for_the_register() {
    let server = Server::start().await;
    let team = server.team().await;
    let erase = format!("{}/erase", team.member(&removed_member(&server, &team).await.member));
    let erased = team.owner.post(&erase, json!({ "keepName": true })).await.ok();
    assert_eq!([&erased["fullName"], &erased["email"]], [&json!("Ann marked"), &Value::Null]);
}

#[tokio::test]
async fn deleting_an_account_drops_its_access_log() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = removed_member(&server, &team).await;
    let other = server.team_of(team.owner.clone(), json!({ "name": "Other" })).await;
    ann.accept(&other.invite("ann@example.com", &[]).await.created()).await.ok();
    // This use is still in memory when the account goes.
    ann.with("user-agent", "marked device").get(&other.at("/access")).await.ok();
    ann.delete_account().await.ok();

    other.owner.with("user-agent", "later").get(&other.at("/members/me")).await.ok();
    other.token_of(&other.owner, &[]).await.with("user-agent", "later").get(&other.at("/access")).await.ok();
    let _jobs = server.run_jobs();
    server.wait_for("access_log WHERE user_agent = 'later'").await;
    assert_eq!(server.count("access_log WHERE user_agent = 'marked device'").await, 0);
}

#[tokio::test]
async fn a_deleted_account_leaves_its_address_in_no_invitation_that_named_it() {
    let server = Server::start().await;
    let team = server.team().await;
    let silent = server.sign_up("silent").await;
    let member = team.add(json!({ "fullName": "Unanswered", "user": silent.user })).await;
    server.sql("UPDATE invitations SET status = 4").await;
    silent.delete_account().await.ok();
    assert_eq!(server.dump().await.lines().find(|row| row.contains("silent@")), None);
    let resend = format!("{}/resend-invitation", team.member(&member));
    team.owner.post(&resend, json!({})).await.refused(422, "MEMBER_NOT_PENDING");
}

#[tokio::test]
async fn a_refusal_is_stored_as_a_key_and_loses_the_name_of_someone_erased() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = team.join("ann", &[&team.new_role("Manager", &["viewMembers", "editMembers"]).await]).await;
    let marked = team.add(json!({ "fullName": "Bo Marked", "roles": [team.role_named("Admin").await] })).await;
    let refusal = ann.delete(&team.member(&marked)).await.is(403).json;
    let _jobs = server.run_jobs();
    server.wait_for("access_log WHERE refusal = 'escalation.member_holds_more'").await;
    let logged = async || {
        let log = ann.get(&team.at("/members/me/access-log")).await.list();
        log.iter().find_map(|event| event["refusal"].as_str().map(str::to_owned)).unwrap()
    };
    assert_eq!(logged().await, refusal["detail"]);

    team.change(&marked, json!({ "fullName": "Bo Renamed" })).await.ok();
    team.owner.delete(&team.member(&marked)).await.ok();
    team.owner.post(&format!("{}/erase", team.member(&marked)), json!({})).await.ok();
    assert!(logged().await.starts_with("Erased member holds more than you do"));

    server.sql("UPDATE access_log SET refusal = 'As an earlier release said it.', refusal_values = NULL").await;
    assert_eq!(logged().await, "As an earlier release said it.");
}
