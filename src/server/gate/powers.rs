//! What a caller holds, in a form that can be kept and compared later.

use super::caller::Caller;
use crate::server::foundation::prelude::*;

#[derive(Default, serde::Serialize, serde::Deserialize)]
pub struct Powers {
    permissions: Vec<String>,
    is_owner: bool,
    is_platform_admin: bool,
}

impl Powers {
    pub fn cover(&self, other: &Self) -> bool {
        self.is_owner >= other.is_owner
            && self.is_platform_admin >= other.is_platform_admin
            && other.permissions.iter().all(|permission| self.permissions.contains(permission))
    }
}

impl Caller {
    /// Refuses as [`Self::check_admission`] does.
    pub(in crate::server) async fn powers(&self, organization: Option<Uuid>) -> Result<Powers> {
        let access = self.admit_anyone(organization).await?;
        let is_platform_admin = self.session_if_any().await?.is_some_and(|account| account.is_platform_admin);
        let (permissions, is_owner) = access.map(|access| (access.permissions, access.is_owner)).unwrap_or_default();
        Ok(Powers { permissions, is_owner, is_platform_admin })
    }
}
