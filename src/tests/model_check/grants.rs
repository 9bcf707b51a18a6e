//! The rules on resources.

use super::rules::{Model, Operation, PEOPLE, Permissions, Schedule};

pub const RESOURCES: usize = 5;
pub const ON_RESOURCES: [&str; 2] = ["projects.view", "projects.share"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grantee {
    Person(usize),
    Group(usize),
    Everyone,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Grant {
    pub resource: usize,
    pub grantee: Grantee,
    pub role: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub parent: Option<usize>,
    pub inherits: bool,
}

/// None for one that is not registered.
pub type Tree = [Option<Place>; RESOURCES];

#[derive(Debug)]
pub enum ResourceOperation {
    Put(usize, Place),
    Delete(usize),
    /// With whether it is to end.
    Give(Grant, bool),
    End(Grant),
}

#[derive(Clone, Copy, PartialEq)]
pub enum When {
    Now,
    ForGood,
}

impl Model {
    /// It is also at or beneath itself. A circle ends the walk after a round.
    fn is_at_or_beneath(&self, resource: usize, other: usize, only_inheriting: bool) -> bool {
        let up = |lower: &usize| self.tree[*lower].filter(|place| place.inherits || !only_inheriting)?.parent;
        std::iter::successors(Some(resource), up).take(RESOURCES + 1).any(|above| above == other)
    }

    fn includes(&self, grantee: Grantee, person: usize) -> bool {
        match grantee {
            Grantee::Person(one) => one == person,
            Grantee::Group(group) => self.groups[group].1.contains(&person),
            Grantee::Everyone => !self.people[person].is_guest,
        }
    }

    fn given_by(&self, role: usize) -> Permissions {
        ON_RESOURCES.into_iter().filter(|name| self.roles[role].contains(name)).collect()
    }

    pub fn holds_on(&self, person: usize, resource: usize, when: When) -> Permissions {
        let mut held = if when == When::Now { self.holds(person) } else { self.holds_for_good(person) };
        for (grant, will_end) in &self.grants {
            if self.includes(grant.grantee, person)
                && self.is_at_or_beneath(resource, grant.resource, true)
                && (when == When::Now || !will_end)
            {
                let is_denied = |name: &&str| self.people[person].overrides.get(name) == Some(&false);
                held.extend(self.given_by(grant.role).into_iter().filter(|name| !is_denied(name)));
            }
        }
        &held & &Permissions::from(ON_RESOURCES)
    }

    pub fn may_on(&self, person: usize, permission: &str, resource: usize) -> bool {
        self.blocked_by(person).is_none() && self.holds_on(person, resource, When::Now).contains(permission)
    }

    pub fn lengthens_own_hold(&self, actor: usize, next: &Self) -> bool {
        let mut known = (0..RESOURCES).filter(|resource| self.tree[*resource].is_some());
        known.any(|one| !next.holds_on(actor, one, When::ForGood).is_subset(&self.holds_on(actor, one, When::ForGood)))
    }

    fn covers(&self, actor: usize, is_handed: impl Fn(Grantee) -> bool, is_for_actor: bool) -> bool {
        self.grants.iter().filter(|(grant, _)| is_handed(grant.grantee)).all(|(grant, will_end)| {
            let when = if is_for_actor && !will_end { When::ForGood } else { When::Now };
            self.given_by(grant.role).is_subset(&self.holds_on(actor, grant.resource, when))
        })
    }

    /// Whether a permission that the actor holds only for a time would come to them by a lasting grant of such a role.
    fn outlasts(&self, actor: usize, permission: &str, is_giving: impl Fn(usize) -> bool) -> bool {
        let is_lasting = |(grant, will_end): (&Grant, &bool)| {
            !will_end && is_giving(grant.role) && self.includes(grant.grantee, actor)
        };
        !self.holds_for_good(actor).contains(permission) && self.grants.iter().any(is_lasting)
    }

    /// What grants add to the judging of an operation on members, roles or groups.
    pub fn may_hand_over(&self, actor: usize, operation: &Operation, next: &Self) -> bool {
        let covers_person =
            |person| person == actor || self.covers(actor, |grantee| self.includes(grantee, person), false);
        match *operation {
            Operation::Suspend(person, false) => !self.people[person].is_suspended || covers_person(person),
            Operation::Guest(person, false) if self.people[person].is_guest => {
                self.covers(actor, |grantee| grantee == Grantee::Everyone, person == actor)
            }
            Operation::EditGroup(group, ..) => (0..PEOPLE)
                .filter(|person| next.groups[group].1.contains(person) && !self.groups[group].1.contains(person))
                .all(|person| self.covers(actor, |grantee| grantee == Grantee::Group(group), person == actor)),
            Operation::Schedule(person, new) => {
                use Schedule::*;
                let gives_time = matches!(
                    (self.people[person].schedule, new),
                    (NotStarted, Always | Ending | Ended)
                        | (Ending, Always | NotStarted)
                        | (Ended, Always | Ending | NotStarted)
                );
                !gives_time || covers_person(person)
            }
            Operation::EditRole(role, _) => next
                .given_by(role)
                .difference(&self.given_by(role))
                .all(|name| !self.outlasts(actor, name, |one| one == role)),
            Operation::Override(person, _) if person == actor => ON_RESOURCES.into_iter().all(|name| {
                let [was, is] = [self, next].map(|model| model.people[actor].overrides.get(name) == Some(&false));
                !was || is || !self.outlasts(actor, name, |role| self.roles[role].contains(name))
            }),
            _ => true,
        }
    }

    fn may_share(&self, actor: usize, grant: &Grant) -> bool {
        let held = self.holds_on(actor, grant.resource, When::Now);
        self.tree[grant.resource].is_some()
            && (held.contains("projects.share") || self.holds(actor).contains("editMembers"))
            && grant.role != 0
            && self.given_by(grant.role).is_subset(&held)
    }

    pub fn after_on_resource(&self, actor: usize, operation: &ResourceOperation) -> Option<Self> {
        let mut next = self.clone();
        let is_allowed = match *operation {
            ResourceOperation::Put(resource, place) => {
                next.tree[resource] = Some(place);
                let fits =
                    |parent: usize| self.tree[parent].is_some() && !next.is_at_or_beneath(parent, resource, false);
                self.is_owner(actor) && place.parent.is_none_or(fits) && !self.lengthens_own_hold(actor, &next)
            }
            ResourceOperation::Delete(resource) => {
                for doomed in (0..RESOURCES).filter(|one| self.is_at_or_beneath(*one, resource, false)) {
                    next.tree[doomed] = None;
                    next.grants.retain(|grant, _| grant.resource != doomed);
                }
                self.is_owner(actor) && self.tree[resource].is_some()
            }
            ResourceOperation::Give(grant, will_end) => {
                let lasts = self.given_by(grant.role).is_subset(&self.holds_on(actor, grant.resource, When::ForGood));
                let is_own = grant.grantee == Grantee::Person(actor);
                next.grants.insert(grant, will_end || (is_own && !lasts));
                self.may_share(actor, &grant) && (will_end || lasts || is_own || !self.includes(grant.grantee, actor))
            }
            ResourceOperation::End(grant) => next.grants.remove(&grant).is_some() && self.may_share(actor, &grant),
        };
        (is_allowed && self.blocked_by(actor).is_none()).then_some(next)
    }
}
