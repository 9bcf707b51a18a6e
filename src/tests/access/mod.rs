//! Every route and server function has a case in `cases`, which is replayed here as people who
//! must be refused, and then as one who must succeed. A write must leave an audit entry, and its reply must
//! hold nothing private for someone who may only write.

mod cases;
mod fixture;

use super::support::*;
use crate::api::{Route, all_routes};
use crate::ui::site::server_function_paths;
use cases::{Case, Needs, cases};
use fixture::{FLAGS, Fixture, PRIVATE};
use std::collections::BTreeSet;

/// These take a plain form, so that they work without WASM.
const FORMS: [&str; 4] = ["login", "finish_login", "register", "accept_invitation"];

enum Door<'a> {
    Route(&'a Route),
    ServerFunction,
}

async fn knock(door: &Door<'_>, case: &Case, fixture: &Fixture, actor: &Actor) -> Reply {
    let parameters =
        || fixture.parameters.iter().map(|(name, value)| (*name, case.parameters.get(name).unwrap_or(value)));
    match door {
        Door::Route(route) => {
            let path = parameters()
                .fold(route.path.to_owned(), |path, (name, value)| path.replace(&format!("{{{name}}}"), value));
            match case.file {
                Some(bytes) => actor.request(route.method.as_str(), &path, bytes).await,
                None => actor.json(route.method.as_str(), &path, &case.body).await,
            }
        }
        Door::ServerFunction => {
            let is_form = FORMS.contains(&case.name);
            let mut arguments = if is_form {
                case.body.clone()
            } else {
                json!({ "input": case.body, "filter": {}, "paging": {}, "search": {} })
            };
            parameters().for_each(|(name, value)| arguments[name.replace("Type", "_type")] = json!(value));
            let body = if is_form { serde_urlencoded::to_string(&arguments).unwrap() } else { arguments.to_string() };
            actor.request("POST", &format!("/ui/{}", case.name), body).await
        }
    }
}

async fn replay(server: &Server, fixture: &Fixture, case: &Case, door: Door<'_>) {
    let refuse = async |actor: &Actor, status, code| {
        drop(knock(&door, case, fixture, &actor.on(server)).await.refused(status, code))
    };
    let Fixture { owner, holder, lacker, outsider, token, .. } = fixture;
    let needed = if let Needs::AnyOf(permissions) = case.needs { permissions } else { &[] };
    fixture.set_permissions(server, needed).await;

    let entries = server.count("audit_entries").await;
    if case.needs != Needs::Nothing {
        refuse(&server.stranger(), 401, "UNAUTHENTICATED").await;
    }
    if matches!(case.needs, Needs::Membership | Needs::Person | Needs::AnyOf(_) | Needs::Owner | Needs::ThatUser) {
        refuse(outsider, 404, "NOT_FOUND").await;
    }
    match case.needs {
        Needs::AnyOf(_) | Needs::Owner | Needs::ThatUser => refuse(lacker, 403, "FORBIDDEN").await,
        Needs::PlatformAdmin => refuse(owner, 403, "FORBIDDEN").await,
        _ => {}
    }
    if matches!(case.needs, Needs::Session | Needs::Person | Needs::Owner | Needs::PlatformAdmin) {
        refuse(token, 403, "FORBIDDEN").await;
    }
    assert_eq!(server.count("audit_entries").await, entries, "a refused {} changed something", case.name);

    let stranger = server.stranger();
    let rightful = case.actor.as_ref().unwrap_or(match case.needs {
        Needs::Nothing => &stranger,
        Needs::Owner | Needs::Credential => owner,
        Needs::PlatformAdmin => outsider,
        _ => holder,
    });
    let reply = knock(&door, case, fixture, &rightful.on(server)).await;
    assert!(
        case.status.map_or((200..300).contains(&reply.status), |status| status == reply.status),
        "{}: {} {}",
        case.name,
        reply.status,
        reply.text
    );
    assert_eq!(server.count("audit_entries").await > entries, case.is_write, "whether {} was audited", case.name);
    if case.is_write && !needed.is_empty() {
        assert!(!reply.text.contains(PRIVATE), "{} reveals {}", case.name, reply.text);
    }
}

async fn replay_all(is_server_function: bool) {
    let (fixture, routes) = (Fixture::build().await, all_routes());
    let for_reading = fixture.server.copy(FLAGS).await;
    for index in 0..cases(&fixture).len() {
        // Made anew each time, since one holds a code that goes stale.
        let case = cases(&fixture).remove(index);
        let door = match is_server_function {
            true => server_function_paths().contains(&&*format!("/ui/{}", case.name)).then_some(Door::ServerFunction),
            false => routes.iter().find(|route| route.name == case.name).map(Door::Route),
        };
        match door {
            Some(door) if case.is_write => {
                let server = fixture.server.copy(FLAGS).await;
                replay(&server, &fixture, &case, door).await;
                server.discard().await;
            }
            Some(door) => replay(&for_reading, &fixture, &case, door).await,
            None => {}
        }
    }
}

#[tokio::test]
async fn every_route_admits_only_whom_it_should() {
    replay_all(false).await;
}

#[tokio::test]
async fn every_server_function_admits_only_whom_it_should() {
    replay_all(true).await;
}

#[tokio::test]
async fn every_route_and_server_function_has_a_case() {
    let routes = all_routes();
    let mut real: BTreeSet<&str> = routes.iter().map(|route| route.name).collect();
    assert_eq!(real.len(), routes.len(), "two routes share a name");
    real.extend(
        server_function_paths()
            .iter()
            .map(|path| path.strip_prefix("/ui/").expect("every server function is under /ui")),
    );
    let covered: BTreeSet<&str> = cases(&Fixture::build().await).iter().map(|case| case.name).collect();
    assert_eq!(Vec::from_iter(real.symmetric_difference(&covered)), Vec::<&&str>::new());
    assert_eq!(routes.iter().filter(|route| route.name.starts_with("team_")).count(), 16);
}

/// A change here is a change to what people can do. Read it before accepting it.
#[tokio::test]
async fn starting_roles_by_actions() {
    let fixture = Fixture::build().await;
    let server = fixture.server.copy(FLAGS).await;
    let roles = fixture
        .owner
        .on(&server)
        .get(&format!("/organizations/{}/roles", fixture.parameters["organization"]))
        .await
        .list();
    let mut table = String::new();
    for case in cases(&fixture) {
        let Needs::AnyOf(needed) = case.needs else { continue };
        let is_enough = |role: &&Value| {
            role["kind"] == "starting" && texts(&role["permissions"]).iter().any(|held| needed.contains(&&**held))
        };
        table += &format!(
            "{:<28}{}\n",
            case.name,
            roles.iter().filter(is_enough).map(|role| text(&role["name"])).collect::<Vec<_>>().join(", ")
        );
    }
    insta::assert_snapshot!(table);
}
