//! Random members try random operations. A small model of the rules, which shares no code with
//! the server, says what must be refused and what everyone holds afterwards.

mod chance;
mod grants;
mod rules;

use super::resources::{FLAGS, walk};
use super::support::*;
use chance::{random_event, random_operation};
use grants::{Grant, Grantee, ON_RESOURCES, RESOURCES, ResourceOperation, When};
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rules::*;
use std::collections::{BTreeMap, BTreeSet};

const STEPS: usize = 500;
const PAST: &str = "2001-01-01T00:00:00Z";
/// Whatever has yet to start or to end does so then.
const FUTURE: &str = "2999-01-01T00:00:00Z";

fn project(resource: usize) -> Value {
    json!({ "type": "project", "id": resource.to_string() })
}

/// Holds the three questions to the model. The lists are each about one person or resource, in turns.
async fn compare_on_resources(team: &Team, key: &Actor, members: &[String], model: &Model, step: usize, context: &str) {
    let all = (0..PEOPLE)
        .flat_map(|person| (0..RESOURCES).flat_map(move |resource| ON_RESOURCES.map(|name| (person, name, resource))));
    let check = |(person, name, resource): (usize, _, _)| {
        let resource = project(resource);
        json!({ "member": members[person], "permission": name, "resource": resource })
    };
    let answers =
        key.post(&team.at("/check/batch"), json!({ "checks": Vec::from_iter(all.clone().map(check)) })).await.ok();
    let expected = all.map(|(person, name, resource)| json!({ "allowed": model.may_on(person, name, resource) }));
    assert_eq!(answers["results"], json!(Vec::from_iter(expected)), "{context}");

    let (person, resource, name) = (step % PEOPLE, step / PEOPLE % RESOURCES, ON_RESOURCES[step % 2]);
    let question = json!({ "member": members[person], "permission": name, "type": "project", "limit": 3 });
    let allowed = (0..RESOURCES).filter(|one| model.tree[*one].is_some() && model.may_on(person, name, *one));
    let listed = walk(key, &team.at("/check/resources"), question, "id").await;
    assert_eq!(listed, Vec::from_iter(allowed.map(|one| one.to_string())), "which ones for {person}: {context}");

    let question = json!({ "permission": name, "resource": project(resource), "limit": 3 });
    let allowed = (0..PEOPLE).filter(|person| model.may_on(*person, name, resource));
    let allowed = BTreeSet::from_iter(allowed.map(|person| members[person].clone()));
    let listed = walk(key, &team.at("/check/members"), question, "id").await;
    assert_eq!(listed, Vec::from_iter(allowed), "who on {resource}: {context}");
}

