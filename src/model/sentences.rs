//! Saying what a change did, from its entries. Where their details are withheld, the action's own words serve.

use super::words::{listed, permission_words};
use super::*;
use serde_json::Value;

/// What a sentence needs to know of its reader.
pub struct Reader<'a> {
    pub catalogue: &'a [Permission],
    /// The day on which a time falls for them.
    pub day: &'a dyn Fn(Time) -> String,
}

/// Where one of these is in a change about a member, the other entries only follow from it.
const DECISIVE: [Action; 10] = [
    Action::OwnershipTransferred,
    Action::InvitationAccepted,
    Action::InvitationSent,
    Action::InvitationRevoked,
    Action::MemberRemoved,
    Action::MemberLeft,
    Action::MemberErased,
    Action::OwnershipGranted,
    Action::OwnershipRevoked,
    Action::MemberAdded,
];

/// More than these are only counted.
const ROLES_NAMED: usize = 4;
const PERMISSIONS_NAMED: usize = 3;
const RESOURCE_DEEDS_NAMED: usize = 3;

pub fn sentence(reader: &Reader, act: &Act) -> String {
    let Some(first) = act.entries.last() else { return String::new() };
    let in_order = || act.entries.iter().rev();
    let of = |action: Action| in_order().find(|entry| entry.action == action.name());
    let is_moving = |entry: &&AuditEntry| entry.action == Action::MemberGroupsChanged.name();
    let is_all_grants = in_order().all(is_about_a_grant);
    let about_a_thing = in_order().filter(|entry| is_all_grants || !is_about_a_grant(entry)).find(|entry| {
        let only_its_members_changed =
            entry.action == Action::GroupUpdated.name() && in_order().any(|one| is_moving(&one));
        !entry.target.is_member() && !only_its_members_changed
    });
    let lead = about_a_thing.filter(|_| of(Action::OwnershipTransferred).is_none()).or(of(Action::HoldingMoved));
    let speaks_for_all = |entry: &AuditEntry| {
        [Action::OwnershipTransferred, Action::HoldingMoved].map(Action::name).contains(&&*entry.action)
    };
    let deeds = match lead.or_else(|| DECISIVE.into_iter().find_map(of)) {
        _ if in_order().all(|entry| entry.action.starts_with("resource."))
            && act.entries.len() > RESOURCE_DEEDS_NAMED =>
        {
            vec![say!("activity_deed.changed_sharing").to_owned()]
        }
        _ if in_order().all(|entry| entry.action.starts_with("resource.")) => {
            in_order().map(|one| deed(reader, one, &one.target.name)).collect()
        }
        Some(lead) if !lead.target.is_member() || speaks_for_all(lead) => {
            vec![deed(reader, lead, &lead.target.name)]
        }
        _ if act.members > 1 && is_of_mixed_edits(act, first) => {
            vec![say!("activity_deed.changed_records", whom = say!("amount.members", count = act.members))]
        }
        _ if act.members > 1 => {
            let lead = of(Action::MemberAdded).or(in_order().find(|entry| entry.target.is_member())).unwrap_or(first);
            vec![in_general(lead, &say!("amount.members", count = act.members))]
        }
        Some(lead) => vec![deed(reader, lead, &lead.target.name)],
        None => {
            in_order().filter(|entry| entry.target.is_member()).map(|one| deed(reader, one, &one.target.name)).collect()
        }
    };
    let actor = &first.actor.name;
    let deeds = listed(&deeds);
    match &first.token {
        Some(token) => say!("activity_sentence.with_token", actor, deeds, token = token.name),
        None => say!("activity_sentence.plain", actor, deeds),
    }
}

fn is_about_a_grant(entry: &AuditEntry) -> bool {
    entry.action.starts_with("resource.grant_")
}

/// An import that updates some members, and does something else to others.
fn is_of_mixed_edits(act: &Act, first: &AuditEntry) -> bool {
    let edits = [Action::MemberUpdated, Action::MemberRolesChanged].map(Action::name);
    let additions = [Action::MemberAdded, Action::InvitationSent].map(Action::name);
    let mut others = act.entries.iter().map(|entry| entry.action.as_str()).filter(|action| *action != first.action);
    edits.contains(&&*first.action) && others.any(|action| edits.contains(&action) || additions.contains(&action))
}

