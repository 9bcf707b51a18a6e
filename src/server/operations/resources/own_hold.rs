//! An owner for a time could put a resource where a lasting grant of theirs reaches it. So for them, what grants give
//! on each resource is compared before and after.

use crate::server::gate::endings::is_postponed;
use crate::server::prelude::*;
use crate::server::records::resources::Types;

/// By key and permission.
pub struct OwnHold(BTreeMap<(Uuid, String), Option<Time>>);

impl OwnHold {
    /// Empty for a caller who holds everything for good.
    pub async fn load(access: &Access, change: &mut Change, types: &Types, keys: &[Uuid]) -> Result<Self> {
        let counting = types.counting();
        if change.own_end_of(&counting).is_none() {
            return Ok(Self(BTreeMap::new()));
        }
        let held = query!(
            r#"SELECT key AS "key!", permission AS "permission!", nullif(max(ends_at), 'infinity') AS ends_at
               FROM unnest($4::uuid[]) key, granted($1, $2, false, $3, key)
               GROUP BY 1, 2"#,
            access.organization,
            access.own_member(),
            &counting,
            keys
        );
        let held = held.fetch_all(change.db()).await?.into_iter();
        Ok(Self(held.map(|row| ((row.key, row.permission), row.ends_at)).collect()))
    }

    pub async fn refuse_extension(
        &self,
        access: &Access,
        change: &mut Change,
        types: &Types,
        keys: &[Uuid],
    ) -> Result<()> {
        for (place, end) in Self::load(access, change, types, keys).await?.0 {
            let outlasts_role = is_postponed(change.own_end_of(std::slice::from_ref(&place.1)), end);
            if outlasts_role && self.0.get(&place).is_none_or(|before| is_postponed(*before, end)) {
                return Err(access.refuse_outlasting(&place.1));
            }
        }
        Ok(())
    }
}
