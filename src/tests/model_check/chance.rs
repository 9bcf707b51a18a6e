//! What is tried next.

use super::grants::{Grant, Grantee, Place, RESOURCES, ResourceOperation};
use super::rules::*;
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, IteratorRandom};
use std::collections::BTreeMap;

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

pub fn random_event(random: &mut StdRng, model: &Model) -> Option<Event> {
    let person = random.random_range(0..PEOPLE);
    match random.random_range(0..12) {
        0 => model.people[person].timed_roles.first().map(|role| Event::RoleRunsOut(person, *role)),
        1 => Some(Event::SecondFactor(person, random.random_bool(0.7))),
        2 => Some(Event::RequireSecondFactor(random.random_bool(0.3))),
        3..6 => model.grants.iter().find(|(_, will_end)| **will_end).map(|(grant, _)| Event::GrantRunsOut(*grant)),
        _ => None,
    }
}

pub fn random_operation(random: &mut StdRng, model: &Model) -> Operation {
    let person = random.random_range(0..PEOPLE);
    match random.random_range(0..22) {
        12 => Operation::Guest(person, random.random_bool(0.4)),
        13.. => Operation::OnResource(random_resource_operation(random, model)),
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
        9 | 10 => {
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

fn random_resource_operation(random: &mut StdRng, model: &Model) -> ResourceOperation {
    let resource = random.random_range(0..RESOURCES);
    let standing = model.grants.keys().choose(random).copied();
    match (random.random_range(0..20), standing) {
        (0, _) => ResourceOperation::Delete(resource),
        (1..5, Some(grant)) => ResourceOperation::End(grant),
        (5..14, _) if model.tree[resource].is_some() => {
            let grantee = match random.random_range(0..6) {
                0 => Grantee::Everyone,
                1..3 => Grantee::Group(random.random_range(0..GROUPS)),
                _ => Grantee::Person(random.random_range(0..PEOPLE)),
            };
            let grant = Grant { resource, grantee, role: random.random_range(0..ROLES) };
            ResourceOperation::Give(grant, random.random_bool(0.3))
        }
        _ => {
            let parent = random.random_bool(0.7).then(|| random.random_range(0..RESOURCES));
            ResourceOperation::Put(resource, Place { parent, inherits: random.random_bool(0.75) })
        }
    }
}
