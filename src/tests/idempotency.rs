//! A request with an `Idempotency-Key` is carried out once.

use super::support::*;
use futures::future::join_all;

const WAITING: &str = "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
const ADDED: &str = "members WHERE full_name = 'Sample'";

fn keyed(actor: &Actor, key: &str) -> Actor {
    actor.with("idempotency-key", key)
}

async fn add(team: &Team, actor: &Actor) -> Reply {
    keyed(actor, "a key").post(&team.at("/members"), json!({ "fullName": "Sample" })).await
}

#[tokio::test]
async fn repeats_get_the_first_reply_at_once_and_on_another_process() {
    let server = Server::start().await;
    let team = server.team().await;
    let senders = [team.owner.clone(), team.owner.on(&server.beside(&[]).await.unwrap())];
    let replies = join_all(senders.iter().cycle().take(12).map(|sender| add(&team, sender))).await;
    assert!(replies.iter().all(|reply| reply.status == 201 && reply.text == replies[0].text));
    assert_eq!(replies.iter().filter(|reply| reply.headers.contains_key("idempotent-replayed")).count(), 11);
    assert_eq!(server.count(ADDED).await, 1);

    server.sql("UPDATE keyed_requests SET created_at = now() - interval '25 hours'").await;
    assert_ne!(add(&team, &team.owner).await.created().id(), replies[0].json.id(), "after a day it is a new request");
    server.sql("UPDATE keyed_requests SET created_at = now() - interval '25 hours'").await;
    crate::server::jobs::tidy(&server.app).await.unwrap();
    assert_eq!(server.count("keyed_requests").await, 0);
}

#[tokio::test]
async fn a_key_belongs_to_one_caller_and_one_request() {
    let server = Server::start().await;
    let team = server.team().await;
    let first = add(&team, &team.owner).await.created();
    for (path, name) in [("/members", "Other"), ("/groups", "Sample")] {
        let other = keyed(&team.owner, "a key").post(&team.at(path), json!({ "fullName": name })).await;
        other.refused(422, "IDEMPOTENCY_KEY_REUSED");
    }
    assert_ne!(add(&team, &team.join_holding("ann", &["editMembers"]).await).await.created().id(), first.id());
    for unfit in [String::new(), "k".repeat(256)] {
        keyed(&team.owner, &unfit).post(&team.at("/members"), json!({})).await.invalid("Idempotency-Key");
    }
}

#[tokio::test]
async fn a_refusal_is_repeated_and_a_strangers_leaves_nothing_behind() {
    let server = Server::start().await;
    let team = server.team().await;
    add(&team, &server.stranger()).await.is(401);
    keyed(&server.stranger(), "a key").post("/auth/register", json!({})).await.is(400);
    assert_eq!(server.count("keyed_requests").await, 0);

    team.limit_to(1).await;
    assert_eq!(add(&team, &team.owner).await.is(422).header("muster-changed"), "false");
    team.limit_to(5).await;
    add(&team, &team.owner).await.refused(422, "SEAT_LIMIT_REACHED");
}

#[tokio::test]
async fn a_check_is_never_answered_from_an_earlier_reply() {
    let team = Server::start().await.team().await;
    let ann = team.join_holding("ann", &["signing"]).await;
    let question = json!({ "member": ann.member, "permission": "signing" });
    let check = async || keyed(&team.owner, "a key").post(&team.at("/check"), question.clone()).await.ok();
    assert_eq!(check().await["allowed"], true);
    team.owner.delete(&team.member(&ann.member)).await.ok();
    assert_eq!(check().await["allowed"], false);
}

#[tokio::test]
async fn a_secret_is_stored_sealed_and_outlasts_a_rotation() {
    let server = Server::start().await;
    let team = server.team().await;
    let input = json!({ "name": "Script", "permissions": ["signing"] });
    let create = async |server| keyed(&team.owner.on(server), "a key").post(&team.at("/tokens"), input.clone()).await;
    let token = text(&create(&server).await.created()["token"]);
    let stored = server.dump().await;
    assert!(!stored.contains(&token) && !stored.contains(&hex::encode(&token)));

    let new_key = "ab".repeat(32);
    crate::server::secrets::rotate_key(&server.operator(), Some(&new_key)).await.unwrap();
    let rotated = server.beside(&["--secret-key", &new_key]).await.unwrap();
    assert_eq!(create(&rotated).await.created()["token"], token);
}

#[tokio::test]
async fn whoever_has_lost_access_since_gets_no_stored_reply() {
    let team = Server::start().await.team().await;
    let ann = team.join_holding("ann", &["editMembers"]).await;
    add(&team, &ann).await.created();
    team.owner.post(&format!("{}/suspend", team.member(&ann.member)), json!({})).await.ok();
    add(&team, &ann).await.refused(404, "NOT_FOUND");

    let bo = keyed(&team.join_holding("bo", &["editMembers"]).await, "a key");
    let suspend_self = async || bo.post(&team.at("/members/me/suspend"), json!({})).await.ok();
    assert_eq!(suspend_self().await, suspend_self().await, "unless that very request ended it");
}

