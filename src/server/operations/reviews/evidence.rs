//! A review as an auditor wants it: one row for each member, each with the sign-off, so that a sample stands alone.

use super::finding::find;
use super::frozen_grants;
use super::reading::{load_for, load_items};
use crate::server::foundation::content::{sheet::Sheet, sheet::text, spool::Spooled};
use crate::server::prelude::*;

fn time(time: Option<Time>) -> String {
    time.map(|time| time.to_rfc3339_opts(chrono::SecondsFormat::Secs, true)).unwrap_or_default()
}

fn yes(is_so: bool) -> String {
    if is_so { "yes" } else { "no" }.to_owned()
}

fn outcome(review: &Review, item: &ReviewItem) -> String {
    let still_held = item.roles_still_held();
    let is_gone = item.status_after == Some(MemberStatus::Removed);
    match (&item.refusal, item.applied_at, item.decision) {
        (Some(refusal), None, _) => format!("Not applied: {refusal}"),
        (Some(refusal), Some(_), _) => format!("Only what it takes was applied: {refusal}"),
        (_, Some(_), _) if !still_held.is_empty() => format!("Applied, but they still hold {}", still_held.join(", ")),
        (_, Some(_), _) => "Applied".to_owned(),
        _ if item.came_back => "Removed and invited back. The new membership was not reviewed".to_owned(),
        _ if is_gone => "Removed before the sign-off".to_owned(),
        _ if review.stage != ReviewStage::SignedOff => "Not signed off yet".to_owned(),
        (.., Some(_)) => "Kept".to_owned(),
        (.., None) => "Left as they were, without a decision".to_owned(),
    }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(items).join("; ")
}

fn earlier(decision: &EarlierDecision) -> String {
    let roles = decision.new_role_names.as_ref().map(|roles| format!(" to [{}]", roles.join(", ")));
    let reason = decision.reason.as_ref().map(|reason| format!(": {reason}"));
    format!(
        "{}{} by {} at {}{}",
        decision.decision.name(),
        roles.unwrap_or_default(),
        decision.decided_by,
        time(Some(decision.decided_at)),
        reason.unwrap_or_default()
    )
}

fn grant(grant: &Grant) -> String {
    let until = grant.ends_at.map(|end| format!(" until {}", time(Some(end)))).unwrap_or_default();
    format!("{} ({}/{}){until}", grant.in_words(), grant.resource.kind, grant.resource.id)
}

fn grants_among(item: &ReviewItem, ids: &[Uuid]) -> String {
    list(ids.iter().map(|id| item.grants.iter().find(|one| one.id == *id).map_or_else(|| id.to_string(), grant)))
}

