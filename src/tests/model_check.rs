//! Random members try random operations. A small model of the rules, which shares no code with
//! the server, says what must be refused and what everyone holds afterwards.

use super::support::*;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use std::collections::{BTreeMap, BTreeSet};

const PERMISSIONS: [&str; 4] = ["editMembers", "signing", "viewCapTable", "fullVoting"];
const PEOPLE: usize = 5;
/// Role 0 is Owner.
const ROLES: usize = 5;
const GROUPS: usize = 2;

type Permissions = BTreeSet<&'static str>;
type Indexes = BTreeSet<usize>;

#[derive(Clone, Default)]
struct Person {
    roles: Indexes,
    overrides: BTreeMap<&'static str, bool>,
    is_suspended: bool,
}

#[derive(Clone, Default)]
struct Model {
    people: [Person; PEOPLE],
    roles: [Permissions; ROLES],
    /// Roles, and members.
    groups: [(Indexes, Indexes); GROUPS],
}

#[derive(Debug)]
enum Operation {
    Assign(usize, Indexes),
    Override(usize, BTreeMap<&'static str, bool>),
    Suspend(usize, bool),
    EditRole(usize, Permissions),
    EditGroup(usize, Indexes, Indexes),
}

impl Model {
    fn is_owner(&self, person: usize) -> bool {
        self.people[person].roles.contains(&0)
    }

    fn holds(&self, person: usize) -> Permissions {
        let Person { roles, overrides, .. } = &self.people[person];
        let carried = self.groups.iter().filter(|(_, members)| members.contains(&person)).flat_map(|(roles, _)| roles);
        let granted: Permissions = roles.iter().chain(carried).flat_map(|role| self.roles[*role].clone()).collect();
        PERMISSIONS
            .into_iter()
            .filter(|name| self.is_owner(person) || overrides.get(name).copied().unwrap_or(granted.contains(name)))
            .collect()
    }

    /// The state after `actor` does `operation`, or `None` if the rules refuse it.
    fn after(&self, actor: usize, operation: &Operation) -> Option<Self> {
        let own = self.holds(actor);
        let covers_role =
            |role: &usize| if *role == 0 { self.is_owner(actor) } else { self.roles[*role].is_subset(&own) };
        let covers_person =
            |person: &usize| self.holds(*person).is_subset(&own) && (self.is_owner(actor) || !self.is_owner(*person));
        let mut next = self.clone();
        let is_allowed = match operation {
            Operation::Assign(person, roles) => {
                next.people[*person].roles = roles.clone();
                let may_get = |role| covers_role(role) && (*role != 0 || !self.people[*person].is_suspended);
                covers_person(person) && roles.difference(&self.people[*person].roles).all(may_get)
            }
            Operation::Override(person, overrides) => {
                next.people[*person].overrides = overrides.clone();
                let rank = |overrides: &BTreeMap<_, bool>, name| {
                    overrides.get(name).map_or(1, |allowed| 2 * u8::from(*allowed))
                };
                let is_given = |name| rank(overrides, name) > rank(&self.people[*person].overrides, name);
                covers_person(person) && PERMISSIONS.iter().all(|name| !is_given(name) || own.contains(name))
            }
            Operation::Suspend(person, is_suspended) => {
                next.people[*person].is_suspended = *is_suspended;
                covers_person(person)
            }
            Operation::EditRole(role, permissions) => {
                next.roles[*role] = permissions.clone();
                *role != 0 && covers_role(role) && permissions.is_subset(&own)
            }
            Operation::EditGroup(group, roles, members) => {
                next.groups[*group] = (roles.clone(), members.clone());
                let (old_roles, old_members) = &self.groups[*group];
                !roles.contains(&0)
                    && roles.union(old_roles).all(covers_role)
                    && members.symmetric_difference(old_members).all(covers_person)
            }
        };
        let has_owner = (0..PEOPLE).any(|person| next.is_owner(person) && !next.people[person].is_suspended);
        (is_allowed && has_owner && own.contains("editMembers") && !self.people[actor].is_suspended).then_some(next)
    }
}

fn some_indexes(random: &mut StdRng, count: usize) -> Indexes {
    (0..count).filter(|index| random.random_bool(if *index == 0 { 0.12 } else { 0.4 })).collect()
}

fn some_overrides(random: &mut StdRng) -> BTreeMap<&'static str, bool> {
    let mut overrides = BTreeMap::new();
    for name in PERMISSIONS {
        if random.random_bool(0.3) {
            overrides.insert(name, random.random());
        }
    }
    overrides
}

