//! A review as an auditor wants it: one row for each member, each with the sign-off, so that a sample stands alone.

use super::reading::{find, load_for, load_items};
use crate::server::foundation::content::{sheet::Sheet, spool::Spooled};
use crate::server::prelude::*;

fn time(time: Option<Time>) -> String {
    time.map(|time| time.to_rfc3339_opts(chrono::SecondsFormat::Secs, true)).unwrap_or_default()
}

fn yes(is_so: bool) -> String {
    if is_so { "yes" } else { "no" }.to_owned()
}

fn outcome(review: &Review, item: &ReviewItem) -> String {
    match (&item.refusal, item.applied_at, item.decision) {
        (Some(refusal), ..) => format!("Not applied: {refusal}"),
        (_, Some(_), _) => "Applied".to_owned(),
        _ if review.stage != ReviewStage::SignedOff => "Not signed off yet".to_owned(),
        (.., Some(_)) => "Kept".to_owned(),
        (.., None) => "Left as they were, without a decision".to_owned(),
    }
}

type Column = (&'static str, fn(&Review, &ReviewItem) -> String);

const COLUMNS: [Column; 25] = [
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
];

pub async fn export(caller: &Caller, organization: Uuid, review: Uuid) -> Result<Spooled> {
    let (mut export, spool) = caller.export(organization, VIEW_MEMBERS).await?;
    let db = &mut *export.db;
    let review = load_for(&export.access, db, review).await?;
    let mut sheet = Sheet::new(spool, COLUMNS.map(|(header, _)| header))?;
    for members in find(db, organization, review.id, &ReviewFilter::default()).await?.chunks(1_000) {
        for item in load_items(db, organization, review.id, members).await? {
            sheet.row(COLUMNS.map(|(_, cell)| cell(&review, &item)).iter().map(String::as_str))?;
        }
    }
    sheet.finish("access-review.csv")
}
