//! An application's backend with a `manage` key: vouched accounts, organizations, members and portal links.

use super::support::*;
use crate::model::{KeyScope, PlatformKeyInput};
use crate::server::{accounts, tokens};
use futures::future::join_all;

impl Server {
    pub async fn manage_key(&self) -> Actor {
        let input = PlatformKeyInput { name: "Backend".to_owned(), scope: Some(KeyScope::Manage) };
        self.bearer(&json!(tokens::create_key(&self.operator(), input).await.unwrap().token))
    }

    pub async fn enter_portal(&self, link: &str) -> Actor {
        self.stranger().taking(self.stranger().page(link).await.is(303))
    }
}

impl Actor {
    /// Returns the user's id. Their external id is `name`.
    pub async fn vouch_for(&self, name: &str) -> String {
        let user = json!({ "email": format!("{name}@example.com"), "fullName": name });
        self.put(&format!("/admin/users/{name}"), user).await.created().id()
    }

    /// Returns its path.
    pub async fn portal_link(&self, name: &str, team: &Team) -> String {
        let body = json!({ "organization": team.id, "returnUrl": "https://app.example/team" });
        let link = self.post(&format!("/admin/users/{name}/portal-link"), body).await.created();
        url::Url::parse(&text(&link["url"])).unwrap().path().to_owned()
    }
}

/// An organization whose owner is `ann`, with the key standing in for her.
async fn customer(server: &Server) -> Team {
    let key = server.manage_key().await;
    let body = json!({ "name": "Customer", "owner": key.vouch_for("ann").await, "externalId": "customer-1" });
    Team { id: key.post("/organizations", body).await.created().id(), owner: key }
}

#[tokio::test]
async fn each_call_sent_eight_times_at_once_to_two_processes_makes_one_thing() {
    let first = Server::start().await;
    let servers = [first.beside(&[]).await.unwrap(), first.clone()];
    let key = first.manage_key().await;
    let eightfold = async |method: &str, path: &str, body: Value| {
        let send = async |index: usize| key.on(&servers[index % 2]).upload(method, path, body.to_string()).await;
        let replies = join_all((0..8).map(send)).await;
        let mut statuses = Vec::from_iter(replies.iter().map(|reply| reply.status));
        statuses.sort();
        assert_eq!(statuses, [200, 200, 200, 200, 200, 200, 200, 201], "{path}: {}", replies[0].text);
        assert!(replies.iter().all(|reply| reply.json == replies[0].json));
        replies[0].json.clone()
    };
    let ann =
        eightfold("PUT", "/admin/users/auth0%7C1", json!({ "email": "ann@example.com", "fullName": "Ann" })).await;
    assert_eq!(ann, json!({ "id": ann.id(), "externalId": "auth0|1", "email": "ann@example.com", "fullName": "Ann" }));
    let made = eightfold("POST", "/organizations", json!({ "name": "Co", "owner": ann.id(), "externalId": "c" })).await;
    assert_eq!((&made["externalId"], &made["creatorId"]), (&json!("c"), &ann["id"]));

    let team = Team { id: made.id(), owner: key.clone() };
    let body = json!({ "user": key.vouch_for("bo").await, "roles": [team.role_named("Owner").await] });
    let bo = eightfold("POST", &team.at("/members"), body).await;
    assert_eq!(
        [&bo["status"], &bo["externalId"], &bo["fullName"], &bo["email"]],
        ["active", "bo", "bo", "bo@example.com"]
    );
    for external_id in ["auth0|1", "bo"] {
        let check = json!({ "externalId": external_id, "permission": "editMembers" });
        assert_eq!(key.post(&team.at("/check"), check).await.ok()["allowed"], true);
    }
    assert_eq!([first.count("organizations").await, first.count("invitations").await], [1, 0]);
    let trail = key.get(&team.at("/audit")).await.list();
    assert!(trail.iter().all(|entry| entry["actor"]["type"] == "key" && entry["actor"]["name"] == "Backend"));
}

