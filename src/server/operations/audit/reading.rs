use crate::server::gate::chain;
use crate::server::prelude::*;
use crate::server::records::audit::{Scope, admit_reader, load_head, reads_all};

pub async fn list(
    caller: &Caller,
    organization: Uuid,
    filter: AuditFilter,
    paging: Paging,
) -> Result<Page<AuditEntry>> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    admit_reader(&access)?.page(&mut db, &filter, &paging).await
}

pub async fn head(caller: &Caller, organization: Uuid) -> Result<AuditHead> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    require_whole_trail(&access)?;
    load_head(&mut db, organization).await
}

pub async fn most_active(caller: &Caller, organization: Uuid) -> Result<Vec<MemberActivity>> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    require_whole_trail(&access)?;
    Scope::of(&access).most_active(&mut db).await
}

fn require_whole_trail(access: &Access) -> Result<()> {
    if reads_all(access) { Ok(()) } else { access.require(EDIT_MEMBERS) }
}

/// Changes to accounts and to the platform.
pub async fn list_platform(caller: &Caller, filter: AuditFilter, paging: Paging) -> Result<Page<AuditEntry>> {
    let staff = caller.administer().await?;
    chain::catch_up(staff.db()).await?;
    let mut db = staff.db().acquire().await?;
    Scope::of_platform().page(&mut db, &filter, &paging).await
}