/// An entry written by a later release may carry an action that this one does not know.
fn in_general(entry: &AuditEntry, whom: &str) -> String {
    Action::parse(&entry.action)
        .map_or_else(|| say!("activity_deed.unknown", action = entry.action, whom), |action| action.done_to(whom))
}

fn deed(reader: &Reader, entry: &AuditEntry, whom: &str) -> String {
    let [before, after] = [&entry.before, &entry.after].map(|side| side.as_ref().unwrap_or(&Value::Null));
    let quoted = |names: Vec<String>| {
        Vec::from_iter(names.iter().map(|name| say!("words.quoted", words = permission_words(reader.catalogue, name))))
    };
    let mut deeds = Vec::new();
    match Action::parse(&entry.action) {
        Some(Action::InvitationSent) => {
            let roles = some(texts(&after["roles"]));
            deeds.extend(roles.map(|roles| say!("activity_deed.invited_as", whom, roles = listed(&roles))));
        }
        Some(Action::MemberRolesChanged) => {
            let [given, taken] = difference(&before["roles"], &after["roles"]);
            deeds.extend(some(given).map(|roles| match roles.len() {
                count @ ..=ROLES_NAMED => say!("activity_deed.gave_roles", whom, roles = listed(&roles), count),
                count => say!("activity_deed.gave_many_roles", whom, count),
            }));
            deeds.extend(some(taken).map(|roles| match roles.len() {
                count @ ..=ROLES_NAMED => say!("activity_deed.took_roles", roles = listed(&roles), whom, count),
                count => say!("activity_deed.took_many_roles", count, whom),
            }));
            let ends = after["roleExpiries"].as_object().into_iter().flatten();
            deeds.extend(ends.map(|(role, end)| match ending(reader, end, entry.at) {
                Ending::Past(date) => say!("activity_deed.ended_role", role, whom, date),
                Ending::Ahead(date) => say!("activity_deed.set_end_of_role", role, whom, date),
                Ending::Never => say!("activity_deed.lifted_end_of_role", role, whom),
            }));
        }
        Some(Action::MemberUpdated) => deeds = details_changed(reader, after, whom, entry.at),
        Some(Action::MemberOverridesChanged) => {
            let old = &before["overrides"];
            let new = &after["overrides"];
            let in_words = |names| some(quoted(names)).map(|names| listed(&names));
            let newly = |state: bool| {
                Vec::from_iter(keys(new).into_iter().filter(|name| new[name] == state && old[name] != state))
            };
            let lifted = keys(old).into_iter().filter(|name| new[name].is_null()).collect();
            deeds.extend(in_words(newly(true)).map(|permissions| say!("activity_deed.allowed", whom, permissions)));
            deeds.extend(in_words(newly(false)).map(|permissions| say!("activity_deed.denied", whom, permissions)));
            deeds.extend(in_words(lifted).map(|permissions| say!("activity_deed.lifted_overrides", permissions, whom)));
        }
        Some(Action::MemberGroupsChanged) => {
            deeds.extend(after["joined"].as_str().map(|group| say!("activity_deed.added_to_group", whom, group)));
            deeds.extend(after["left"].as_str().map(|group| say!("activity_deed.took_out_of_group", whom, group)));
        }
        Some(action @ (Action::GrantGiven | Action::GrantChanged | Action::GrantEnded)) => {
            let grant = if action == Action::GrantEnded { before } else { after };
            let whom = if grant["everyone"] == true { say!("activity_deed.everyone") } else { whom };
            let named = grant["roleName"].as_str().zip(grant["resource"]["name"].as_str());
            deeds.extend(named.map(|(role, resource)| match action {
                Action::GrantGiven => say!("activity_deed.gave_grant", whom, role, resource),
                Action::GrantChanged => say!("activity_deed.changed_grant", whom, role, resource),
                _ => say!("activity_deed.ended_grant", whom, role, resource),
            }));
        }
        Some(Action::InheritanceChanged) => deeds.extend(after["inherits"].as_bool().map(|inherits| match inherits {
            true => say!("activity_deed.resumed_inheriting", resource = whom),
            false => say!("activity_deed.stopped_inheriting", resource = whom),
        })),
        Some(Action::HoldingMoved) => {
            deeds.extend(after["memberName"].as_str().map(|taker| say!("activity_deed.moved_holding", whom, taker)));
        }
        Some(Action::RoleUpdated) => {
            let [given, taken] = difference(&before["permissions"], &after["permissions"]).map(quoted);
            let role = whom;
            let new = after["name"].as_str().unwrap_or(role);
            deeds.extend(before["name"].as_str().map(|old| say!("activity_deed.renamed_role", old, new)));
            deeds.extend(some(given).map(|names| match names.len() {
                ..=PERMISSIONS_NAMED => say!("activity_deed.gave_permissions", role, permissions = listed(&names)),
                count => say!("activity_deed.gave_many_permissions", role, count),
            }));
            deeds.extend(some(taken).map(|names| match names.len() {
                ..=PERMISSIONS_NAMED => say!("activity_deed.took_permissions", permissions = listed(&names), role),
                count => say!("activity_deed.took_many_permissions", count, role),
            }));
        }
        _ => {}
    }
    if deeds.is_empty() { in_general(entry, whom) } else { listed(&deeds) }
}

