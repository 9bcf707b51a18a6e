//! What a member holds, as the gate found it.

use super::principal::{OwnIds, Principal};
use super::{caller::Caller, lockout::Visitor};
use crate::server::foundation::prelude::*;
use crate::server::foundation::requests::activity::CredentialUse;

/// What an operation asks of a member, beyond having access at all.
#[derive(Clone, Copy)]
pub enum Need {
    Membership,
    /// The member in person, not a token of theirs.
    Person,
    Owner,
    /// An owner, and not a `manage` key with an owner's reach.
    OwnerInPerson,
    Permission(&'static str),
    /// `editMembers` or `inviteMembers`.
    Inviting,
}

impl From<&'static str> for Need {
    fn from(permission: &'static str) -> Self {
        Self::Permission(permission)
    }
}

/// Proof that the caller is a member with access, a `manage` key or a directory, and what they hold at this moment.
#[derive(Clone)]
pub struct Access {
    pub organization: Uuid,
    pub principal: Principal,
    pub name: String,
    /// They may do what only an owner may. See [`Principal::has_owners_powers`].
    pub is_owner: bool,
    /// Across the organization.
    pub permissions: Vec<String>,
    /// For a token, the only permissions that it may use, also of those that grants give.
    pub(in crate::server) within: Option<Vec<String>>,
    pub(super) caller: Caller,
}

impl Access {
    pub fn holds(&self, permission: &str) -> bool {
        self.permissions.iter().any(|held| held == permission)
    }

    /// Whether their token, if that is what they came with, lets them use a permission that they hold.
    pub(in crate::server) fn may_use(&self, permission: &String) -> bool {
        self.within.as_ref().is_none_or(|within| within.contains(permission))
    }

    /// None for a key or a directory.
    pub fn own_member(&self) -> Option<Uuid> {
        self.principal.own().map(|own| own.member)
    }

    pub fn own_user(&self) -> Option<Uuid> {
        self.principal.own().map(|own| own.user)
    }

    pub fn is_member(&self, member: Uuid) -> bool {
        self.own_member() == Some(member)
    }

    pub fn is_user(&self, user: Uuid) -> bool {
        self.own_user() == Some(user)
    }

    /// For what only makes sense for a member.
    pub fn own_ids(&self) -> Result<OwnIds> {
        self.principal.own().ok_or_else(|| not_found!("member"))
    }

    /// The id of whatever the caller is acting through, unless that is a session.
    pub fn token(&self) -> Option<Uuid> {
        (!self.principal.is_person()).then(|| self.principal.credential())
    }

    /// None for a key, whose address says nothing of where any owner is.
    pub(in crate::server) fn visitor(&self) -> Option<Visitor> {
        self.own_user().map(|user| Visitor { user, ip: self.caller.client.ip })
    }

    pub fn party(&self) -> Party {
        self.principal.party(&self.name)
    }

    pub fn may_read_member(&self, member: Uuid) -> bool {
        self.holds(VIEW_MEMBERS) || (self.is_member(member) && self.holds(VIEW_SELF))
    }

    pub fn require(&self, need: impl Into<Need>) -> Result<()> {
        let refusal = match need.into() {
            Need::Person if !self.principal.is_person() => phrase!("gate.needs_a_person"),
            Need::Owner if !self.is_owner => phrase!("gate.needs_an_owner"),
            Need::OwnerInPerson => return self.require(Need::Owner).and_then(|()| self.require(Need::Person)),
            Need::Inviting if !self.holds(INVITE_MEMBERS) => return self.require(EDIT_MEMBERS),
            Need::Permission(permission) if !self.holds(permission) => {
                phrase!("gate.needs_permission", permission = self.describe(permission))
            }
            _ => return Ok(()),
        };
        Err(self.refuse(Code::Forbidden, refusal))
    }

    /// The id of the member meant, who is the caller with `own`, or anyone with `others`.
    pub fn require_about(&self, member: MemberRef, own: impl Into<Need>, others: &'static str) -> Result<Uuid> {
        let id = self.resolve(member)?;
        if !self.holds(others) {
            self.require(if self.is_member(id) { own.into() } else { others.into() })?;
        }
        Ok(id)
    }

    pub fn resolve(&self, member: MemberRef) -> Result<Uuid> {
        match member {
            MemberRef::Me => Ok(self.own_ids()?.member),
            MemberRef::Id(id) => Ok(id),
        }
    }

    /// A permission in words, since people read refusals too.
    pub(in crate::server) fn describe<'a>(&'a self, permission: &'a str) -> &'a str {
        let mut known = self.caller.app.presets.0.iter().flat_map(|preset| &preset.catalogue);
        known.find(|known| known.name == permission).map_or(permission, |known| &known.description)
    }

    /// Refuses, and notes it in the member's access log.
    pub(in crate::server) fn refuse(&self, code: Code, detail: impl Into<Phrase>) -> Error {
        let error = code.because(detail);
        self.caller.app.activity.refused(&self.caller.client, self.usage(), error.phrase());
        error
    }

    pub(super) fn usage(&self) -> CredentialUse {
        CredentialUse {
            credential: self.principal.credential(),
            is_token: !self.principal.is_person(),
            member: self.own_member().map(|member| (self.organization, member)),
        }
    }
}
