//! The governance and invoicing clients, each through its own routes.

use super::support::*;

#[track_caller]
fn data(reply: Reply, status: u16) -> Value {
    let mut reply = reply.is(status).json;
    assert_eq!(reply["success"], true);
    reply["data"].take()
}

#[track_caller]
fn refused(reply: Reply, status: u16, code: &str) -> Value {
    let problem = reply.refused(status, code);
    assert_eq!(problem["success"], false);
    problem
}

fn fields(object: &Value) -> String {
    Vec::from_iter(object.as_object().unwrap().keys().cloned().collect::<std::collections::BTreeSet<_>>()).join(" ")
}

async fn team_with(server: &Server, preset: &str) -> Team {
    server.team_of(server.sign_up("owner").await, json!({ "name": "Sample Co", "preset": preset })).await
}

#[tokio::test]
async fn a_governance_client_from_invitation_to_removal() {
    let server = Server::start().await;
    let team = team_with(&server, "governance").await;
    let owner = team.owner.with("x-company-id", &team.id);
    let members = format!("/companies/{}/members", team.id);

    let invitation = json!({ "email": "ann@example.com", "role": "finance", "message": "Welcome" });
    let invited = data(owner.post(&format!("{members}/invite"), invitation.clone()).await, 201);
    assert_eq!(fields(&invited), "companyId email expiresAt id invitedAt invitedBy role status");
    assert_eq!([&invited["role"], &invited["status"], &invited["invitedBy"]], ["FINANCE", "PENDING", &owner.user]);
    refused(owner.post(&format!("{members}/invite"), invitation).await, 409, "INVITATION_PENDING");
    let ann = format!("{members}/{}", invited.id());
    let resent = data(owner.post(&format!("{ann}/resend-invitation"), json!({})).await, 200);
    assert_eq!(fields(&resent), "email id newExpiresAt status");

    let link = format!("/invitations/{}", server.mailed_token("ann@example.com", "invitations").await);
    let offer = data(server.stranger().get(&link).await, 200);
    assert_eq!(
        fields(&offer),
        "companyLogoUrl companyName email expiresAt hasExistingAccount invitedAt invitedByName role"
    );
    assert_eq!([&offer["companyName"], &offer["role"]], ["Sample Co", "FINANCE"]);
    let person = server.sign_up("ann").await;
    let joined = data(person.post(&format!("{link}/accept"), json!({})).await, 200);
    assert_eq!(fields(&joined), "acceptedAt companyId companyName memberId role status");
    assert_eq!([&joined["role"], &joined["status"], &joined["companyId"]], ["FINANCE", "ACTIVE", &team.id]);
    refused(server.stranger().get(&link).await, 404, "NOT_FOUND");

    let page = owner.get(&format!("{members}?status=ACTIVE&limit=1&page=1")).await.ok();
    assert_eq!([&page["meta"]["total"], &page["meta"]["hasMore"]], [&json!(2), &json!(true)]);
    assert_eq!(fields(&page["data"][0]), "acceptedAt email id invitedAt role status user userId");
    assert_eq!(fields(&page["data"][0]["user"]), "firstName id lastName profilePictureUrl walletAddress");

    let overrides = json!({ "capTableRead": true, "documentsSign": false, "reportsExport": true });
    let changed = data(owner.put(&ann, json!({ "role": "LEGAL", "permissions": overrides })).await, 200);
    assert_eq!(fields(&changed), "id permissions role updatedAt");
    assert_eq!([&changed["role"], &changed["permissions"]], [&json!("LEGAL"), &overrides]);
    assert_eq!(
        [team.may(&invited.id(), "viewCapTable").await, team.may(&invited.id(), "signing").await],
        [true, false]
    );
    assert_eq!(data(owner.put(&ann, json!({ "permissions": null })).await, 200)["permissions"], Value::Null);
    refused(person.get(&members).await, 403, "FORBIDDEN");

    let removed = data(owner.delete(&ann).await, 200);
    assert_eq!(fields(&removed), "id removedAt removedBy status");
    assert_eq!([&removed["status"], &removed["removedBy"]], ["REMOVED", &owner.user]);
    refused(person.get(&members).await, 404, "NOT_FOUND");
    assert_eq!(owner.get(&format!("{members}?status=REMOVED")).await.list()[0]["role"], Value::Null);
}

