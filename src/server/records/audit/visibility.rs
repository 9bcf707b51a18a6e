//! What an entry shows to whom. Who did what to whom is the trail's own. The details belong to their source, and show
//! only to someone who could read them there.

use crate::server::gate::personal_fields::{PERSONAL_FIELDS, conceal, says_something};
use crate::server::prelude::*;

fn personal_values(entry: &AuditEntry) -> usize {
    let sides = entry.before.iter().chain(&entry.after).filter(|_| entry.target.is_member());
    sides.flat_map(|details| PERSONAL_FIELDS.map(|field| &details[field])).filter(|value| says_something(value)).count()
}

/// The fields that are empty on each member's record, by the names that entries give them.
type ClearedFields = BTreeMap<Uuid, Vec<String>>;

/// Takes out of `entries` what the member with `access` may not see.
pub(super) async fn apply(db: &mut Db, access: &Access, entries: &mut [AuditEntry]) -> Result<()> {
    let cleared = cleared_fields(db, access.organization, entries).await?;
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

fn narrow(entry: &mut AuditEntry, access: &Access, cleared: &ClearedFields) {
    let cleared_of = |party: &Party| party.id.and_then(|id| cleared.get(&id)).map_or(&[][..], Vec::as_slice);
    if !may_read_source(access, entry) {
        entry.details_withheld = entry.before.is_some() || entry.after.is_some();
        (entry.before, entry.after) = (None, None);
        if is_about_template(entry) {
            "a template".clone_into(&mut entry.target.name);
        }
    }
    for details in entry.before.iter_mut().chain(&mut entry.after) {
        for field in cleared_of(&entry.target) {
            conceal(details, field, HIDDEN);
            if field == "email" && details["fullName"].as_str().is_some_and(is_email) {
                conceal(details, "fullName", HIDDEN);
            }
        }
    }
    // Someone who was invited by address alone has it as their name.
    for party in [&mut entry.actor, &mut entry.target].into_iter().filter(|party| party.is_member()) {
        let shows_address = party.id.is_some_and(|id| access.may_read_member(id))
            && !cleared_of(party).iter().any(|field| field == "email");
        if is_email(&party.name) && !shows_address {
            HIDDEN.clone_into(&mut party.name);
        }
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
        "token" => access.holds(VIEW_MEMBERS) || entry.actor.id == Some(access.member),
        "organization" | "plan" => access.holds(VIEW_ORGANIZATION),
        "document" if is_about_template(entry) => access.holds(VIEW_DOCUMENTS),
        "document" => access.holds(VIEW_GOVERNING_DOCUMENTS),
        "holding" | "security_type" | "legend" => access.holds(VIEW_CAP_TABLE),
        _ => false,
    }
}

/// Entries cannot be rewritten, so what has been cleared from a record is left out as they are read. While someone is
/// a member, the history of their ordinary fields stays.
async fn cleared_fields(db: &mut Db, organization: Uuid, entries: &[AuditEntry]) -> Result<ClearedFields> {
    let parties = entries.iter().flat_map(|entry| [&entry.actor, &entry.target]);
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
                   ('title', m.status = 'removed' AND m.title IS NULL),
                   ('externalId', m.status = 'removed' AND m.external_id IS NULL),
                   ('allowedNetworks', m.status = 'removed' AND m.allowed_networks = '{}')
               ) field (name, is_cleared)
           WHERE m.organization_id = $1 AND m.id = ANY ($2) AND field.is_cleared
           GROUP BY m.id"#,
        organization,
        &distinct(parties.filter(|party| party.is_member()).filter_map(|party| party.id))
    );
    Ok(members.fetch_all(db).await?.into_iter().map(|member| (member.id, member.fields)).collect())
}
