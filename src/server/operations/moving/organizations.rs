//! Making an organization, or adding to one, in a change of its own.

use super::local_changes::{changed_here, mark_entries};
use super::members::{self, Joined};
use super::rows::{self, moved};
use super::{roles, run::Run};
use crate::server::foundation::postgres::waiting::{busy, retry_while_busy};
use crate::server::operations::accounts::vouched::check_external_id;
use crate::server::operations::organizations::begin;
use crate::server::prelude::*;
use crate::server::records::organizations::{audited, load, party, save};
use crate::server::records::{editions, seats};

pub async fn move_in(run: &mut Run, row: &Value) -> Result<Moved> {
    let mut row: MovedOrganization = rows::read(row)?;
    Faults::check(|faults| {
        check_external_id(faults, &row.external_id);
        faults.line("name", &mut row.name);
        faults.line("preset", &mut row.preset);
        faults.line("plan", &mut row.plan);
    })?;
    let members = std::mem::take(&mut row.members);
    let (mut outcome, joined) = retry_while_busy(|_| try_to_store(run, &row, &members)).await?;
    if let Some(pretence) = &mut run.pretence {
        for account in &joined {
            *pretence.memberships.entry(account.as_str().into()).or_default() += 1;
        }
        if outcome.outcome == MoveOutcome::Created || pretence.organizations.contains_key(&row.external_id) {
            outcome.id = None;
            pretence.organizations.entry(row.external_id.clone()).or_insert((row, 0)).1 += joined.len() as i32;
        }
    }
    Ok(outcome)
}

/// An export names one that has no external id by its own id. A repeat does not bring back one that was deleted here.
pub async fn find(db: impl sqlx::PgExecutor<'_>, external_id: &str) -> Result<Option<Uuid>> {
    let found = query!(
        r#"SELECT id AS "id!", deleted_at
           FROM (
               SELECT id, deleted_at FROM organizations WHERE external_id = $1 AND deleted_at IS NULL
               UNION ALL
               SELECT id, deleted_at FROM organizations WHERE external_id = $1 AND deleted_at IS NOT NULL
               UNION ALL
               SELECT id, deleted_at FROM organizations WHERE id = $2 AND external_id IS NULL
           ) found
           ORDER BY deleted_at IS NOT NULL LIMIT 1"#,
        external_id,
        external_id.parse::<Uuid>().ok()
    );
    match found.fetch_optional(db).await? {
        Some(found) if found.deleted_at.is_some() => {
            Err(Code::NotFound.because(phrase!("moving.organization_deleted")))
        }
        found => Ok(found.map(|found| found.id)),
    }
}

/// Also returns the external ids of those who joined.
async fn try_to_store(run: &Run, row: &MovedOrganization, members: &[Value]) -> Result<(Moved, Vec<String>)> {
    let known = find(run.staff.db(), &row.external_id).await?;
    let mut change = match known {
        Some(id) => {
            editions::catch_up(run.staff.app(), id).await?;
            run.staff.change_in(id).await?
        }
        None => run.staff.change_founding(new_id()).await?,
    };
    change.lock_name("organization", &row.external_id).await?;
    if find(change.db(), &row.external_id).await? != known {
        return Err(busy());
    }
    mark_entries(&mut change);
    let id = change.organization();
    // A dry run has rolled back what an earlier row about this organization made.
    let earlier = run.pretence.as_ref().and_then(|pretence| pretence.organizations.get(&row.external_id));
    let mut notes = Vec::new();
    if known.is_some() {
        change.prevent_lockout(None).await?;
        notes.extend(update(&mut change, row).await?);
    } else {
        let first = earlier.map_or(row, |(first, _)| first);
        begin(&mut change, None, Some(row.external_id.clone()), settings_in(first)).await?;
        if earlier.is_some() {
            set_plan(run, &mut change, first).await?;
            roles::move_in(&mut change, &first.roles).await?;
        }
    }
    set_plan(run, &mut change, row).await?;
    notes.extend(roles::move_in(&mut change, &row.roles).await?);
    let seats_taken = earlier.map_or(0, |(_, seats)| *seats);
    let Joined { accounts, refused, left_alone, has_owner } =
        members::move_in(run, &mut change, (members, &row.roles), known.is_none(), seats_taken).await?;
    let is_new = known.is_none() && earlier.is_none();
    if is_new && !has_owner {
        let first = refused.first().map(|one| format!("{}: {}", one.user.as_deref().unwrap_or("?"), one.reason));
        return Err(Code::LastOwner.because(phrase!("moving.needs_owner", first = first.unwrap_or_default())));
    }
    notes.extend((left_alone > 0).then(|| say!("moving.members_left_alone", count = left_alone)));
    notes.extend((!refused.is_empty()).then(|| say!("moving.members_refused", count = refused.len())));
    let outcome = match change.has_entries() {
        _ if is_new => MoveOutcome::Created,
        true => MoveOutcome::Updated,
        false => MoveOutcome::Unchanged,
    };
    if earlier.is_none() {
        run.finish(change).await?;
    }
    Ok((Moved { refused_members: refused, ..moved(&row.external_id, Some(id), outcome, in_one_note(notes)) }, accounts))
}

fn settings_in(row: &MovedOrganization) -> OrganizationInput {
    OrganizationInput {
        name: row.name.clone().map_or(Patch::Keep, Patch::Set),
        preset: row.preset.clone(),
        require_second_factor: row.require_second_factor.map_or(Patch::Keep, Patch::Set),
        ..OrganizationInput::default()
    }
}

/// Returns a note where its settings stay as they are.
async fn update(change: &mut Change, row: &MovedOrganization) -> Result<Option<String>> {
    let id = change.organization();
    let before = load(&change.app.clone(), change.db(), id).await?;
    if before.clone().with(settings_in(row))? != before && changed_here(change, id).await? {
        return Ok(Some(say!("moving.settings_left_alone").to_owned()));
    }
    let after = save(change, None, &before, settings_in(row)).await?;
    let [old, new] = [&before, &after].map(|side| audited(side, &before));
    change.record_edit(Action::OrganizationUpdated, party(id, &after.name), old, new);
    Ok(None)
}

/// Plans are a `billing` key's business, and no `manage` key's.
async fn set_plan(run: &Run, change: &mut Change, row: &MovedOrganization) -> Result<()> {
    let Some(plan) = &row.plan else { return Ok(()) };
    let organization = change.organization();
    if seats::load(change.db(), organization).await?.plan == *plan {
        return Ok(());
    }
    if !run.staff.is_operator() {
        return Err(Code::Forbidden.because(phrase!("moving.plan_by_key")));
    }
    seats::set_plan(change, Some(plan), None).await.map(drop)
}
