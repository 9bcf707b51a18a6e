//! Making a member what their row says. An import is the application's own word, so it asks no giver's rights.

use crate::server::foundation::requests::networks;
use crate::server::gate::personal_fields;
use crate::server::prelude::*;
use crate::server::records::members::{MemberEdit, assignments};
use crate::server::records::{directory_users, roles::RoleBook};

/// A member's row, with its roles and permissions found. What is `None` stays.
pub struct Terms {
    pub row: MovedMember,
    /// Each with its end.
    pub roles: Option<BTreeMap<Uuid, Option<Time>>>,
    pub overrides: Option<BTreeMap<String, bool>>,
}

impl Terms {
    pub fn has_role(&self, role: Uuid) -> bool {
        self.roles.as_ref().is_some_and(|roles| roles.contains_key(&role))
    }

    pub fn over(&self, details: MemberDetails) -> Result<MemberDetails> {
        let mut details = details.with(MemberInput {
            is_guest: self.row.is_guest,
            access_starts_at: self.row.access_starts_at.clone(),
            access_ends_at: self.row.access_ends_at.clone(),
            allowed_networks: self.row.allowed_networks.clone(),
            ..MemberInput::default()
        })?;
        details.allowed_networks = networks::normalize(&details.allowed_networks)?;
        if details.access_starts_at.zip(details.access_ends_at).is_some_and(|(start, end)| start >= end) {
            return Err(Error::invalid("accessEndsAt", phrase!("member.ends_before_start")));
        }
        Ok(details)
    }

    /// Whether [`align`] would change anything.
    pub fn differ_from(&self, member: &Member) -> Result<bool> {
        Ok(self.over(member.details())? != member.details()
            || self.other_roles(member).is_some()
            || self.other_overrides(member).is_some())
    }

    fn other_roles(&self, member: &Member) -> Option<&BTreeMap<Uuid, Option<Time>>> {
        let held =
            BTreeMap::from_iter(member.roles.iter().map(|role| (*role, member.role_expiries.get(role).copied())));
        self.roles.as_ref().filter(|roles| **roles != held)
    }

    fn other_overrides(&self, member: &Member) -> Option<&BTreeMap<String, bool>> {
        self.overrides.as_ref().filter(|overrides| **overrides != member.overrides)
    }
}

pub async fn align(change: &mut Change, book: &RoleBook, member: &Member, terms: &Terms) -> Result<()> {
    let ids = [member.id];
    let party = Party::member(member.id, &member.full_name);
    let (before, after) = (member.details(), terms.over(member.details())?);
    if after != before {
        MemberEdit::of(change, &ids).await?.set_details(&before, &after).await?;
        let [old, new] = personal_fields::member_change(Some(&before), &after);
        change.record(Action::MemberUpdated, party.clone(), old, new);
    }
    if let Some(roles) = terms.other_roles(member) {
        let taken =
            Vec::from_iter(member.roles.iter().filter(|role| !roles.contains_key(role)).map(|role| (member.id, *role)));
        let given = Vec::from_iter(roles.iter().map(|(role, end)| (member.id, *role, *end)));
        MemberEdit::of(change, &ids).await?.move_roles(&taken, &given).await?;
        record_roles(change, book, &party, &member.roles, &member.role_expiries, roles);
    }
    if let Some(overrides) = terms.other_overrides(member) {
        MemberEdit::of(change, &ids).await?.set_overrides(overrides).await?;
        let [old, new] = [&member.overrides, overrides].map(|overrides| json!({ "overrides": overrides }));
        change.record(Action::MemberOverridesChanged, party, old, new);
    }
    Ok(())
}

/// A directory's suspension becomes an administrator's, which the directory does not lift.
pub async fn suspend(change: &mut Change, member: Party, status: MemberStatus) -> Result<()> {
    let Some(id) = member.id else { return Ok(()) };
    if status == MemberStatus::Active {
        MemberEdit::of(change, &[id]).await?.set_status(MemberStatus::Suspended).await?;
        let [old, new] = [status, MemberStatus::Suspended].map(|status| json!({ "status": status }));
        change.record(Action::MemberSuspended, member, old, new);
    } else if directory_users::take_over_suspension(change, id).await? {
        let [old, new] = ["directory", "administrator"].map(|by| json!({ "suspendedBy": by }));
        change.record(Action::MemberSuspended, member, old, new);
    }
    Ok(())
}

pub fn record_roles(
    change: &mut Change,
    book: &RoleBook,
    member: &Party,
    held: &[Uuid],
    their_ends: &BTreeMap<Uuid, Time>,
    roles: &BTreeMap<Uuid, Option<Time>>,
) {
    let ids = Vec::from_iter(roles.keys().copied());
    if ids != distinct(held.iter().copied()) {
        assignments::record(change, book, member.clone(), held, &ids);
    }
    let ends = BTreeMap::from_iter(roles.iter().filter_map(|(role, end)| Some((*role, (*end)?))));
    let [old, new] = [their_ends, &ends].map(|ends| {
        let by_name = ends.iter().map(|(role, end)| (book.names(&[*role]).concat(), end));
        json!({ "roleExpiries": BTreeMap::from_iter(by_name) })
    });
    change.record_edit(Action::MemberRolesChanged, member.clone(), old, new);
}