#[tokio::test]
async fn the_key_never_takes_over_an_account_that_a_person_made() {
    let server = Server::start().await;
    let team = customer(&server).await;
    let person = server.sign_up("person").await;
    let key = &team.owner;
    for external_id in ["new", "ann"] {
        let theirs = json!({ "email": "PERSON@example.com", "fullName": "Taken" });
        key.put(&format!("/admin/users/{external_id}"), theirs).await.refused(409, "EMAIL_TAKEN");
    }
    let invited = key.post(&team.at("/members"), json!({ "fullName": "P", "user": person.user })).await.created();
    assert_eq!((&invited["status"], &invited["userId"]), (&json!("pending"), &Value::Null));
    team.change(&invited.id(), json!({ "externalId": "person" })).await.ok();
    assert_eq!(person.get(&link_of(&invited)).await.ok()["invitedByName"], "Muster");
    person.accept(&invited).await.ok();
    for name in ["person", &person.user, "person@example.com"] {
        let path = format!("/admin/users/{name}");
        key.post(&format!("{path}/portal-link"), json!({ "organization": team.id })).await.refused(404, "NOT_FOUND");
        key.delete(&path).await.refused(404, "NOT_FOUND");
    }
    for statement in [
        "UPDATE users SET password_hash = NULL, external_id = 'x' WHERE external_id IS NULL",
        "UPDATE users SET password_hash = 'x'",
    ] {
        assert!(server.try_sql(statement).await.is_err(), "{statement}");
    }
    // A person's request is read as it always was.
    let own = person.post("/organizations", json!({ "name": "Own", "owner": 7, "externalId": "customer-1" })).await;
    assert_eq!(own.created()["externalId"], Value::Null);
}

#[tokio::test]
async fn a_vouched_account_gets_no_way_in_of_its_own() {
    let server = Server::start().await;
    let team = customer(&server).await;
    server.stranger().post("/auth/request-reset", json!({ "email": "ann@example.com" })).await.ok();
    assert_eq!(server.count("account_links").await, 0);
    assert!(accounts::links::reset_link(&server.operator(), "ann@example.com").await.is_err());
    server.stranger().log_in("ann@example.com", "").await.refused(401, "UNAUTHENTICATED");

    accounts::set_platform_admin(&server.operator(), "ann@example.com", true).await.unwrap();
    let ann = server.enter_portal(&team.owner.portal_link("ann", &team).await).await;
    ann.get("/admin/keys").await.refused(403, "FORBIDDEN");
    ann.put("/me/password", json!({ "password": PASSWORD })).await.refused(403, "FORBIDDEN");
}

#[tokio::test]
async fn a_portal_link_works_once_for_five_minutes_and_opens_one_organization() {
    let server = Server::start().await;
    let team = customer(&server).await;
    let key = &team.owner;
    let other = server.team().await;
    let ann = key.get("/admin/users/ann").await.ok().id();
    key.post("/admin/users/ann/portal-link", json!({ "organization": other.id })).await.refused(404, "NOT_FOUND");
    let script = json!({ "organization": team.id, "returnUrl": "javascript:alert(1)" });
    key.post("/admin/users/ann/portal-link", script).await.invalid("returnUrl");
    key.post(&other.at("/members"), json!({ "user": ann })).await.created();

    let link = key.portal_link("ann", &team).await;
    assert_eq!(server.count("portal_links WHERE expires_at - now() BETWEEN '4 min' AND '5 min'").await, 1);
    let stranger = server.stranger();
    let mut visits = join_all((0..4).map(|_| stranger.page(&link))).await;
    visits.sort_by_key(|visit| visit.status);
    assert_eq!(Vec::from_iter(visits.iter().map(|visit| visit.status)), [303, 404, 404, 404]);
    assert!(visits[1].text.contains("<p>This link has expired"));
    let page = visits[0].header("location").to_owned();
    let session = stranger.taking(visits.remove(0));
    assert!(session.page(&page).await.is(200).text.contains("href=\"https://app.example/team\""));
    for path in ["/", "/account"] {
        session.page(path).await.is(200);
    }
    assert_eq!(each(&session.get("/organizations").await.list(), "id"), [&*team.id]);
    session.get(&other.member("me")).await.refused(404, "NOT_FOUND");

    let late = key.portal_link("ann", &team).await;
    server.sql("UPDATE portal_links SET expires_at = now()").await;
    stranger.page(&late).await.is(404);
}

#[tokio::test]
async fn a_second_factor_is_set_up_in_the_portal_and_asked_for_there() {
    let server = Server::start().await;
    let team = customer(&server).await;
    team.owner.put(&team.at(""), json!({ "requireSecondFactor": true })).await.ok();
    let ann = server.enter_portal(&team.owner.portal_link("ann", &team).await).await;
    ann.get(&team.at("")).await.refused(403, "SECOND_FACTOR_NOT_ENROLLED");
    let (_, codes) = ann.enrol().await;

    let waiting = server.enter_portal(&team.owner.portal_link("ann", &team).await).await;
    waiting.get(&team.at("")).await.refused(401, "UNAUTHENTICATED");
    let ann = waiting.taking(waiting.post("/auth/second-factor", json!({ "code": codes[0] })).await);
    ann.get(&team.at("")).await.ok();
    ann.post("/organizations", json!({ "name": "Still a portal" })).await.refused(403, "FORBIDDEN");
    waiting.get(&team.at("")).await.refused(401, "UNAUTHENTICATED");
}