fn details_changed(reader: &Reader, after: &Value, whom: &str, at: Time) -> Vec<String> {
    let mut deeds = Vec::new();
    let mut others = Vec::new();
    for (field, value) in after.as_object().into_iter().flatten() {
        match (field.as_str(), time_in(value)) {
            ("accessEndsAt", _) => deeds.push(match ending(reader, value, at) {
                Ending::Past(date) => say!("activity_deed.ended_access", whom, date),
                Ending::Ahead(date) => say!("activity_deed.set_end_of_access", whom, date),
                Ending::Never => say!("activity_deed.lifted_end_of_access", whom),
            }),
            ("isGuest", _) if *value == true => deeds.push(say!("activity_deed.made_guest", whom)),
            ("isGuest", _) => deeds.push(say!("activity_deed.made_full_member", whom)),
            ("accessStartsAt", Some(start)) => {
                deeds.push(say!("activity_deed.set_start_of_access", whom, date = (reader.day)(start)))
            }
            _ => others.push(detail_name(field)),
        }
    }
    deeds.extend(some(others).map(|details| say!("activity_deed.changed_details", details = listed(&details), whom)));
    deeds
}

/// A member's field, as it stands within a sentence.
fn detail_name(field: &str) -> String {
    let name = match field {
        "fullName" => say!("activity_detail.full_name"),
        "isIndividual" => say!("activity_detail.kind"),
        "email" => say!("activity_detail.email"),
        "phone" => say!("activity_detail.phone"),
        "title" => say!("activity_detail.job_title"),
        "dateOfBirth" => say!("activity_detail.date_of_birth"),
        "address" => say!("activity_detail.address"),
        "externalId" => say!("activity_detail.external_id"),
        "accessStartsAt" => say!("activity_detail.start_of_access"),
        "allowedNetworks" => say!("activity_detail.allowed_networks"),
        _ => return validation::in_words(field).to_lowercase(),
    };
    name.to_owned()
}

/// An end as it stood when it was set, with its day.
enum Ending {
    Past(String),
    Ahead(String),
    Never,
}

fn ending(reader: &Reader, end: &Value, decided_at: Time) -> Ending {
    match time_in(end) {
        Some(end) if end <= decided_at => Ending::Past((reader.day)(end)),
        Some(end) => Ending::Ahead((reader.day)(end)),
        None => Ending::Never,
    }
}

fn time_in(value: &Value) -> Option<Time> {
    value.as_str()?.parse().ok()
}

fn some(names: Vec<String>) -> Option<Vec<String>> {
    Some(names).filter(|names| !names.is_empty())
}

fn keys(value: &Value) -> Vec<String> {
    value.as_object().into_iter().flat_map(|fields| fields.keys().cloned()).collect()
}

fn texts(value: &Value) -> Vec<String> {
    value.as_array().into_iter().flatten().filter_map(|item| Some(item.as_str()?.to_owned())).collect()
}

/// What was added, and what was taken away.
fn difference(before: &Value, after: &Value) -> [Vec<String>; 2] {
    let before = texts(before);
    let after = texts(after);
    [(&after, &before), (&before, &after)]
        .map(|(side, other)| side.iter().filter(|one| !other.contains(one)).cloned().collect())
}
