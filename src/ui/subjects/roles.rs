//! Showing and choosing the roles of a member.

use crate::ui::prelude::*;

server_functions! {
    "list_uncounted_roles": list_roles(organization: Uuid) -> Vec<Role> = roles::list_uncounted;
    "list_roles": list_counted_roles(organization: Uuid) -> Vec<Role> = roles::list;
}

pub async fn roles_if_visible(organization: Uuid) -> Result<Option<Vec<Role>>> {
    if_holding(&own_access(organization).await?, VIEW_MEMBERS, list_roles(organization)).await
}

/// The roles that a form offers.
#[derive(Clone, Copy)]
pub struct KnownRoles(pub RwSignal<Vec<Role>>);

impl KnownRoles {
    pub fn new(roles: &[Role]) -> Self {
        Self(RwSignal::new(roles.to_vec()))
    }

    pub fn get(self) -> Vec<Role> {
        self.0.try_get().unwrap_or_default()
    }

    /// A newer record may hold a role that is newer too, so the two are loaded together.
    pub async fn reload_beside<R>(self, organization: Uuid, record: impl Future<Output = Result<R>>) -> Result<R> {
        let (record, roles) = try_join!(record, list_roles(organization))?;
        self.0.try_set(roles);
        Ok(record)
    }
}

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

/// Names the first few groups, and counts the rest.
pub fn via_groups(role: &str, groups: &[String]) -> String {
    let (first, rest) = groups.split_at(groups.len().min(3));
    let groups = first.join(say!("words.list_separator"));
    match rest.len() {
        0 => say!("people_roles.via_groups", role, groups),
        count => say!("people_roles.via_many_groups", role, groups, count),
    }
}

/// As many as fit in a table's cell.
pub const BADGES_IN_A_ROW: usize = 3;

/// Any beyond `most` are folded into one badge.
pub fn held_badges(held: Vec<HeldRole>, most: usize) -> AnyView {
    let shown = if held.len() > most { most - 1 } else { held.len() };
    let label = |HeldRole { role, groups }: &HeldRole| match groups.is_empty() {
        true => role.name.clone(),
        false => via_groups(&role.name, groups),
    };
    let badges = held[..shown].iter().map(|one| {
        described_badge(
            if one.role.is_system { Tone::Accent } else { Tone::Plain },
            label(one),
            one.role.description.clone(),
        )
    });
    let folded = Vec::from_iter(held[shown..].iter().map(label));
    let more = (!folded.is_empty()).then(|| {
        described_badge(Tone::Plain, format!("+{}", folded.len()), Some(folded.join(say!("words.list_separator"))))
    });
    if held.is_empty() { muted(say!("people_roles.none")) } else { row(badges.chain(more).collect()) }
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

pub fn role_boxes(viewer: &Viewer, roles: KnownRoles, chosen: Choices, owner: OwnerBox) -> AnyView {
    let viewer = viewer.clone();
    let is_single = viewer.access.one_role_per_member;
    let organization = viewer.id;
    let latest = Latest::default();
    // One cause of a refusal is a role that has been deleted since the form opened.
    Effect::new(move || {
        if chosen.is_refused() {
            latest.ask(list_roles(organization), move |now| now.into_iter().for_each(|now| roles.0.set(now)));
        }
    });
    let option = move |role: &Role| {
        let is_locked = owner == OwnerBox::Locked;
        let obstacle = if is_locked && role.is_system {
            Some(say!("people_roles.last_owner"))
        } else if is_locked && is_single {
            Some(say!("people_roles.replaces_owner"))
        } else {
            (!viewer.holds_all_of(role)).then_some(say!("people_roles.holds_more"))
        };
        let note = obstacle.map(str::to_owned).or(role.description.clone());
        BoxOption { is_disabled: obstacle.is_some(), ..BoxOption::new(role.id, &role.name, note) }
    };
    let options = Signal::derive(move || {
        let is_offered = |role: &&Role| !role.is_system || owner != OwnerBox::Hidden;
        sorted(&roles.get()).into_iter().filter(is_offered).map(&option).collect()
    });
    searchable_boxes(chosen.single(is_single), say!("label.roles"), say!("people_roles.search"), options)
}

pub fn role_options(roles: &[Role], is_offered: impl Fn(&Role) -> bool) -> Options {
    sorted(roles)
        .into_iter()
        .filter(|role| is_offered(role))
        .map(|role| (role.id.to_string(), role.name.clone()))
        .collect()
}