type Column = (&'static str, fn(&Review, &ReviewItem) -> String);

/// A review that 0.2.0 signed off has only these, since its export never changes.
const FIRST_COLUMNS: usize = 25;

const COLUMNS: [Column; 41] = [
    ("Member", |_, item| item.full_name.clone()),
    ("Email", |_, item| item.email.clone().unwrap_or_default()),
    ("Member ID", |_, item| item.member_id.to_string()),
    ("Status", |_, item| item.status.name().to_owned()),
    ("Roles", |_, item| item.role_names.join("; ")),
    ("Groups", |_, item| item.group_names.join("; ")),
    ("Permissions", |_, item| item.permissions.join("; ")),
    ("Tokens", |_, item| item.token_names.join("; ")),
    ("Last active", |_, item| time(item.last_active_at)),
    ("Removal suggested", |_, item| yes(item.is_inactive)),
    ("Changed since the freeze", |_, item| yes(item.has_changed)),
    ("Decision", |_, item| item.decision.map_or("none", ReviewDecision::name).to_owned()),
    ("New roles", |_, item| item.new_role_names.as_deref().unwrap_or_default().join("; ")),
    ("Reason", |_, item| item.reason.clone().unwrap_or_default()),
    ("Decided by", |_, item| item.decided_by.clone().unwrap_or_default()),
    ("Decided at", |_, item| time(item.decided_at)),
    ("Self-review", |_, item| yes(item.is_self_review)),
    ("Outcome", outcome),
    ("Applied at", |_, item| time(item.applied_at)),
    ("Review", |review, _| review.name.clone()),
    ("Frozen at", |review, _| time(Some(review.started_at))),
    ("Signed off by", |review, _| review.signed_off_by.clone().unwrap_or_default()),
    ("Signed off at", |review, _| time(review.signed_off_at)),
    ("Trail position", |review, _| review.trail.as_ref().map(|head| head.length.to_string()).unwrap_or_default()),
    ("Trail hash", |review, _| review.trail.as_ref().map(|head| head.hash.clone()).unwrap_or_default()),
    ("Roles through groups", |_, item| {
        list(item.group_roles.iter().map(|held| format!("{} ({})", held.role_name, held.group_name)))
    }),
    ("Overrides", |_, item| {
        list(
            item.overrides.iter().map(|(name, allowed)| format!("{name}: {}", if *allowed { "allow" } else { "deny" })),
        )
    }),
    ("Roles that end", |_, item| {
        list(item.role_ends.iter().map(|(role, end)| format!("{role}: {}", time(Some(*end)))))
    }),
    ("Blocked by", |_, item| item.blocked_by.map(Block::name).unwrap_or_default().to_owned()),
    ("Overrides to take", |_, item| item.taken_overrides.join("; ")),
    ("Widens access", |_, item| yes(item.widens_access)),
    ("Earlier decisions", |_, item| list(item.earlier_decisions.iter().map(earlier))),
    ("Status afterwards", |_, item| item.status_after.map(MemberStatus::name).unwrap_or_default().to_owned()),
    ("Roles afterwards", |_, item| item.role_names_after.as_deref().unwrap_or_default().join("; ")),
    ("Permissions afterwards", |_, item| item.permissions_after.as_deref().unwrap_or_default().join("; ")),
    ("Blocked afterwards by", |_, item| item.blocked_by_after.map(Block::name).unwrap_or_default().to_owned()),
    ("Guest", |_, item| yes(item.is_guest)),
    ("Grants on resources", |_, item| {
        let more = (item.more_grants > 0).then(|| format!("and {} more", item.more_grants));
        list(item.grants.iter().map(grant).chain(more))
    }),
    ("Grants to end", |_, item| grants_among(item, &item.taken_grants)),
    ("Grants lost by the sign-off", |_, item| grants_among(item, &item.lost_grants)),
    ("Number of grants afterwards", |_, item| item.grant_count_after.map(|n| n.to_string()).unwrap_or_default()),
];

pub async fn export(caller: &Caller, organization: Uuid, review: Uuid) -> Result<Spooled> {
    let (mut export, spool) = caller.export(organization, VIEW_MEMBERS).await?;
    let db = &mut *export.db;
    let review = load_for(&export.access, db, review).await?;
    let all = find(db, organization, review.id, &ReviewFilter::default()).await?;
    let first = load_items(db, &export.access, review.id, &all[..all.len().min(1)]).await?;
    let has_outcomes = review.stage != ReviewStage::SignedOff || first.iter().all(|item| item.status_after.is_some());
    let columns = if has_outcomes { &COLUMNS[..] } else { &COLUMNS[..FIRST_COLUMNS] };
    let mut sheet = Sheet::new(spool, columns.iter().map(|(header, _)| *header))?;
    for members in all.chunks(200) {
        for item in load_items(db, &export.access, review.id, members).await? {
            sheet.row(column(columns, |(_, cell)| cell(&review, &item)).iter().map(String::as_str))?;
        }
    }
    sheet.finish("access-review.csv")
}

/// One row for each grant on a resource.
pub async fn export_grants(caller: &Caller, organization: Uuid, review: Uuid) -> Result<Spooled> {
    let (mut export, spool) = caller.export(organization, VIEW_MEMBERS).await?;
    let db = &mut *export.db;
    let review = load_for(&export.access, db, review).await?;
    let headers =
        ["For", "Member ID", "Group", "Role", "Resource type", "Resource ID", "Resource", "Until", "Grant ID"];
    let mut sheet = Sheet::new(spool, headers)?;
    let mut grants = frozen_grants::after(db, &export.access, review.id, None).await?;
    while !grants.is_empty() {
        for Grant { id, resource, role_name, member, group, grantee_name, ends_at, .. } in &grants {
            let kind = member.map(|_| "member").or(group.map(|_| "group")).unwrap_or("everyone");
            let member = member.map(|member| member.to_string());
            let (until, id) = (time(*ends_at), id.to_string());
            let grantee = [kind, text(&member), text(grantee_name), role_name];
            sheet.row(grantee.into_iter().chain([&resource.kind, &resource.id, text(&resource.name), &until, &id]))?;
        }
        grants = frozen_grants::after(db, &export.access, review.id, grants.last()).await?;
    }
    sheet.finish("access-review-grants.csv")
}