#[tokio::test]
async fn revoking_the_key_ends_its_links_sessions_and_invitations() {
    let server = Server::start().await;
    let team = customer(&server).await;
    let session = server.enter_portal(&team.owner.portal_link("ann", &team).await).await;
    let link = team.owner.portal_link("ann", &team).await;
    let invited = team.invite("new@example.com", &[]).await.created();
    let key = tokens::list_keys(&server.operator()).await.unwrap()[0].id;
    tokens::revoke_key(&server.operator(), key).await.unwrap();
    session.get("/me").await.refused(401, "UNAUTHENTICATED");
    server.stranger().page(&link).await.is(404);
    server.sign_up("new").await.accept(&invited).await.refused(403, "ESCALATION_DENIED");
}

#[tokio::test]
async fn someone_who_was_invited_takes_that_seat() {
    let server = Server::start().await;
    let team = customer(&server).await;
    let key = &team.owner;
    let role = team.role_named("Finance").await;
    let bo = key.vouch_for("bo").await;
    let invited = team.invite("bo@example.com", &[&role]).await.created();
    assert_eq!(server.stranger().get(&link_of(&invited)).await.ok()["hasVouchedAccount"], true);
    let member = key.post(&team.at("/members"), json!({ "user": bo })).await.ok();
    assert_eq!([&member["id"], &member["status"], &member["fullName"]], [&*invited.id(), "active", "bo"]);
    assert_eq!(member["roles"], json!([role]));
    server.stranger().get(&link_of(&invited)).await.refused(404, "NOT_FOUND");

    // Only the key vouches: an owner who names such an account invites it.
    let other = server.team().await;
    let asked = other.owner.post(&other.at("/members"), json!({ "fullName": "Bo", "user": bo })).await.created();
    assert_eq!(asked["status"], "pending");
    server.enter_portal(&key.portal_link("bo", &team).await).await.accept(&asked).await.ok();
    assert_eq!(other.owner.get(&other.member(&asked.id())).await.ok()["externalId"], "bo");
}

#[tokio::test]
async fn seats_the_last_owner_the_twenty_and_the_role_policy_hold_for_the_key() {
    let server = Server::start().await;
    let team = customer(&server).await;
    let key = &team.owner;
    let ann = key.get(&team.at("/members")).await.list().remove(0);
    let bo = json!({ "user": key.vouch_for("bo").await });
    key.delete(&team.member(&ann.id())).await.refused(422, "COMPANY_LAST_ADMIN");
    key.delete("/admin/users/ann").await.refused(422, "COMPANY_LAST_ADMIN");
    team.limit_to(1).await;
    key.post(&team.at("/members"), bo.clone()).await.refused(422, "SEAT_LIMIT_REACHED");
    team.limit_to(5).await;
    key.put(&team.at(""), json!({ "oneRolePerMember": true })).await.ok();
    key.post(&team.at("/members"), bo.clone()).await.invalid("roles");

    let another = json!({ "name": "Another", "owner": bo["user"] });
    for _ in 0..20 {
        key.post("/organizations", another.clone()).await.created();
    }
    key.post("/organizations", another).await.refused(422, "COMPANY_MEMBER_LIMIT_REACHED");
    key.post(&team.at("/members"), bo).await.refused(422, "COMPANY_MEMBER_LIMIT_REACHED");
    key.post("/organizations", json!({ "name": "Nobody's" })).await.invalid("owner");
}

#[tokio::test]
async fn deleting_a_vouched_account_ends_its_access_everywhere() {
    let server = Server::start().await;
    let team = customer(&server).await;
    let key = &team.owner;
    let member = team.add(json!({ "user": key.vouch_for("bo").await })).await;
    let session = server.enter_portal(&key.portal_link("bo", &team).await).await;
    key.delete("/admin/users/bo").await.ok();
    session.get("/me").await.refused(401, "UNAUTHENTICATED");
    assert_eq!(key.get(&team.member(&member)).await.ok()["status"], "removed");
    let entry = key.get(&team.at("/audit")).await.list().remove(0);
    assert_eq!([&entry["action"], &entry["actor"]["name"]], ["member.removed", "Backend"]);
    key.get("/admin/users/bo").await.refused(404, "NOT_FOUND");
}
