//! Giving or taking one role, which leaves a member's others and their ends as they are.

use crate::server::prelude::*;
use crate::server::records::members::{self, assignments, commit_and_load};
use crate::server::records::{groups, roles::RoleBook};

pub(super) struct Giving {
    pub role: Uuid,
    pub ends_at: Patch<Time>,
    pub reason: Option<String>,
    /// Under the one-role policy.
    pub may_replace: bool,
}

impl Giving {
    pub fn checked(RoleAssignment { role, ends_at, mut reason }: RoleAssignment) -> Result<Self> {
        Faults::check(|faults| {
            faults.paragraph("reason", &mut reason);
            if let Patch::Set(end) = ends_at {
                faults.year("endsAt", Some(end));
                if end <= chrono::Utc::now() {
                    faults.add("endsAt", phrase!("role.end_has_passed"));
                }
            }
        })?;
        Ok(Self { role: required("role", role)?, ends_at, reason, may_replace: false })
    }

    pub async fn to(&self, caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
        let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
        let member = access.target(change.db(), member).await?;
        let book = RoleBook::load(change.db(), organization).await?;
        let name = &book.named_in("role", self.role)?.name;
        let roles = book.toggled(&member.roles, self.role, true);
        let replaced = book.names(&without(&member.roles, &roles)).join(", ");
        if !replaced.is_empty() && !self.may_replace {
            let message = phrase!("role.would_replace", replaced);
            return Err(Error::invalid("role", message));
        }
        change.give_reason(self.reason.clone());
        assignments::assign(&access, &mut change, &book, [(&member, roles)]).await?;

        let mut ends = members::load(change.db(), organization, member.id).await?.role_expiries;
        let had_an_end = ends.contains_key(&self.role);
        match self.ends_at {
            Patch::Keep => {}
            Patch::Clear => drop(ends.remove(&self.role)),
            Patch::Set(end) => drop(ends.insert(self.role, end)),
        }
        let ends_at_all = ends.contains_key(&self.role);
        if self.ends_at != Patch::Keep {
            assignments::set_expiries(&access, &mut change, &book, &member, ends).await?;
        }

        let groups = groups::names_of_those_giving(change.db(), organization, member.id, self.role).await?;
        let outlasting = Carriers::seen_by(&access, groups).filter(|_| ends_at_all);
        let note = match (member.roles.contains(&self.role), had_an_end, &self.ends_at) {
            _ if !replaced.is_empty() => Some(say!("role.replaced", replaced)),
            _ if outlasting.is_some() => outlasting.map(|carriers| carriers.outlast(name)),
            (true, false, Patch::Set(_)) => Some(say!("role.had_no_end").to_owned()),
            (true, true, Patch::Keep) => Some(say!("role.keeps_its_end").to_owned()),
            _ => None,
        };
        Ok(Member { note, ..commit_and_load(&access, change, member.id, &Sent::nothing()).await? })
    }
}

pub async fn give(caller: &Caller, organization: Uuid, member: MemberRef, input: RoleAssignment) -> Result<Member> {
    // First, so that someone who may not do this learns nothing from their input.
    drop(caller.read(organization, EDIT_MEMBERS).await?);
    Giving::checked(input)?.to(caller, organization, member).await
}

pub async fn take(caller: &Caller, organization: Uuid, member: MemberRef, role: Uuid) -> Result<Member> {
    let taken = take_because(caller, organization, member, role, None).await;
    // Here the role is part of the path.
    taken.map_err(|error| if error.errors.contains_key("role") { not_found!("role") } else { error })
}

pub(super) async fn take_because(
    caller: &Caller,
    organization: Uuid,
    member: MemberRef,
    role: Uuid,
    reason: Option<String>,
) -> Result<Member> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let member = access.target(change.db(), member).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    let name = &book.named_in("role", role)?.name;
    let groups = groups::names_of_those_giving(change.db(), organization, member.id, role).await?;
    let carriers = Carriers::seen_by(&access, groups);
    if let Some(carriers) = carriers.as_ref().filter(|_| !member.roles.contains(&role)) {
        return Err(Code::RoleHeldThroughGroup.because(carriers.refusal(name)));
    }
    change.give_reason(reason);
    assignments::assign(&access, &mut change, &book, [(&member, without(&member.roles, &[role]))]).await?;
    let note = carriers.map(|carriers| carriers.note(name));
    Ok(Member { note, ..commit_and_load(&access, change, member.id, &Sent::nothing()).await? })
}

/// The groups that give a member a role, as far as the caller may know them.
enum Carriers {
    Unnamed,
    One(String),
    Several(String),
}

impl Carriers {
    fn seen_by(access: &Access, names: Vec<String>) -> Option<Self> {
        match &names[..] {
            [] => None,
            _ if !access.holds(VIEW_MEMBERS) => Some(Self::Unnamed),
            [one] => Some(Self::One(one.clone())),
            several => Some(Self::Several(several.join(", "))),
        }
    }

    fn refusal(&self, role: &str) -> Phrase {
        match self {
            Self::Unnamed => phrase!("role.only_through_a_group", role),
            Self::One(groups) => phrase!("role.only_through_group", role, groups),
            Self::Several(groups) => phrase!("role.only_through_groups", role, groups),
        }
    }

    fn outlast(&self, role: &str) -> String {
        match self {
            Self::Unnamed => say!("role.also_through_a_group", role),
            Self::One(groups) => say!("role.also_through_group", role, groups),
            Self::Several(groups) => say!("role.also_through_groups", role, groups),
        }
    }

    fn note(&self, role: &str) -> String {
        match self {
            Self::Unnamed => say!("role.still_through_a_group", role),
            Self::One(groups) => say!("role.still_through_group", role, groups),
            Self::Several(groups) => say!("role.still_through_groups", role, groups),
        }
    }
}
