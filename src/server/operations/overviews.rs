//! What the members page and a profile show, each in one request. Every part passes the gate by itself.

use super::{access_log::access_log, audit, capital::holdings, groups, members::directory, permissions, roles};
use crate::server::prelude::*;

const HISTORY: u32 = 10;

pub async fn roster(caller: &Caller, organization: Uuid, filter: MemberFilter, paging: Paging) -> Result<Roster> {
    let mut members = directory::list(caller, organization, filter.clone(), paging).await?;
    if let Some(last) = members.meta.last_if_past_the_end() {
        members = directory::list(caller, organization, filter, last).await?;
    }
    let on_page = SomeMembers { members: column(&members.data, |member| member.id) };
    let (roles, groups, figures) = futures::try_join!(
        roles::list_uncounted(caller, organization),
        groups::list_among(caller, organization, on_page),
        directory::figures(caller, organization)
    )?;
    Ok(Roster { members, roles, groups, figures })
}

/// What the caller may not read is not even asked for, since a refusal would be noted in their access log.
pub async fn profile(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<MemberProfile> {
    let member = directory::get(caller, organization, member).await?;
    let id = member.id;
    let (access, has_grants) = {
        let (access, mut db) = caller.read(organization, Need::Membership).await?;
        let has_grants = query_scalar!(r#"SELECT grantees_of($1, $2) <> '{}' AS "has!""#, organization, id);
        (access, has_grants.fetch_one(&mut *db).await?)
    };
    let about = AuditFilter { member: Some(id), ..AuditFilter::default() };
    let mut profile = MemberProfile {
        member,
        effective: permissions::of_member(caller, organization, id.into()).await?,
        history: audit::list(caller, organization, about, Paging::first(HISTORY)).await?.data,
        roles: Vec::new(),
        groups: Vec::new(),
        access_log: Vec::new(),
        holdings: Vec::new(),
        has_grants,
    };
    if access.holds(VIEW_MEMBERS) {
        profile.roles = roles::list_uncounted(caller, organization).await?;
        profile.groups = groups::list_among(caller, organization, SomeMembers { members: vec![id] }).await?;
    }
    if access.holds(EDIT_MEMBERS) || access.is_member(id) {
        profile.access_log = access_log(caller, organization, id.into()).await?;
    }
    if access.holds(VIEW_CAP_TABLE) {
        profile.holdings = holdings::of_member(caller, organization, id.into()).await?;
    }
    Ok(profile)
}
