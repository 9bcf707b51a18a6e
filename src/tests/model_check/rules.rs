//! The rules across the organization.

use super::grants::{Grant, ResourceOperation, Tree};
use std::collections::{BTreeMap, BTreeSet};

pub const PERMISSIONS: [&str; 4] = ["editMembers", "viewCapTable", "projects.view", "projects.share"];
pub const PEOPLE: usize = 5;
/// Role 0 is Owner.
pub const ROLES: usize = 5;
pub const GROUPS: usize = 2;

pub type Permissions = BTreeSet<&'static str>;
pub type Indexes = BTreeSet<usize>;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Schedule {
    #[default]
    Always,
    Ending,
    Ended,
    NotStarted,
}

#[derive(Clone, Default)]
pub struct Person {
    pub roles: Indexes,
    /// Those of their roles that will end.
    pub timed_roles: Indexes,
    pub schedule: Schedule,
    pub has_second_factor: bool,
    pub overrides: BTreeMap<&'static str, bool>,
    pub is_suspended: bool,
    pub is_guest: bool,
}

#[derive(Clone, Default)]
pub struct Model {
    pub people: [Person; PEOPLE],
    pub roles: [Permissions; ROLES],
    /// Roles, and members.
    pub groups: [(Indexes, Indexes); GROUPS],
    pub requires_second_factor: bool,
    pub tree: Tree,
    /// Each with whether it will end.
    pub grants: BTreeMap<Grant, bool>,
}

/// What happens between operations. No rule about members refuses these.
#[derive(Debug)]
pub enum Event {
    RoleRunsOut(usize, usize),
    SecondFactor(usize, bool),
    RequireSecondFactor(bool),
    GrantRunsOut(Grant),
}

#[derive(Debug)]
pub enum Operation {
    Assign(usize, Indexes),
    Override(usize, BTreeMap<&'static str, bool>),
    Suspend(usize, bool),
    EditRole(usize, Permissions),
    EditGroup(usize, Indexes, Indexes),
    Schedule(usize, Schedule),
    /// Gives a person's role an end, or takes it away.
    TimeRole(usize, usize, bool),
    Guest(usize, bool),
    OnResource(ResourceOperation),
}

impl Model {
    pub fn is_owner(&self, person: usize) -> bool {
        self.people[person].roles.contains(&0)
    }

    pub fn holds(&self, person: usize) -> Permissions {
        let Person { roles, overrides, .. } = &self.people[person];
        let carried = self.groups.iter().filter(|(_, members)| members.contains(&person)).flat_map(|(roles, _)| roles);
        let granted: Permissions = roles.iter().chain(carried).flat_map(|role| self.roles[*role].clone()).collect();
        PERMISSIONS
            .into_iter()
            .filter(|name| self.is_owner(person) || overrides.get(name).copied().unwrap_or(granted.contains(name)))
            .collect()
    }

    /// What they will still hold when their timed roles have ended.
    pub fn holds_for_good(&self, person: usize) -> Permissions {
        let mut later = self.clone();
        later.people[person].roles = &self.people[person].roles - &self.people[person].timed_roles;
        later.holds(person)
    }

    pub fn is_lasting_owner(&self, person: usize) -> bool {
        let Person { timed_roles, schedule, is_suspended, .. } = &self.people[person];
        self.is_owner(person) && !timed_roles.contains(&0) && *schedule == Schedule::Always && !is_suspended
    }

    pub fn blocked_by(&self, person: usize) -> Option<&'static str> {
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

    pub fn may(&self, person: usize, permission: &str) -> bool {
        self.blocked_by(person).is_none() && self.holds(person).contains(permission)
    }

    pub fn undergo(&mut self, event: &Event) {
        match *event {
            Event::RoleRunsOut(person, role) => {
                self.people[person].roles.remove(&role);
                self.people[person].timed_roles.remove(&role);
            }
            Event::SecondFactor(person, has_one) => self.people[person].has_second_factor = has_one,
            Event::RequireSecondFactor(is_required) => self.requires_second_factor = is_required,
            Event::GrantRunsOut(grant) => _ = self.grants.remove(&grant),
        }
    }

    /// The state after `actor` does `operation`, or `None` if the rules refuse it.
    pub fn after(&self, actor: usize, operation: &Operation) -> Option<Self> {
        let own = self.holds(actor);
        let covers_role =
            |role: &usize| if *role == 0 { self.is_owner(actor) } else { self.roles[*role].is_subset(&own) };
        let covers_person =
            |person: &usize| self.holds(*person).is_subset(&own) && (self.is_owner(actor) || !self.is_owner(*person));
        let mut next = self.clone();
        let is_allowed = match operation {
            Operation::OnResource(operation) => return self.after_on_resource(actor, operation),
            Operation::Guest(person, is_guest) => {
                next.people[*person].is_guest = *is_guest;
                covers_person(person)
            }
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
        let has_guest_owner = (0..PEOPLE).any(|person| next.is_owner(person) && next.people[person].is_guest);
        let is_sound = has_owner && !has_guest_owner && self.may_hand_over(actor, operation, &next);
        (is_allowed && is_sound && !lengthens_own_hold && self.may(actor, "editMembers")).then_some(next)
    }
}