async fn play(seed: u64, seen: &mut BTreeSet<&'static str>) {
    let server = Server::start_with(FLAGS).await;
    let team = server.team().await;
    let key = server.check_key().await;
    let backend = server.manage_key().await;
    let mut people = vec![team.owner.clone()];
    let mut roles = vec![team.role_named("Owner").await];
    let mut groups = Vec::new();
    for index in 1..PEOPLE {
        people.push(team.join(&format!("person{index}"), &[]).await);
    }
    for index in 1..ROLES {
        roles.push(team.new_role(&format!("Role {index}"), &[]).await);
    }
    for index in 0..GROUPS {
        groups.push(team.owner.post(&team.at("/groups"), json!({ "name": index.to_string() })).await.created().id());
    }
    let members: Vec<String> = people.iter().map(|person| person.member.clone()).collect();
    let ids = |all: &[String], chosen: &Indexes| json!(Vec::from_iter(chosen.iter().map(|index| &all[*index])));
    let checks = Vec::from_iter(
        members.iter().flat_map(|member| PERMISSIONS.map(|name| json!({ "member": member, "permission": name }))),
    );

    let mut model = Model::default();
    let mut random = StdRng::seed_from_u64(seed);
    let mut done_by_non_owners = 0;
    model.people[0].roles.insert(0);
    let mut grant_ids = BTreeMap::<Grant, String>::new();
    let mut shared_by_non_owners = 0;
    for step in 0..STEPS {
        if let Some(event) = random_event(&mut random, &model) {
            let statement = match event {
                Event::RoleRunsOut(person, role) => {
                    seen.insert("a role that ran out");
                    format!(
                        "UPDATE members_roles SET expires_at = now()
                         WHERE member_id = '{}' AND role_id = '{}' AND expires_at IS NOT NULL",
                        members[person], roles[role]
                    )
                }
                Event::GrantRunsOut(grant) => {
                    seen.insert("a grant that ran out");
                    format!("UPDATE grants SET ends_at = now() WHERE id = '{}'", grant_ids[&grant])
                }
                Event::SecondFactor(person, has_one) => format!(
                    "UPDATE users SET totp_enabled_at = CASE WHEN {has_one} THEN now() END WHERE id = '{}'",
                    people[person].user
                ),
                Event::RequireSecondFactor(is_so) => {
                    format!("UPDATE organizations SET require_second_factor = {is_so}")
                }
            };
            server.sql(&statement).await;
            model.undergo(&event);
        }

        let actor = *[0, 0, 1, 2, 3, 4].choose(&mut random).unwrap();
        let operation = random_operation(&mut random, &model);
        let at = |resource: &usize, rest: &str| team.at(&format!("/resources/project/{resource}{rest}"));
        let (method, path, body) = match &operation {
            Operation::OnResource(ResourceOperation::Put(resource, place)) => {
                ("PUT", at(resource, ""), json!({ "parent": place.parent.map(project), "inherits": place.inherits }))
            }
            Operation::OnResource(ResourceOperation::Delete(resource)) => ("DELETE", at(resource, ""), json!({})),
            Operation::OnResource(ResourceOperation::Give(grant, will_end)) => {
                let mut body = match grant.grantee {
                    Grantee::Person(person) => json!({ "member": members[person] }),
                    Grantee::Group(group) => json!({ "group": groups[group] }),
                    Grantee::Everyone => json!({ "everyone": true }),
                };
                body["role"] = json!(roles[grant.role]);
                body["endsAt"] = json!(will_end.then_some(FUTURE));
                ("POST", at(&grant.resource, "/grants"), body)
            }
            Operation::OnResource(ResourceOperation::End(grant)) => {
                ("DELETE", at(&grant.resource, &format!("/grants/{}", grant_ids[grant])), json!({}))
            }
            Operation::Guest(person, is_guest) => {
                ("PUT", team.member(&members[*person]), json!({ "isGuest": is_guest }))
            }
            Operation::Assign(person, chosen) => {
                ("PUT", team.member(&members[*person]), json!({ "roles": ids(&roles, chosen) }))
            }
            Operation::Override(person, overrides) => {
                ("PUT", team.member(&members[*person]), json!({ "overrides": overrides }))
            }
            Operation::Suspend(person, true) => {
                ("POST", format!("{}/suspend", team.member(&members[*person])), json!({}))
            }
            Operation::Suspend(person, false) => {
                ("POST", format!("{}/reactivate", team.member(&members[*person])), json!({}))
            }
            Operation::EditRole(role, permissions) => {
                ("PUT", team.role(&roles[*role]), json!({ "permissions": permissions }))
            }
            Operation::EditGroup(group, carried, inside) => (
                "PUT",
                team.at(&format!("/groups/{}", groups[*group])),
                json!({ "roles": ids(&roles, carried), "members": ids(&members, inside) }),
            ),
            Operation::Schedule(person, schedule) => {
                let (start, end) = match schedule {
                    Schedule::Always => (None, None),
                    Schedule::Ending => (None, Some(FUTURE)),
                    Schedule::Ended => (None, Some(PAST)),
                    Schedule::NotStarted => (Some(FUTURE), None),
                };
                ("PUT", team.member(&members[*person]), json!({ "accessStartsAt": start, "accessEndsAt": end }))
            }
            Operation::TimeRole(person, role, has_end) => {
                let others = model.people[*person].timed_roles.iter().filter(|other| *other != role);
                let ends = others.chain(has_end.then_some(role)).map(|role| (&roles[*role], FUTURE));
                ("PUT", team.member(&members[*person]), json!({ "roleExpiries": BTreeMap::from_iter(ends) }))
            }
        };
        let reply = people[actor].upload(method, &path, body.to_string()).await;
        let next = model.after(actor, &operation);
        let context = format!("seed {seed}, step {step}: {actor} did {operation:?} and got {}", reply.text);
        assert!(reply.status < 500 && (reply.status < 300) == next.is_some(), "{context}");
        if let Some(next) = next {
            let gains = (0..PEOPLE).flat_map(|person| &next.holds(person) - &model.holds(person));
            assert!(
                Permissions::from_iter(gains).is_subset(&model.holds(actor)),
                "someone gave what they lack: {context}"
            );
            for resource in (0..RESOURCES).filter(|resource| model.tree[*resource].is_some()) {
                let held = |model: &Model, person| model.holds_on(person, resource, When::Now);
                let gains =
                    Permissions::from_iter((0..PEOPLE).flat_map(|person| &held(&next, person) - &held(&model, person)));
                assert!(gains.is_subset(&held(&model, actor)), "someone gave on {resource} what they lack: {context}");
            }
            assert!(!model.lengthens_own_hold(actor, &next), "{context}");
            if let Operation::OnResource(ResourceOperation::Give(grant, _)) = operation {
                assert_eq!(reply.json["endsAt"], json!(next.grants[&grant].then_some(FUTURE)), "{context}");
                grant_ids.insert(grant, reply.json.id());
                shared_by_non_owners += usize::from(!model.is_owner(actor));
            }
            done_by_non_owners += usize::from(!model.is_owner(actor));
            model = next;
        }

        let answers = key.post(&team.at("/check/batch"), json!({ "checks": checks })).await.ok();
        let expected =
            (0..PEOPLE).flat_map(|person| PERMISSIONS.map(|name| json!({ "allowed": model.may(person, name) })));
        assert_eq!(answers["results"], json!(Vec::from_iter(expected)), "{context}");
        assert!(server.count("lasting_owners").await > 0, "{context}");

        compare_on_resources(&team, &key, &members, &model, step, &context).await;

        let name = PERMISSIONS[step % PERMISSIONS.len()];
        let listed = key.get(&team.at(&format!("/permissions/{name}/holders"))).await.list();
        let holders = (0..PEOPLE).filter(|person| model.may(*person, name));
        let holders = BTreeSet::from_iter(holders.map(|person| members[person].clone()));
        assert_eq!(each(&listed, "memberId"), Vec::from_iter(holders), "holders of {name}: {context}");

        let person = step % PEOPLE;
        let member = backend.get(&team.member(&members[person])).await.ok();
        assert_eq!(member["blockedBy"], json!(model.blocked_by(person)), "person {person}: {context}");
        let timed_roles = model.people[person].timed_roles.iter().map(|role| (&roles[*role], FUTURE));
        assert_eq!(member["roleExpiries"], json!(BTreeMap::from_iter(timed_roles)), "person {person}: {context}");
        seen.extend(model.blocked_by(person));
    }
    assert!(done_by_non_owners >= 5 && shared_by_non_owners >= 1, "seed {seed} hardly tests the no-escalation rule");
}

#[tokio::test]
async fn the_server_agrees_with_a_model_of_the_rules() {
    let mut seen = BTreeSet::new();
    for seed in 1..=3 {
        play(seed, &mut seen).await;
    }
    assert_eq!(
        Vec::from_iter(seen),
        ["a grant that ran out", "a role that ran out", "noSecondFactor", "notActive", "outsideSchedule"]
    );
}
