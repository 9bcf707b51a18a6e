//! What you give yourself ends no later than what you hold.
//!
//! A role, an override, a group, a role's edit and more can each lengthen one's own hold on a permission. So the rule
//! does not watch those ways. It compares the outcome, just before the commit.

use super::access::Access;
use crate::server::foundation::prelude::*;

/// For each permission that a member holds, when that ends. `None` is never.
pub type Ends = BTreeMap<String, Option<Time>>;

/// What a member with a role that ends held as their change began.
pub(super) struct OwnEnds {
    access: Access,
    ends: Ends,
}

impl OwnEnds {
    pub async fn load(db: &mut Db, access: &Access) -> Result<Option<Self>> {
        // Ended roles count too: one may have ended since the gate admitted them.
        let ending = query!(
            "SELECT role_id
             FROM members_roles
             WHERE organization_id = $1 AND member_id = $2 AND expires_at IS NOT NULL
             LIMIT 1",
            access.organization,
            access.own_member()
        );
        if ending.fetch_optional(&mut *db).await?.is_none() {
            return Ok(None);
        }
        Ok(Some(Self { ends: load_ends(db, access).await?, access: access.clone() }))
    }

    /// When the first of these permissions ends.
    pub fn first_of(&self, permissions: &[String]) -> Option<Time> {
        permissions.iter().filter_map(|permission| *self.ends.get(permission)?).min()
    }

    pub async fn refuse_extension(&self, db: &mut Db) -> Result<()> {
        let now = load_ends(db, &self.access).await?;
        let extended = now
            .iter()
            .find(|(permission, end)| self.ends.get(*permission).is_none_or(|before| is_postponed(*before, **end)));
        let Some((permission, _)) = extended else { return Ok(()) };
        Err(self.access.refuse_outlasting(permission))
    }
}

impl Access {
    pub(in crate::server) fn refuse_outlasting(&self, permission: &str) -> Error {
        let detail = phrase!("escalation.outlasts_own_hold", permission = self.describe(permission));
        self.refuse(Code::EscalationDenied, detail)
    }
}

pub fn is_postponed(before: Option<Time>, after: Option<Time>) -> bool {
    before.is_some_and(|old| after.is_none_or(|new| new > old))
}

async fn load_ends(db: &mut Db, access: &Access) -> Result<Ends> {
    let ends = query!(
        r#"SELECT permission AS "permission!", nullif(ends_at, 'infinity') AS ends_at FROM permission_ends($1, $2)"#,
        access.organization,
        access.own_member()
    );
    Ok(ends.fetch_all(db).await?.into_iter().map(|row| (row.permission, row.ends_at)).collect())
}
