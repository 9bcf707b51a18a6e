//! Random members try random operations. A small model of the rules, which shares no code with
//! the server, says what must be refused and what everyone holds afterwards.

use super::support::*;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use std::collections::{BTreeMap, BTreeSet};

const PERMISSIONS: [&str; 4] = ["editMembers", "signing", "viewCapTable", "fullVoting"];
const STEPS: usize = 300;
const PEOPLE: usize = 5;
/// Role 0 is Owner.
const ROLES: usize = 5;
const GROUPS: usize = 2;
const PAST: &str = "2001-01-01T00:00:00Z";
/// Whatever has yet to start or to end does so then.
const FUTURE: &str = "2999-01-01T00:00:00Z";

type Permissions = BTreeSet<&'static str>;
type Indexes = BTreeSet<usize>;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Schedule {
    #[default]
    Always,
    Ending,
    Ended,
    NotStarted,
}

#[derive(Clone, Default)]
struct Person {
    roles: Indexes,
    /// Those of their roles that will end.
    timed_roles: Indexes,
    schedule: Schedule,
    has_second_factor: bool,
    overrides: BTreeMap<&'static str, bool>,
    is_suspended: bool,
}

#[derive(Clone, Default)]
struct Model {
    people: [Person; PEOPLE],
    roles: [Permissions; ROLES],
    /// Roles, and members.
    groups: [(Indexes, Indexes); GROUPS],
    requires_second_factor: bool,
}

/// What happens between operations. No rule about members refuses these.
#[derive(Debug)]
enum Event {
    RoleRunsOut(usize, usize),
    SecondFactor(usize, bool),
    RequireSecondFactor(bool),
}

#[derive(Debug)]
enum Operation {
    Assign(usize, Indexes),
    Override(usize, BTreeMap<&'static str, bool>),
    Suspend(usize, bool),
    EditRole(usize, Permissions),
    EditGroup(usize, Indexes, Indexes),
    Schedule(usize, Schedule),
    /// Gives a person's role an end, or takes it away.
    TimeRole(usize, usize, bool),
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

    /// What they will still hold when their timed roles have ended.
    fn holds_for_good(&self, person: usize) -> Permissions {
        let mut later = self.clone();
        later.people[person].roles = &self.people[person].roles - &self.people[person].timed_roles;
        later.holds(person)
    }

    fn is_lasting_owner(&self, person: usize) -> bool {
        let Person { timed_roles, schedule, is_suspended, .. } = &self.people[person];
        self.is_owner(person) && !timed_roles.contains(&0) && *schedule == Schedule::Always && !is_suspended
    }

    fn blocked_by(&self, person: usize) -> Option<&'static str> {
        let person = &self.people[person];
        if person.is_suspended {
            Some("notActive")
        } else if matches!(person.schedule, Schedule::Ended | Schedule::NotStarted) {
            Some("outsideSchedule")
        } else if self.requires_second_factor && !person.has_second_factor {
            Some("noSecondFactor")
        } else {
            None
        }
    }

    fn may(&self, person: usize, permission: &str) -> bool {
        self.blocked_by(person).is_none() && self.holds(person).contains(permission)
    }

    fn undergo(&mut self, event: &Event) {
        match *event {
            Event::RoleRunsOut(person, role) => {
                self.people[person].roles.remove(&role);
                self.people[person].timed_roles.remove(&role);
            }
            Event::SecondFactor(person, has_one) => self.people[person].has_second_factor = has_one,
            Event::RequireSecondFactor(is_required) => self.requires_second_factor = is_required,
        }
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
                next.people[*person].timed_roles.retain(|role| roles.contains(role));
                if *person == actor {
                    let for_good = self.holds_for_good(actor);
                    let taken = roles.difference(&self.people[actor].roles);
                    next.people[actor]
                        .timed_roles
                        .extend(taken.filter(|role| !self.roles[**role].is_subset(&for_good)));
                }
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
            Operation::Schedule(person, schedule) => {
                next.people[*person].schedule = *schedule;
                let loses_its_end = self.people[*person].schedule == Schedule::Ending
                    && matches!(schedule, Schedule::Always | Schedule::NotStarted);
                covers_person(person) && !(loses_its_end && *person == actor)
            }
            Operation::TimeRole(person, role, has_end) => {
                let timed_roles = &mut next.people[*person].timed_roles;
                let is_change = if *has_end { timed_roles.insert(*role) } else { timed_roles.remove(role) };
                let may_change = self.people[*person].roles.contains(role)
                    && covers_role(role)
                    && (*has_end || *person != actor || self.is_lasting_owner(actor));
                covers_person(person) && (!is_change || may_change)
            }
        };
        let has_owner = (0..PEOPLE).any(|person| next.is_lasting_owner(person));
        let lengthens_own_hold = !next.holds_for_good(actor).is_subset(&self.holds_for_good(actor));
        (is_allowed && has_owner && !lengthens_own_hold && self.may(actor, "editMembers")).then_some(next)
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

fn random_event(random: &mut StdRng, model: &Model) -> Option<Event> {
    let person = random.random_range(0..PEOPLE);
    match random.random_range(0..12) {
        0 => model.people[person].timed_roles.first().map(|role| Event::RoleRunsOut(person, *role)),
        1 => Some(Event::SecondFactor(person, random.random_bool(0.7))),
        2 => Some(Event::RequireSecondFactor(random.random_bool(0.3))),
        _ => None,
    }
}

fn random_operation(random: &mut StdRng, model: &Model) -> Operation {
    let person = random.random_range(0..PEOPLE);
    match random.random_range(0..12) {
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
        8 => {
            let unusual = *[Schedule::Ending, Schedule::Ended, Schedule::NotStarted].choose(random).unwrap();
            Operation::Schedule(person, if random.random_bool(0.55) { Schedule::Always } else { unusual })
        }
        9..11 => {
            let held = Vec::from_iter(model.people[person].roles.iter().copied());
            Operation::TimeRole(person, held.choose(random).copied().unwrap_or(1), random.random_bool(0.7))
        }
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
    let mut seen = BTreeSet::new();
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
        let expected =
            (0..PEOPLE).flat_map(|person| PERMISSIONS.map(|name| json!({ "allowed": model.may(person, name) })));
        assert_eq!(answers["results"], json!(Vec::from_iter(expected)), "{context}");
        assert!(server.count("lasting_owners").await > 0, "{context}");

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
    assert_eq!(
        Vec::from_iter(seen),
        ["a role that ran out", "noSecondFactor", "notActive", "outsideSchedule"],
        "seed {seed}"
    );
    assert!(done_by_non_owners >= 5, "seed {seed} hardly tests the no-escalation rule");
}

#[tokio::test]
async fn the_server_agrees_with_a_model_of_the_rules() {
    for seed in 1..=3 {
        play(seed).await;
    }
}
