//! What a caller holds, in a form that can be kept and compared later.

use super::caller::Caller;
use crate::server::foundation::prelude::*;

#[derive(Default, serde::Serialize, serde::Deserialize)]
pub struct Powers {
    permissions: Vec<String>,
    is_owner: bool,
    is_platform_admin: bool,
    /// Each a resource's key with a permission that is held there.
    #[serde(default)]
    on_resources: BTreeSet<(Uuid, String)>,
}

impl Powers {
    pub fn resources(&self) -> Vec<Uuid> {
        distinct(self.on_resources.iter().map(|(key, _)| *key))
    }

    pub fn cover(&self, other: &Self) -> bool {
        self.is_owner >= other.is_owner
            && self.is_platform_admin >= other.is_platform_admin
            && self.on_resources.is_superset(&other.on_resources)
            && other.permissions.iter().all(|permission| self.permissions.contains(permission))
    }
}

impl Caller {
    /// Refuses as [`Self::check_admission`] does.
    pub(in crate::server) async fn powers(&self, organization: Option<Uuid>, resources: &[Uuid]) -> Result<Powers> {
        let access = self.admit_anyone(organization).await?;
        let is_platform_admin = self.session_if_any().await?.is_some_and(|account| account.is_platform_admin);
        let mut on_resources = BTreeSet::new();
        if let Some(access) = access.as_ref().filter(|_| !resources.is_empty()) {
            let mut db = self.app.database.unchecked().acquire().await?;
            let counting = query_scalar!(
                r#"SELECT DISTINCT unnest(counting) AS "name!" FROM declared_types WHERE organization_id = $1"#,
                access.organization
            );
            let counting = counting.fetch_all(&mut *db).await?;
            for key in resources {
                let held = access.hold_on(&mut db, &counting, *key).await?;
                on_resources.extend(held.into_keys().map(|permission| (*key, permission)));
            }
        }
        let (permissions, is_owner) = access.map(|access| (access.permissions, access.is_owner)).unwrap_or_default();
        Ok(Powers { permissions, is_owner, is_platform_admin, on_resources })
    }
}
