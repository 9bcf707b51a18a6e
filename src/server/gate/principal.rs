//! Who is calling an organization. Whatever depends on that is a `match` here, without a catch-all, so that a new kind
//! of caller has to be decided for each.

use crate::server::foundation::prelude::*;

/// A member, and the account behind them.
#[derive(Clone, Copy)]
pub struct OwnIds {
    pub member: Uuid,
    pub user: Uuid,
}

#[derive(Clone, Copy)]
pub enum Principal {
    /// A member in person.
    Person {
        own: OwnIds,
        session: Uuid,
    },
    /// A program with a member's token.
    Token {
        own: OwnIds,
        token: Uuid,
    },
    /// An application that a member has signed in to.
    Application {
        own: OwnIds,
        sign_in: Uuid,
    },
    /// A platform key with the `manage` scope.
    Key(Uuid),
    Directory(Uuid),
}

impl Principal {
    pub fn own(self) -> Option<OwnIds> {
        match self {
            Self::Person { own, .. } | Self::Token { own, .. } | Self::Application { own, .. } => Some(own),
            Self::Key(_) | Self::Directory(_) => None,
        }
    }

    pub fn is_person(self) -> bool {
        match self {
            Self::Person { .. } => true,
            Self::Token { .. } | Self::Application { .. } | Self::Key(_) | Self::Directory(_) => false,
        }
    }

    /// The id of the session, token, key or directory.
    pub fn credential(self) -> Uuid {
        match self {
            Self::Person { session: id, .. }
            | Self::Token { token: id, .. }
            | Self::Application { sign_in: id, .. }
            | Self::Key(id)
            | Self::Directory(id) => id,
        }
    }

    /// The id under which the trail names them.
    pub fn actor_id(self) -> Uuid {
        self.own().map_or(self.credential(), |own| own.member)
    }

    pub fn party(self, name: &str) -> Party {
        match self {
            Self::Person { own, .. } | Self::Token { own, .. } | Self::Application { own, .. } => {
                Party::member(own.member, name)
            }
            Self::Key(id) => Party::key(id, name),
            Self::Directory(id) => Party::new("directory", id, name),
        }
    }

    /// Whether they may do what only an owner may.
    pub fn has_owners_powers(self, holds_owner_role: bool) -> bool {
        match self {
            Self::Person { .. } => holds_owner_role,
            Self::Key(_) => true,
            Self::Token { .. } | Self::Application { .. } | Self::Directory(_) => false,
        }
    }
}
