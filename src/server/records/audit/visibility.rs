//! What an entry shows to whom. Who did what to whom is the trail's own. The details belong to their source, and show
//! only to someone who could read them there.

use crate::server::gate::personal_fields::{PERSONAL_FIELDS, conceal, conceal_personal_fields, says_something};
use crate::server::prelude::*;

fn personal_values(entry: &AuditEntry) -> usize {
    let sides = entry.before.iter().chain(&entry.after).filter(|_| entry.target.is_member());
    sides.flat_map(|details| PERSONAL_FIELDS.map(|field| &details[field])).filter(|value| says_something(value)).count()
}

/// The fields that are empty on each member's record, by the names that entries give them.
type ClearedFields = BTreeMap<Uuid, Vec<String>>;

/// Takes out of `entries` what the member with `access` may not see.
pub(super) async fn apply(db: &mut Db, access: &Access, entries: &mut [AuditEntry]) -> Result<()> {
    let parties = Vec::from_iter(entries.iter().flat_map(|entry| [&entry.actor, &entry.target]));
    let cleared = cleared_fields(db, access.organization, &parties).await?;
    for entry in entries {
        let held = personal_values(entry);
        narrow(entry, access, &cleared);
        // With the true id, a guess at a birth date could be tried against the entry's hash.
        if personal_values(entry) < held {
            entry.id = Uuid::new_v5(&entry.id, b"withheld");
        }
    }
    Ok(())
}

/// A `manage` key reads everything but the personal fields, and what has been cleared since.
pub(super) async fn apply_to_events(db: &mut Db, events: &mut [FeedEvent]) -> Result<()> {
    for organization in distinct(events.iter().map(|event| event.data.organization_id)) {
        let mut own: Vec<_> = events
            .iter_mut()
            .map(|event| &mut event.data)
            .filter(|data| data.organization_id == organization)
            .collect();
        let parties = Vec::from_iter(own.iter().flat_map(|data| [&data.actor, &data.target]));
        let cleared = cleared_fields(db, organization, &parties).await?;
        for EventData { actor, target, before, after, .. } in &mut own {
            for details in before.iter_mut().chain(after).filter(|_| target.is_member()) {
                conceal_personal_fields(details);
                conceal_cleared(details, target, &cleared);
            }
            [actor, target].into_iter().for_each(|party| conceal_address_as_name(party, true, &cleared));
        }
    }
    Ok(())
}

fn cleared_of<'a>(party: &Party, cleared: &'a ClearedFields) -> &'a [String] {
    party.id.and_then(|id| cleared.get(&id)).map_or(&[], Vec::as_slice)
}

fn conceal_cleared(details: &mut Value, target: &Party, cleared: &ClearedFields) {
    for field in cleared_of(target, cleared) {
        conceal(details, field, HIDDEN);
        if field == "email" && details["fullName"].as_str().is_some_and(is_email) {
            conceal(details, "fullName", HIDDEN);
        }
    }
}

/// Someone who was invited by address alone has it as their name.
fn conceal_address_as_name(party: &mut Party, may_read: bool, cleared: &ClearedFields) {
    let shows_address = may_read && !cleared_of(party, cleared).iter().any(|field| field == "email");
    if party.is_member() && is_email(&party.name) && !shows_address {
        HIDDEN.clone_into(&mut party.name);
    }
}

fn narrow(entry: &mut AuditEntry, access: &Access, cleared: &ClearedFields) {
    if !may_read_source(access, entry) {
        entry.details_withheld = entry.before.is_some() || entry.after.is_some();
        (entry.before, entry.after) = (None, None);
        if is_about_template(entry) {
            "a template".clone_into(&mut entry.target.name);
        }
        if entry.target.kind == "resource" {
            say!("source.unseen_resource").clone_into(&mut entry.target.name);
        }
    }
    for details in entry.before.iter_mut().chain(&mut entry.after) {
        conceal_cleared(details, &entry.target, cleared);
    }
    for party in [&mut entry.actor, &mut entry.target] {
        conceal_address_as_name(party, party.id.is_some_and(|id| access.may_read_member(id)), cleared);
    }
    // The first release stored these for outsiders too.
    if !entry.actor.is_member() {
        (entry.ip_address, entry.user_agent) = (None, None);
    }
}

fn is_about_template(entry: &AuditEntry) -> bool {
    entry.target.kind == "document" && entry.target.name != AGREEMENT_NAME
}

fn may_read_source(access: &Access, entry: &AuditEntry) -> bool {
    match entry.action.split('.').next().unwrap_or_default() {
        "member" | "ownership" | "invitation" => entry.target.id.is_some_and(|id| access.may_read_member(id)),
        "role" | "group" => access.holds(VIEW_MEMBERS),
        "resource" => access.holds(EDIT_MEMBERS),
        "token" => access.holds(VIEW_MEMBERS) || entry.actor.id.is_some_and(|id| access.is_member(id)),
        "organization" | "plan" => access.holds(VIEW_ORGANIZATION),
        "review" => access.holds(VIEW_MEMBERS) && (access.holds(EDIT_MEMBERS) || access.holds(AUDIT_VIEW)),
        "sign_in" | "directory" => access.is_owner,
        "document" if is_about_template(entry) => access.holds(VIEW_DOCUMENTS),
        "document" => access.holds(VIEW_GOVERNING_DOCUMENTS),
        "holding" | "security_type" | "legend" => access.holds(VIEW_CAP_TABLE),
        _ => false,
    }
}

/// Entries cannot be rewritten, so what has been cleared from a record is left out as they are read. While someone is
/// a member, the history of their ordinary fields stays.
async fn cleared_fields(db: &mut Db, organization: Uuid, parties: &[&Party]) -> Result<ClearedFields> {
    let members = query!(
        r#"SELECT m.id, array_agg(field.name) AS "fields!"
           FROM members m,
               LATERAL (
                   VALUES ('dateOfBirth', m.date_of_birth IS NULL), ('phone', m.phone IS NULL),
                   (
                       'address',
                       NOT EXISTS (SELECT FROM addresses a WHERE a.organization_id = $1 AND a.member_id = m.id)
                   ),
                   ('email', m.status = 'removed' AND m.email IS NULL),
                   ('invitedEmail', m.status = 'removed' AND m.email IS NULL),
                   ('userId', m.erased_at IS NOT NULL AND m.user_id IS NULL),
                   ('title', m.status = 'removed' AND m.title IS NULL),
                   ('externalId', m.status = 'removed' AND m.external_id IS NULL),
                   ('allowedNetworks', m.status = 'removed' AND m.allowed_networks = '{}')
               ) field (name, is_cleared)
           WHERE m.organization_id = $1 AND m.id = ANY ($2) AND field.is_cleared
           GROUP BY m.id"#,
        organization,
        &distinct(parties.iter().filter(|party| party.is_member()).filter_map(|party| party.id))
    );
    Ok(members.fetch_all(db).await?.into_iter().map(|member| (member.id, member.fields)).collect())
}