#[tokio::test]
async fn whoever_holds_less_than_they_did_gets_no_stored_reply() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = team.second_owner("ann").await;
    let connect = async || keyed(&ann, "a key").post(&team.at("/directories"), json!({ "name": "Sample" })).await;
    assert!(connect().await.created()["token"].is_string());
    team.change(&ann.member, json!({ "roles": [team.role_named("Admin").await] })).await.ok();
    connect().await.refused(403, "FORBIDDEN");

    let admin = keyed(&server.platform_admin().await, "a key");
    let make_key = async || admin.post("/admin/keys", json!({ "name": "Backend", "scope": "manage" })).await;
    assert_eq!(make_key().await.created(), make_key().await.created());
    server.sql("DELETE FROM global_roles_users").await;
    make_key().await.refused(403, "FORBIDDEN");
}

#[tokio::test]
async fn a_repeated_sign_in_is_refused_once_its_session_has_ended() {
    let server = Server::start().await;
    let ann = server.sign_up("ann").await;
    let sign_in = async || keyed(&server.stranger(), "a key").log_in("ann@example.com", PASSWORD).await;
    assert_eq!(sign_in().await.ok(), sign_in().await.ok());
    ann.delete_account().await.ok();
    sign_in().await.refused(401, "UNAUTHENTICATED");
}

#[tokio::test]
async fn a_repeated_sign_up_gets_its_session() {
    let server = Server::start().await;
    let input = json!({ "email": "ann@example.com", "fullName": "Ann", "password": PASSWORD });
    let sign_up = async || keyed(&server.stranger(), "a key").post("/auth/register", input.clone()).await.is(201);
    let first = sign_up().await;
    assert_eq!(server.stranger().taking(sign_up().await).get("/me").await.ok().id(), first.json.id());
}

#[tokio::test]
async fn a_request_goes_on_when_its_caller_hangs_up() {
    let server = Server::start().await;
    let team = server.team().await;
    let pause = server.hold("LOCK TABLE audit_entries IN SHARE MODE").await;
    tokio::select! {
        _ = add(&team, &team.owner) => panic!("it was not held up"),
        () = server.wait_for(WAITING) => drop(pause),
    }
    assert_eq!(add(&team, &team.owner).await.is(201).header("idempotent-replayed"), "true");
    assert_eq!(server.count(ADDED).await, 1);
}

#[tokio::test]
async fn after_a_crash_a_request_runs_again_only_if_it_had_changed_nothing() {
    let server = Server::start().await;
    let team = server.team().await;
    add(&team, &team.owner).await.created();
    server.sql("UPDATE keyed_requests SET sealed = NULL, running_until = now()").await;
    add(&team, &team.owner).await.refused(409, "REPLY_NOT_KEPT");
    assert_eq!(server.count(ADDED).await, 1);
    server.sql("UPDATE keyed_requests SET has_changed = false").await;
    add(&team, &team.owner).await.created();
    assert_eq!(server.count(ADDED).await, 2);
}

#[tokio::test]
async fn a_run_that_was_taken_for_dead_commits_nothing() {
    let server = Server::start().await;
    let team = server.team().await;
    let pause = server.hold("LOCK TABLE members IN SHARE MODE").await;
    let take_over = async {
        server.wait_for(WAITING).await;
        server.sql("UPDATE keyed_requests SET run = gen_random_uuid()").await;
        drop(pause);
    };
    tokio::join!(add(&team, &team.owner), take_over).0.refused(503, "UNAVAILABLE");
    assert_eq!(server.count(ADDED).await, 0);
}

#[tokio::test]
async fn erasing_a_member_drops_the_replies_and_still_nothing_runs_twice() {
    let server = Server::start().await;
    let team = server.team().await;
    let member = team.member(&add(&team, &team.owner).await.created().id());
    team.owner.delete(&member).await.ok();
    team.owner.post(&format!("{member}/erase"), json!({})).await.ok();
    add(&team, &team.owner).await.refused(409, "REPLY_NOT_KEPT");
    assert_eq!(server.count(ADDED).await, 0);
}

#[tokio::test]
async fn streamed_replies_and_server_functions_are_repeated_too() {
    let server = Server::start().await;
    let team = server.team().await;
    let sender = keyed(&team.owner, "an import");
    let import = async || sender.upload("POST", &team.at("/members/import/stream"), "Name\nSample").await.is(200).text;
    assert_eq!(import().await, import().await);
    let sender = keyed(&team.owner, "a call");
    let arguments = json!({ "organization": team.id, "input": { "name": "G" } });
    let call = async || sender.json("POST", "/ui/create_group", &arguments).await.ok();
    assert_eq!(call().await, call().await);
    assert_eq!([server.count(ADDED).await, server.count("groups").await], [1, 1]);
}
