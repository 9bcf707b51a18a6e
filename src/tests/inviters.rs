//! `inviteMembers`: inviting, resending and revoking, and nothing else.

use super::support::*;

const VIEWER: [&str; 4] = ["viewOrganization", "viewSelf", "invoices.view", "customers.view"];

async fn with_an_inviter(server: &Server) -> (Team, Actor) {
    let team = server.team_of(server.sign_up("owner").await, json!({ "name": "Co", "preset": "invoicing" })).await;
    let inviter = team.join_holding("inviter", &[&VIEWER[..], &["inviteMembers"]].concat()).await;
    (team, inviter)
}

#[tokio::test]
async fn an_inviter_invites_resends_and_revokes() {
    let server = Server::start().await;
    let (team, inviter) = with_an_inviter(&server).await;
    let token = team.token_of(&inviter, &[&VIEWER[..], &["inviteMembers"]].concat()).await;
    let roles = [team.role_named("Viewer").await];
    for (name, actor) in [("ann", &inviter), ("bo", &token)] {
        let invitation = json!({ "email": format!("{name}@example.com"), "roles": roles });
        let member = team.member(&actor.post(&team.at("/members/invite"), invitation.clone()).await.created().id());
        assert_eq!(actor.delete(&format!("{member}/invitation")).await.ok()["status"], "listed");
        actor.post(&team.at("/members/invite"), invitation).await.created();
        let resent = actor.post(&format!("{member}/resend-invitation"), json!({})).await.ok();
        assert_eq!(server.sign_up(name).await.accept(&resent).await.ok()["roles"], json!(roles));
    }

    let outcomes = inviter.post(&team.at("/invitations"), json!({ "addresses": "cy@example.com" })).await.list();
    team.change(&inviter.member, json!({ "overrides": { "inviteMembers": false } })).await.ok();
    server.sign_up("cy").await.accept(&outcomes[0]).await.refused(403, "ESCALATION_DENIED");
}

#[tokio::test]
async fn an_inviter_changes_nobody_and_gives_no_more_than_they_hold() {
    let (team, inviter) = with_an_inviter(&Server::start().await).await;
    let viewer = team.role_named("Viewer").await;
    let accountant = team.role_named("Accountant").await;
    let ann = team.member(&team.join("ann", &[&viewer]).await.member);
    team.add(json!({ "fullName": "Listed", "email": "listed@example.com", "roles": [viewer] })).await;
    let stronger = team.member(&team.invite("stronger@example.com", &[&accountant]).await.created().id());
    let invite = team.at("/members/invite");
    for (method, path, body, code) in [
        ("PUT", ann.clone(), json!({ "title": "x" }), "FORBIDDEN"),
        ("DELETE", ann.clone(), json!({}), "FORBIDDEN"),
        ("POST", format!("{ann}/suspend"), json!({}), "FORBIDDEN"),
        ("POST", team.at("/members"), json!({ "fullName": "x" }), "FORBIDDEN"),
        ("POST", team.at("/members/import"), json!({}), "FORBIDDEN"),
        ("POST", team.at("/roles"), json!({ "name": "x" }), "FORBIDDEN"),
        ("POST", invite.clone(), json!({ "email": "listed@example.com", "roles": [] }), "FORBIDDEN"),
        ("POST", invite, json!({ "email": "new@example.com", "roles": [accountant] }), "ESCALATION_DENIED"),
        ("POST", format!("{stronger}/resend-invitation"), json!({}), "ESCALATION_DENIED"),
        ("DELETE", format!("{stronger}/invitation"), json!({}), "ESCALATION_DENIED"),
    ] {
        inviter.upload(method, &path, body.to_string()).await.refused(403, code);
    }
}