#[tokio::test]
async fn to_a_governance_client_an_owner_is_an_admin() {
    let server = Server::start().await;
    let team = server.team().await;
    let owner = &team.owner;
    let members = format!("/companies/{}/members", team.id);
    team.join("admin", &[&team.role_named("Admin").await]).await;
    let several = team.join("several", &[&team.role_named("Legal").await, &team.role_named("Employee").await]).await;
    team.change(&several.member, json!({ "fullName": "Maria da Silva" })).await.ok();
    let listed = owner.get(&members).await.list();
    assert_eq!(each(&listed, "role"), ["ADMIN", "EMPLOYEE", "ADMIN"]);
    assert_eq!([&listed[1]["user"]["firstName"], &listed[1]["user"]["lastName"]], ["Maria", "da Silva"]);
    assert_eq!(
        each(&owner.get(&format!("{members}?role=admin")).await.list(), "email"),
        ["admin@example.com", "owner@example.com"]
    );

    let own = format!("{members}/{}", owner.member);
    assert_eq!(data(owner.put(&own, json!({ "role": "ADMIN" })).await, 200)["role"], "ADMIN");
    assert_eq!(
        owner.get(&team.at("/access")).await.ok()["isOwner"],
        true,
        "sending back what was read changes nothing"
    );
    refused(owner.put(&own, json!({ "role": "LEGAL" })).await, 422, "COMPANY_LAST_ADMIN");
    for (body, field) in [
        (json!({ "role": "PILOT" }), "role"),
        (json!({ "permissions": { "fly": true } }), "permissions"),
        (json!({ "permissions": { "signing": true, "documentsSign": false } }), "permissions"),
    ] {
        assert!(refused(owner.put(&own, body).await, 400, "VALIDATION_FAILED")["errors"][field].is_string());
    }
    refused(owner.with("x-company-id", &owner.user).get(&members).await, 400, "VALIDATION_FAILED");
    refused(server.stranger().with("x-company-id", "other").get(&members).await, 401, "UNAUTHENTICATED");
}

async fn call(actor: &Actor, route: &str, body: Value) -> Reply {
    actor.json("POST", &format!("/api/team/{route}"), &body).await
}

#[tokio::test]
async fn an_invoicing_client_from_invitation_to_removal() {
    let server = Server::start().await;
    let team = team_with(&server, "invoicing").await;
    let admin = team.join("admin", &[&team.role_named("Admin").await]).await;
    let accountant = team.role_named("Accountant").await;
    let viewer = team.role_named("Viewer").await;

    let invited = call(&admin, "invite", json!({ "email": "ann@example.com", "role_id": accountant })).await.ok();
    assert_eq!(fields(&invited), "member message success");
    assert_eq!(
        fields(&invited["member"]),
        "created_at email id invite_expires_at invited_at joined_at last_active_at role_id status updated_at user_id"
    );
    assert_eq!([&invited["member"]["role_id"], &invited["member"]["status"]], [&accountant, "pending"]);
    let ann = json!({ "member_id": invited["member"].id() });
    let resent = call(&admin, "resend-invite", ann.clone()).await.ok();
    assert!(time(&resent["member"]["invite_expires_at"]) > time(&invited["member"]["invite_expires_at"]));

    let person = server.sign_up("ann").await;
    let token = server.mailed_token("ann@example.com", "invitations").await;
    person.post(&format!("/invitations/{token}/accept"), json!({})).await.ok();
    refused(call(&admin, "resend-invite", ann.clone()).await, 422, "MEMBER_NOT_PENDING");
    let changed = call(&admin, "change-role", json!({ "member_id": ann["member_id"], "role_id": viewer })).await.ok();
    assert_eq!([&changed["member"]["role_id"], &changed["member"]["user_id"]], [&viewer, &person.user]);
    assert!(changed["member"]["joined_at"].is_string() && !team.may(&text(&ann["member_id"]), "invoices.edit").await);
    refused(call(&person, "remove", json!({ "member_id": admin.member })).await, 403, "FORBIDDEN");

    assert_eq!(call(&admin, "remove", ann.clone()).await.ok()["member"]["status"], "removed");
    refused(call(&admin, "remove", ann).await, 404, "NOT_FOUND");
}

#[tokio::test]
async fn an_invoicing_client_never_touches_ownership_or_another_organization() {
    let server = Server::start().await;
    let team = team_with(&server, "invoicing").await;
    let owner = &team.owner;
    let other_owner = team.second_owner("other").await;
    let ann = team.join("ann", &[]).await;
    let owner_role = team.role_named("Owner").await;
    let viewer = team.role_named("Viewer").await;
    for (route, body) in [
        ("invite", json!({ "email": "new@example.com", "role_id": owner_role })),
        ("change-role", json!({ "member_id": ann.member, "role_id": owner_role })),
        ("change-role", json!({ "member_id": other_owner.member, "role_id": viewer })),
        ("remove", json!({ "member_id": other_owner.member })),
        ("remove", json!({ "member_id": owner.member })),
    ] {
        refused(call(owner, route, body).await, 403, "ESCALATION_DENIED");
    }

    let foreign = server.team_of(server.sign_up("foreign").await, json!({ "name": "Foreign" })).await;
    let unknown = refused(call(owner, "remove", json!({ "member_id": team.id })).await, 404, "NOT_FOUND");
    assert_eq!(call(owner, "remove", json!({ "member_id": foreign.owner.member })).await.json, unknown);
    let foreign_role = json!({ "member_id": ann.member, "role_id": foreign.role_named("Legal").await });
    refused(call(owner, "change-role", foreign_role).await, 404, "NOT_FOUND");
    let problem = refused(call(owner, "invite", json!({ "email": "new@example.com" })).await, 400, "VALIDATION_FAILED");
    assert!(problem["errors"]["role_id"].is_string());
}
