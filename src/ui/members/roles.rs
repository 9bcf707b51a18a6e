//! Showing and choosing the roles of a member.

use crate::ui::prelude::*;

/// Owner first, and then by name.
fn sorted(roles: &[Role]) -> Vec<&Role> {
    let mut sorted = Vec::from_iter(roles);
    sorted.sort_by_cached_key(|role| (!role.is_system, role.name.to_lowercase()));
    sorted
}

/// A role that someone holds, and the groups that they hold it through unless it is their own.
pub struct HeldRole<'a> {
    role: &'a Role,
    groups: Vec<String>,
}

pub fn groups_giving(groups: &[Group], role: Uuid, member: Uuid) -> Vec<String> {
    let giving = groups.iter().filter(|group| group.roles.contains(&role) && group.members.contains(&member));
    giving.map(|group| group.name.clone()).collect()
}

pub fn held_roles<'a>(roles: &'a [Role], groups: &[Group], member: &Member) -> Vec<HeldRole<'a>> {
    let held = |role: &'a Role| match member.roles.contains(&role.id) {
        true => Some(HeldRole { role, groups: Vec::new() }),
        false => Some(HeldRole { role, groups: groups_giving(groups, role.id, member.id) })
            .filter(|held| !held.groups.is_empty()),
    };
    sorted(roles).into_iter().filter_map(held).collect()
}

/// As many as fit in a table's cell.
pub const BADGES_IN_A_ROW: usize = 3;

/// Any beyond `most` are folded into one badge.
pub fn held_badges(held: Vec<HeldRole>, most: usize) -> AnyView {
    let shown = if held.len() > most { most - 1 } else { held.len() };
    let label = |HeldRole { role, groups }: &HeldRole| match groups.is_empty() {
        true => role.name.clone(),
        false => format!("{} · via {}", role.name, groups.join(", ")),
    };
    let badges = held[..shown].iter().map(|one| {
        described_badge(
            if one.role.is_system { Tone::Accent } else { Tone::Plain },
            label(one),
            one.role.description.clone(),
        )
    });
    let folded = Vec::from_iter(held[shown..].iter().map(label));
    let more = (!folded.is_empty())
        .then(|| described_badge(Tone::Plain, format!("+{}", folded.len()), Some(folded.join(", "))));
    if held.is_empty() { muted("No role") } else { row(badges.chain(more).collect()) }
}

pub fn role_badges(roles: &[Role], held: &[Uuid]) -> AnyView {
    let held = sorted(roles).into_iter().filter(|role| held.contains(&role.id));
    held_badges(held.map(|role| HeldRole { role, groups: Vec::new() }).collect(), BADGES_IN_A_ROW)
}

/// Whether Owner is among the roles to choose from.
#[derive(Clone, Copy, PartialEq)]
pub enum OwnerBox {
    Hidden,
    Offered,
    /// For the last owner.
    Locked,
}

impl OwnerBox {
    /// Only an owner gives Owner, and only to an active member.
    pub fn of(viewer: &Viewer, roles: &[Role], member: &Member) -> Self {
        let is_owner = roles.iter().any(|role| role.is_system && member.roles.contains(&role.id));
        match viewer.access.is_owner && (is_owner || member.status == MemberStatus::Active) {
            true if member.id == viewer.access.member_id && viewer.access.is_last_owner => Self::Locked,
            true => Self::Offered,
            false => Self::Hidden,
        }
    }
}

pub fn role_boxes(viewer: &Viewer, roles: &[Role], held: &[Uuid], owner: OwnerBox) -> AnyView {
    let offered = sorted(roles).into_iter().filter(|role| !role.is_system || owner != OwnerBox::Hidden).map(|role| {
        let is_locked = owner == OwnerBox::Locked;
        let obstacle = if is_locked && role.is_system {
            Some("You are the last owner. Make someone else an owner before you take this off.")
        } else if is_locked && viewer.access.one_role_per_member {
            Some("It would replace Owner.")
        } else {
            (!viewer.holds_all_of(role)).then_some("Holds permissions that you do not.")
        };
        let (is_disabled, note) = (obstacle.is_some(), obstacle.map(str::to_owned).or(role.description.clone()));
        BoxOption {
            value: role.id.to_string(),
            label: role.name.clone(),
            note,
            is_checked: held.contains(&role.id),
            is_disabled,
        }
    });
    option_boxes("roles", "Roles", viewer.access.one_role_per_member, offered.collect())
}

pub fn role_options(roles: &[Role], is_offered: impl Fn(&Role) -> bool) -> Vec<(String, String)> {
    sorted(roles)
        .into_iter()
        .filter(|role| is_offered(role))
        .map(|role| (role.id.to_string(), role.name.clone()))
        .collect()
}
