//! Every route and server function has a case in `cases`, which is replayed here as people who
//! must be refused, and then as one who must succeed. A write must leave an audit entry, and its reply must
//! hold nothing private for someone who may only write.

mod cases;
mod fixture;
mod hostile_values;
mod other_credentials;

use super::support::*;
use crate::api::{Route, all_routes};
use crate::ui::site::server_function_paths;
use cases::{Case, Needs, cases};
use fixture::{FLAGS, Fixture, PRIVATE};
use std::collections::BTreeSet;

/// These take a plain form, so that they work without WASM.
const FORMS: [&str; 10] = [
    "accept_waiting_invitation",
    "consent_to_connection",
    "mail_connection_link",
    "login",
    "finish_login",
    "register",
    "give_address",
    "accept_invitation",
    "create_organization_and_resume",
    "logout_and_go_on",
];

enum Door<'a> {
    Route(&'a Route),
    ServerFunction,
}

impl Door<'_> {
    fn of_page(case: &Case) -> Option<Self> {
        server_function_paths().contains(&&*format!("/ui/{}", case.name)).then_some(Self::ServerFunction)
    }
}

fn parameters<'a>(case: &'a Case, fixture: &'a Fixture) -> impl Iterator<Item = (&'static str, &'a String)> {
    fixture.parameters.iter().map(|(name, value)| (*name, case.parameters.get(name).unwrap_or(value)))
}

fn path_of(pattern: &str, case: &Case, fixture: &Fixture) -> String {
    let path = parameters(case, fixture)
        .fold(pattern.to_owned(), |path, (name, value)| path.replace(&format!("{{{name}}}"), value));
    format!("{path}?{}", serde_urlencoded::to_string(&case.filter).unwrap()).trim_end_matches('?').to_owned()
}

async fn call(door: &Door<'_>, case: &Case, fixture: &Fixture, actor: &Actor) -> Reply {
    match door {
        Door::Route(route) => {
            let path = path_of(route.path, case, fixture);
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
                json!({ "input": case.body, "filter": case.filter, "paging": {}, "search": {} })
            };
            let in_snake_case = |name: &str| name.replace("Type", "_type").replace("Id", "_id");
            parameters(case, fixture).for_each(|(name, value)| arguments[in_snake_case(name)] = json!(value));
            let body = if is_form { serde_urlencoded::to_string(&arguments).unwrap() } else { arguments.to_string() };
            actor.request("POST", &format!("/ui/{}", case.name), body).await
        }
    }
}

async fn replay(server: &Server, fixture: &Fixture, case: &Case, door: Door<'_>) {
    let refuse = async |actor: &Actor, status, code| {
        drop(call(&door, case, fixture, &actor.on(server)).await.refused(status, code))
    };
    let Fixture { owner, lacker, outsider, token, .. } = fixture;
    let needed = if let Needs::AnyOf(permissions) | Needs::Sight(permissions) = case.needs { permissions } else { &[] };
    fixture.set_permissions(server, &needed[..needed.len().min(1)], needed).await;

    let entries = server.count("audit_entries").await;
    if case.needs == Needs::AccessToken {
        for actor in [&server.stranger(), owner, token] {
            assert_eq!(call(&door, case, fixture, &actor.on(server)).await.is(401).json["error"], "invalid_token");
        }
    } else if case.needs == Needs::Directory {
        for actor in [&server.stranger(), owner, token] {
            call(&door, case, fixture, &actor.on(server)).await.scim_error(401, None);
        }
    } else if case.needs == Needs::OwnerInBrowser {
        for (actor, status) in [(&server.stranger(), 401), (outsider, 404), (lacker, 403), (token, 403)] {
            call(&door, case, fixture, &actor.on(server)).await.is(status);
        }
    } else if case.needs != Needs::Nothing {
        refuse(&server.stranger(), 401, "UNAUTHENTICATED").await;
    }
    if let Needs::AllOf(permissions) = case.needs {
        refuse(outsider, 404, "NOT_FOUND").await;
        for lacking in permissions {
            fixture.set_permissions(server, permissions, &[lacking]).await;
            refuse(lacker, 403, "FORBIDDEN").await;
        }
    }
    if matches!(
        case.needs,
        Needs::Membership | Needs::Person | Needs::AnyOf(_) | Needs::Sight(_) | Needs::Owner | Needs::ThatUser
    ) {
        refuse(outsider, 404, "NOT_FOUND").await;
    }
    match case.needs {
        Needs::AnyOf(_) | Needs::Owner | Needs::ThatUser => refuse(lacker, 403, "FORBIDDEN").await,
        Needs::Sight(_) => refuse(lacker, 404, "NOT_FOUND").await,
        Needs::PlatformAdmin => refuse(owner, 403, "FORBIDDEN").await,
        Needs::ManageKey => refuse(outsider, 403, "FORBIDDEN").await,
        _ => {}
    }
    if matches!(case.needs, Needs::Session | Needs::Person | Needs::Owner | Needs::PlatformAdmin | Needs::ManageKey) {
        refuse(token, 403, "FORBIDDEN").await;
    }
    assert_eq!(server.count("audit_entries").await, entries, "a refused {} changed something", case.name);

    let reply = call(&door, case, fixture, &fixture.rightful_caller(case).on(server)).await;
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
    let fixture = Fixture::build().await;
    let routes = all_routes();
    let for_reading = fixture.server.copy(FLAGS).await;
    for index in 0..cases(&fixture).len() {
        // Made anew each time, since one holds a code that goes stale.
        let case = cases(&fixture).remove(index);
        let door = match is_server_function {
            true => Door::of_page(&case),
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

/// Each starting role calls each route of an organization. A change here is a change to what people can do.
/// Read it before accepting it.
#[tokio::test]
async fn starting_roles_by_actions() {
    let fixture = Fixture::build().await;
    let mut server = fixture.server.copy(FLAGS).await;
    let routes = all_routes();
    let team = Team { id: fixture.parameters["organization"].clone(), owner: fixture.owner.on(&server) };
    let mut roles = team.owner.get(&team.at("/roles")).await.list();
    roles.retain(|role| role["kind"] == "starting");

    let mut table = String::new();
    for case in cases(&fixture) {
        let is_of_organization =
            |route: &&Route| route.path.starts_with("/api/v1/organization") && route.path.contains('{');
        let Some(route) = routes.iter().filter(is_of_organization).find(|route| route.name == case.name) else {
            continue;
        };
        let mut admitted = Vec::new();
        for role in &roles {
            let holder = &fixture.holder;
            server
                .sql(&format!(
                    "UPDATE members_roles SET role_id = '{}' WHERE member_id = '{}'",
                    role.id(),
                    holder.member
                ))
                .await;
            let reply = call(&Door::Route(route), &case, &fixture, &holder.on(&server)).await;
            let is_admitted = reply.status < 300 || Some(reply.status) == case.status;
            assert!(is_admitted || [403, 404].contains(&reply.status), "{}: {}", case.name, reply.text);
            if is_admitted {
                admitted.push(text(&role["name"]));
            }
            if reply.status < 300 && case.is_write {
                std::mem::replace(&mut server, fixture.server.copy(FLAGS).await).discard().await;
            }
        }
        table += &format!(
            "{:<28}{}\n",
            case.name,
            if admitted.is_empty() { "(none)".to_owned() } else { admitted.join(", ") }
        );
    }
    insta::assert_snapshot!(table);
}
