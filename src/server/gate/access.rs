//! What a member holds, as the gate found it.

use super::{caller::Caller, lockout::Visitor};
use crate::server::foundation::activity::CredentialUse;
use crate::server::foundation::prelude::*;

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
    /// This and `user` are nil for a key or a directory, which therefore is nobody in any comparison.
    pub member: Uuid,
    pub user: Uuid,
    pub name: String,
    /// Never true of a member's token or a directory, and always of a key.
    pub is_owner: bool,
    /// A member's token or a key: not a person.
    pub is_token: bool,
    pub permissions: Vec<String>,
    pub(super) caller: Caller,
    pub(super) credential: Uuid,
    pub(super) is_directory: bool,
}

impl Access {
    pub fn holds(&self, permission: &str) -> bool {
        self.permissions.iter().any(|held| held == permission)
    }

    pub fn is_key(&self) -> bool {
        self.member.is_nil() && !self.is_directory
    }

    /// For a column that names who did something.
    pub fn own_member(&self) -> Option<Uuid> {
        (!self.member.is_nil()).then_some(self.member)
    }

    /// The id of the token or key that the caller is acting through.
    pub fn token(&self) -> Option<Uuid> {
        self.is_token.then_some(self.credential)
    }

    pub(in crate::server) fn visitor(&self) -> Visitor {
        Visitor { user: self.user, ip: self.caller.client.ip }
    }

    pub fn party(&self) -> Party {
        match self.own_member() {
            Some(member) => Party::member(member, &self.name),
            None if self.is_directory => Party::new("directory", self.credential, &self.name),
            None => Party::key(self.credential, &self.name),
        }
    }

    pub fn may_read_member(&self, member: Uuid) -> bool {
        self.holds(VIEW_MEMBERS) || (member == self.member && self.holds(VIEW_SELF))
    }

    pub fn require(&self, need: impl Into<Need>) -> Result<()> {
        let refusal = match need.into() {
            Need::Person if self.is_token => "A token or key cannot do this. Sign in instead.".to_owned(),
            Need::Owner if !self.is_owner => "Only an owner can do this.".to_owned(),
            Need::OwnerInPerson => return self.require(Need::Owner).and_then(|()| self.require(Need::Person)),
            Need::Inviting if !self.holds(INVITE_MEMBERS) => return self.require(EDIT_MEMBERS),
            Need::Permission(permission) if !self.holds(permission) => {
                format!(
                    "This needs the permission “{}”. Ask an administrator of the organization.",
                    self.describe(permission)
                )
            }
            _ => return Ok(()),
        };
        Err(self.refuse(Code::Forbidden, refusal))
    }

    /// The id of the member meant, who is the caller with `own`, or anyone with `others`.
    pub fn require_about(&self, member: MemberRef, own: impl Into<Need>, others: &'static str) -> Result<Uuid> {
        let id = self.resolve(member);
        if !self.holds(others) {
            self.require(if id == self.member { own.into() } else { others.into() })?;
        }
        Ok(id)
    }

    pub fn resolve(&self, member: MemberRef) -> Uuid {
        match member {
            MemberRef::Me => self.member,
            MemberRef::Id(id) => id,
        }
    }

    /// A permission in words, since people read refusals too.
    pub(super) fn describe<'a>(&'a self, permission: &'a str) -> &'a str {
        let mut known = self.caller.app.presets.0.iter().flat_map(|preset| &preset.catalogue);
        known.find(|known| known.name == permission).map_or(permission, |known| &known.description)
    }

    /// Refuses, and notes it in the member's access log.
    pub(in crate::server) fn refuse(&self, code: Code, detail: impl Into<Phrase>) -> Error {
        let error = code.because(detail);
        self.caller.app.activity.refused(&self.caller.client, self.usage(), &error.detail);
        error
    }

    pub(super) fn usage(&self) -> CredentialUse {
        CredentialUse {
            credential: self.credential,
            is_token: self.is_token,
            member: self.own_member().map(|member| (self.organization, member)),
        }
    }
}