fn random_operation(random: &mut StdRng) -> Operation {
    let person = random.random_range(0..PEOPLE);
    match random.random_range(0..9) {
        0..3 => Operation::Assign(person, some_indexes(random, ROLES)),
        3 => Operation::Override(person, some_overrides(random)),
        4 => Operation::Suspend(person, random.random_bool(0.3)),
        5..8 => Operation::EditRole(
            random.random_range(0..ROLES),
            PERMISSIONS
                .into_iter()
                .filter(|name| random.random_bool(if *name == "editMembers" { 0.7 } else { 0.3 }))
                .collect(),
        ),
        _ => Operation::EditGroup(
            random.random_range(0..GROUPS),
            some_indexes(random, ROLES),
            some_indexes(random, PEOPLE),
        ),
    }
}

async fn play(seed: u64) {
    let server = Server::start().await;
    let team = server.team().await;
    let key = server.check_key().await;
    let (mut people, mut roles, mut groups) =
        (vec![team.owner.clone()], vec![team.role_named("Owner").await], Vec::new());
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

    let (mut model, mut random, mut done_by_non_owners) = (Model::default(), StdRng::seed_from_u64(seed), 0);
    model.people[0].roles.insert(0);
    for step in 0..200 {
        let (actor, operation) = (*[0, 0, 1, 2, 3, 4].choose(&mut random).unwrap(), random_operation(&mut random));
        let (method, path, body) = match &operation {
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
        };
        let (reply, next) =
            (people[actor].upload(method, &path, body.to_string()).await, model.after(actor, &operation));
        let context = format!("seed {seed}, step {step}: {actor} did {operation:?} and got {}", reply.text);
        assert!(reply.status < 500 && (reply.status == 200) == next.is_some(), "{context}");
        if let Some(next) = next {
            let gains = (0..PEOPLE).flat_map(|person| &next.holds(person) - &model.holds(person));
            assert!(
                Permissions::from_iter(gains).is_subset(&model.holds(actor)),
                "someone gave what they lack: {context}"
            );
            done_by_non_owners += usize::from(!model.is_owner(actor));
            model = next;
        }

        let answers = key.post(&team.at("/check/batch"), json!({ "checks": checks })).await.ok();
        let expected = (0..PEOPLE).flat_map(|person| {
            PERMISSIONS.map(
                |name| json!({ "allowed": !model.people[person].is_suspended && model.holds(person).contains(name) }),
            )
        });
        assert_eq!(answers["results"], json!(Vec::from_iter(expected)), "{context}");
        assert!(server.count("lasting_owners").await > 0, "{context}");

        let name = PERMISSIONS[step % PERMISSIONS.len()];
        let listed = key.get(&team.at(&format!("/permissions/{name}/holders"))).await.list();
        let holders =
            (0..PEOPLE).filter(|person| !model.people[*person].is_suspended && model.holds(*person).contains(name));
        let holders = BTreeSet::from_iter(holders.map(|person| members[person].clone()));
        assert_eq!(each(&listed, "memberId"), Vec::from_iter(holders), "holders of {name}: {context}");
    }
    assert!(done_by_non_owners >= 5, "seed {seed} hardly tests the no-escalation rule");
}

#[tokio::test]
async fn the_server_agrees_with_a_model_of_the_rules() {
    for seed in 1..=3 {
        play(seed).await;
    }
}
