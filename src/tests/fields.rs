//! Fields that a route does not know, other names for those that it does, and the times on a record.

use super::support::*;

const IGNORED: &str = "muster-ignored-fields";

#[tokio::test]
async fn an_unknown_field_is_ignored_and_named() {
    let team = Server::start().await.team().await;
    let ann = team.join("ann", &[]).await.member;
    let body = json!({ "role": "LEGAL", "title": "Chief", "address": { "city": "A", "zip": "1" }, "a,\r\né": 1 });
    let reply = team.change(&ann, body).await.is(200);
    assert_eq!([reply.header(IGNORED), &text(&reply.json["title"])], ["a%2C%0D%0A%C3%A9, address.zip, role", "Chief"]);
    assert!(!team.change(&ann, json!({ "title": null, "userId": null })).await.is(200).headers.contains_key(IGNORED));

    let of_team_route = json!({ "organization": team.id, "types": "individual", "fullName": "Bo", "nickname": "B" });
    assert_eq!(
        team.owner.post(&format!("/organization/{}/member", team.id), of_team_route).await.is(201).header(IGNORED),
        "nickname"
    );
    let checks = json!({ "checks": [{ "permission": "signing", "tenant": 1 }] });
    assert_eq!(team.owner.post(&team.at("/check/batch"), checks).await.is(200).header(IGNORED), "checks[0].tenant");
    let suspend = format!("{}/suspend", team.member(&ann));
    assert_eq!(team.owner.post(&suspend, json!({ "reason": "x" })).await.is(200).header(IGNORED), "reason");

    let many = Value::from_iter((0..5000).map(|index| (format!("{index}{}", "é".repeat(80)), 0)));
    assert!(team.change(&ann, many).await.is(200).header(IGNORED).len() < 2100, "a proxy must be able to pass it on");
}

#[tokio::test]
async fn phone_number_is_read_as_phone() {
    let team = Server::start().await.team().await;
    for path in [team.at(""), team.member("me")] {
        let reply = team.owner.put(&path, json!({ "phoneNumber": "555" })).await.is(200);
        assert!(reply.json["phone"] == "555" && !reply.headers.contains_key(IGNORED));
        assert_eq!(team.owner.put(&path, json!({ "phoneNumber": "1", "phone": "2" })).await.ok()["phone"], "2");
        assert_eq!(team.owner.put(&path, json!({ "phoneNumber": null })).await.ok()["phone"], Value::Null);
    }
    let editor = team.token_of(&team.owner, &["editOrganizationDetails"]).await;
    assert_eq!(editor.put(&team.at(""), json!({ "phoneNumber": "556" })).await.ok()["phone"], "556");
}

#[tokio::test]
async fn members_and_roles_say_when_they_were_made_and_changed() {
    let team = Server::start().await.team().await;
    let ann = team.join("ann", &[]).await.member;
    let role = team.new_role("Role", &[]).await;
    for (path, edit) in [(team.member(&ann), json!({ "roles": [role] })), (team.role(&role), json!({ "name": "New" }))]
    {
        let before = team.owner.get(&path).await.ok();
        assert_eq!(team.owner.put(&path, json!({})).await.ok()["updatedAt"], before["updatedAt"]);
        let after = team.owner.put(&path, edit).await.ok();
        assert_eq!(after["createdAt"], before["createdAt"]);
        assert!(time(&after["updatedAt"]) > time(&before["updatedAt"]));
    }
    let joined = team.owner.get(&team.member(&ann)).await.ok();
    assert_eq!(time(&joined["invitation"]["usedAt"]), time(&joined["acceptedAt"]));
    assert_eq!(team.invite("bo@example.com", &[]).await.created()["invitation"]["usedAt"], Value::Null);
}

#[tokio::test]
async fn the_export_ends_with_dates_and_groups() {
    let server = Server::start().await;
    let team = server.team().await;
    for name in ["=Sales", "Board"] {
        team.owner.post(&team.at("/groups"), json!({ "name": name, "members": [team.owner.member] })).await.created();
    }
    server
        .sql(
            "UPDATE members SET invited_at = '2024-01-02Z', accepted_at = '2024-01-03Z', last_active_at = \
        '2024-02-01Z'",
        )
        .await;
    let export = team.owner.get(&team.at("/members/export")).await.text;
    let lines = Vec::from_iter(export.lines());
    assert!(lines[0].contains(",Country,Invited,Joined,Last active,Groups,Blocked by,"), "{export}");
    assert!(lines[1].ends_with(",2024-01-02,2024-01-03,2024-02-01,'=Sales; Board,,,,,no"), "{export}");
}
