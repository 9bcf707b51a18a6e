//! What you give yourself ends no later than what you hold.
//!
//! A role, an override, a group, a role's edit and more can each lengthen one's own hold on a permission. So the rule
//! does not watch those ways. It compares the outcome, just before the commit.

use super::access::Access;
use crate::server::foundation::prelude::*;

/// For each permission that a member holds, when that ends. `None` is never.
type Ends = BTreeMap<String, Option<Time>>;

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
        let detail = phrase!("escalation.outlasts_own_hold", permission = self.access.describe(permission));
        Err(self.access.refuse(Code::EscalationDenied, detail))
    }
}

pub fn is_postponed(before: Option<Time>, after: Option<Time>) -> bool {
    before.is_some_and(|old| after.is_none_or(|new| new > old))
}

async fn load_ends(db: &mut Db, access: &Access) -> Result<Ends> {
    let ends = query!(
        r#"WITH roles AS (
               SELECT role_id, coalesce(expires_at, 'infinity') AS ends_at
               FROM current_assignments
               WHERE organization_id = $1 AND member_id = $2
               UNION ALL
               SELECT unnest(carried_roles($1, $2)), 'infinity'
           ), overrides AS (
               SELECT permission, allowed
               FROM member_overrides
               WHERE organization_id = $1 AND member_id = $2
           ), sources AS (
               SELECT permission, ends_at
               FROM roles
               JOIN permissions_roles g USING (role_id)
               WHERE g.organization_id = $1 AND permission NOT IN (SELECT permission FROM overrides)
               UNION ALL
               SELECT permission, 'infinity'
               FROM overrides
               WHERE allowed
               UNION ALL
               SELECT unnest(catalogue_of(o.preset)), ends_at
               FROM roles
               JOIN organizations o ON o.id = $1 AND o.owner_role_id = role_id
           )
           SELECT permission AS "permission!", nullif(max(ends_at), 'infinity') AS ends_at
           FROM sources
           GROUP BY 1"#,
        access.organization,
        access.own_member()
    );
    Ok(ends.fetch_all(db).await?.into_iter().map(|row| (row.permission, row.ends_at)).collect())
}
