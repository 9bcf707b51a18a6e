//! Suspending the members whom a row calls suspended. It is a step of its own, so that no fault elsewhere in the row,
//! and nothing that was changed here, keeps a leaver's access open.

use super::aligning;
use super::{local_changes::mark_entries, organizations, rows, run::Run};
use crate::server::foundation::postgres::waiting::retry_while_busy;
use crate::server::prelude::*;

/// Adds to the row's outcome what came of that.
pub async fn suspend(run: &Run, row: &Value, moved: &mut Moved) -> Result<()> {
    let leavers = row["members"].as_array().into_iter().flatten().filter(|member| member["isSuspended"] == true);
    let leavers = Vec::from_iter(leavers.filter_map(|member| id_in(member, "user")));
    let Some(external_id) = id_in(row, "externalId").filter(|_| !leavers.is_empty()) else { return Ok(()) };
    let organization = match organizations::find(run.staff.db(), &external_id).await {
        Ok(Some(organization)) => organization,
        Err(failure) if failure.code.is_a_failure() => return Err(failure),
        _ => return Ok(()),
    };
    let found = query!(
        r#"SELECT named AS "named!", m.id
           FROM unnest($2::text[]) named
           JOIN members m ON m.organization_id = $1 AND m.user_id = (SELECT account_known_as(named))
           WHERE m.status IN ('active', 'suspended') AND NOT is_suspended_by_administrator($1, m.id)"#,
        organization,
        &distinct(leavers)
    );
    let mut count = 0;
    for leaver in found.fetch_all(run.staff.db()).await? {
        match retry_while_busy(|_| try_to_suspend(run, organization, leaver.id)).await {
            Ok(is_changed) => count += usize::from(is_changed),
            Err(failure) if failure.code.is_a_failure() => return Err(failure),
            Err(error) => moved.refused_members.push(RefusedMember { user: Some(leaver.named), reason: error.detail }),
        }
    }
    if count > 0 {
        let notes = moved.reason.take().into_iter().chain([say!("moving.members_suspended", count)]);
        moved.reason = in_one_note(Vec::from_iter(notes));
        if moved.outcome == MoveOutcome::Unchanged {
            moved.outcome = MoveOutcome::Updated;
        }
    }
    Ok(())
}

/// The row may be malformed, and Postgres takes no NUL.
fn id_in(row: &Value, field: &str) -> Option<String> {
    rows::text_in(row, field).filter(|id| !id.contains('\0'))
}

async fn try_to_suspend(run: &Run, organization: Uuid, member: Uuid) -> Result<bool> {
    let mut change = run.staff.change_in(organization).await?;
    change.prevent_lockout(None).await?;
    mark_entries(&mut change);
    if let Some(member) = MemberRights::of(change.db(), organization, &[member]).await?.pop() {
        aligning::suspend(&mut change, member.party(), member.status).await?;
    }
    let is_changed = change.has_entries();
    run.finish(change).await?;
    Ok(is_changed)
}
