use crate::server::foundation::prelude::*;

/// Whose audit trail an entry belongs to. Accounts sort first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trail {
    /// Accounts and the platform.
    Accounts,
    Organization(Uuid),
}

impl Trail {
    /// Its `organization_id` in the tables and in each entry's hash, as every release has stored it.
    pub fn stored_id(self) -> Uuid {
        match self {
            Self::Accounts => Uuid::nil(),
            Self::Organization(id) => id,
        }
    }

    pub fn stored_as(id: Uuid) -> Self {
        if id == Self::Accounts.stored_id() { Self::Accounts } else { Self::Organization(id) }
    }
}
