use super::support::*;
use chrono::{Duration, Utc};

#[tokio::test]
async fn edit_members_alone_gains_nothing_by_any_route() {
    let server = Server::start().await;
    let team = server.team().await;
    let strong_role = team.new_role("Strong", &["editCapTable"]).await;
    let owner_role = team.role_named("Owner").await;
    let weak = team.join_holding("weak", &["editMembers", "signing"]).await;
    let weak_role = team.role_named("weak").await;
    let empty_role = team.new_role("Empty", &[]).await;
    let later = Utc::now() + Duration::days(1);
    let limits =
        json!({ "overrides": { "signing": false }, "accessEndsAt": later, "allowedNetworks": ["192.0.2.0/24"] });
    team.change(&weak.member, limits).await.ok();

    let strong = team.member(&team.join("strong", &[&strong_role]).await.member);
    let plain = team.join("plain", &[]).await.member;
    let pending = team.member(&team.invite("pending@example.com", &[&strong_role]).await.created().id());
    let listed = team.add(json!({ "fullName": "Listed", "email": "listed@example.com", "roles": [strong_role] })).await;
    let denied = team.member(
        &team
            .add(json!({ "fullName": "Denied", "roles": [strong_role], "overrides": { "editCapTable": false } }))
            .await,
    );
    let group =
        async |body| team.at(&format!("/groups/{}", team.owner.post(&team.at("/groups"), body).await.created().id()));
    let strong_group = group(json!({ "name": "Strong", "roles": [strong_role] })).await;
    let own_group = group(json!({ "name": "Own", "members": [weak.member] })).await;
    let source = server.team_of(server.sign_up("source").await, json!({ "name": "Source" })).await;
    let share = async |name, permissions| {
        source
            .owner
            .post(&source.at("/roles"), json!({ "name": name, "permissions": permissions, "isShared": true }))
            .await
            .created()
            .id()
    };
    let shared = share("Shared", json!(["editCapTable"])).await;
    let widened = share("Widened", json!([])).await;
    let adopted = weak.post(&team.at("/roles/adopt"), json!({ "role": widened })).await.created().id();
    source.owner.put(&source.role(&widened), json!({ "permissions": ["editCapTable"] })).await.ok();

    let me = team.member("me");
    let entries = server.count("audit_entries").await;
    let attempts = [
        ("PUT", me.clone(), json!({ "roles": [weak_role, strong_role] })),
        ("PUT", me.clone(), json!({ "roles": [owner_role] })),
        ("PUT", me.clone(), json!({ "overrides": { "signing": false, "editCapTable": true } })),
        ("PUT", me.clone(), json!({ "overrides": {} })),
        ("PUT", me.clone(), json!({ "accessEndsAt": null })),
        ("PUT", me.clone(), json!({ "allowedNetworks": [] })),
        ("PUT", team.member(&plain), json!({ "roles": [strong_role] })),
        ("PUT", denied, json!({ "overrides": null })),
        ("POST", team.at("/members"), json!({ "fullName": "Puppet", "roles": [strong_role] })),
        ("POST", team.at("/members/invite"), json!({ "email": "puppet@example.com", "roles": [strong_role] })),
        ("POST", team.at("/members/invite"), json!({ "email": "listed@example.com" })),
        ("POST", format!("{pending}/resend-invitation"), json!({})),
        ("DELETE", format!("{pending}/invitation"), json!({})),
        ("PUT", pending, json!({ "email": "puppet@example.com" })),
        ("PUT", team.member(&listed), json!({ "user": "source@example.com" })),
        ("PUT", strong.clone(), json!({ "accessEndsAt": later })),
        ("POST", format!("{strong}/suspend"), json!({})),
        ("POST", format!("{strong}/reactivate"), json!({})),
        ("DELETE", strong, json!({})),
        ("DELETE", team.member(&team.owner.member), json!({})),
        ("POST", team.at("/roles"), json!({ "name": "New", "permissions": ["editCapTable"] })),
        ("PUT", team.role(&empty_role), json!({ "permissions": ["fullVoting"] })),
        ("PUT", team.role(&strong_role), json!({ "permissions": [] })),
        ("DELETE", team.role(&strong_role), json!({})),
        ("DELETE", format!("{}?replacement={strong_role}", team.role(&empty_role)), json!({})),
        ("PUT", format!("{}/members", team.role(&strong_role)), json!({ "members": [weak.member] })),
        ("POST", team.at("/groups"), json!({ "name": "New", "roles": [strong_role] })),
        ("PUT", strong_group.clone(), json!({ "addMembers": [weak.member] })),
        ("PUT", own_group, json!({ "roles": [strong_role] })),
        ("DELETE", strong_group, json!({})),
        ("POST", team.at("/roles/adopt"), json!({ "role": shared })),
        ("POST", format!("{}/approve", team.role(&adopted)), json!({ "permissions": ["editCapTable"] })),
        ("POST", team.at("/tokens"), json!({ "name": "Token", "permissions": ["signing"] })),
    ];
    for (method, path, body) in attempts {
        weak.upload(method, &path, body.to_string()).await.refused(403, "ESCALATION_DENIED");
    }
    let several = [
        ("/members/bulk", json!({ "action": "addRole", "role": strong_role, "members": [weak.member] })),
        ("/invitations", json!({ "members": [listed] })),
    ];
    for (path, body) in several {
        assert_eq!(each(&weak.post(&team.at(path), body).await.list(), "code"), ["ESCALATION_DENIED"]);
    }
    let import = weak
        .upload("POST", &team.at("/members/import?invite=true"), "Name,Email,Roles\nPuppet,puppet@example.com,Strong")
        .await
        .ok();
    assert_eq!(import["rows"][0]["outcome"], "refused");

    assert_eq!(server.count("audit_entries").await, entries);
    assert_eq!(weak.get(&team.at("/access")).await.ok()["permissions"], json!(["editMembers"]));
}

#[tokio::test]
async fn holding_every_permission_does_not_make_an_owner() {
    let team = Server::start().await.team().await;
    let everything = each(&team.owner.get(&team.at("/permissions")).await.list(), "name");
    let almost = team.join_holding("almost", &Vec::from_iter(everything.iter().map(String::as_str))).await;
    let other = team.second_owner("other").await;
    almost
        .put(&team.member("me"), json!({ "roles": [team.role_named("Owner").await] }))
        .await
        .refused(403, "ESCALATION_DENIED");
    almost.put(&team.member(&other.member), json!({ "roles": [] })).await.refused(403, "ESCALATION_DENIED");
}

#[tokio::test]
async fn a_link_never_gives_more_than_its_sender_could() {
    let server = Server::start().await;
    let team = server.team().await;
    let sender = team.join_holding("sender", &["editMembers"]).await;
    let puppet = server.sign_up("puppet").await;
    let admin = team.role_named("Admin").await;
    for (index, inviter) in [sender, team.token_of(&team.owner, &["editMembers"]).await].into_iter().enumerate() {
        let invited = inviter
            .post(&team.at("/members/invite"), json!({ "email": format!("new{index}@example.com") }))
            .await
            .created();
        assert_eq!(
            team.change(&invited.id(), json!({ "roles": [admin] })).await.ok()["invitation"]["needsResending"],
            true
        );
        puppet.accept(&invited).await.refused(403, "ESCALATION_DENIED");
    }
}
