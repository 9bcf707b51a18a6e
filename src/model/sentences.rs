//! Saying what a change did, from its entries. Where their details are withheld, the action's own words serve.

use super::words::{count, listed, permission_words};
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

pub fn sentence(reader: &Reader, act: &Act) -> String {
    let Some(first) = act.entries.last() else { return String::new() };
    let in_order = || act.entries.iter().rev();
    let of = |action: Action| in_order().find(|entry| entry.action == action.name());
    let is_moving = |entry: &&AuditEntry| entry.action == Action::MemberGroupsChanged.name();
    let about_a_thing = in_order().find(|entry| {
        let only_its_members_changed =
            entry.action == Action::GroupUpdated.name() && in_order().any(|one| is_moving(&one));
        !entry.target.is_member() && !only_its_members_changed
    });
    let lead = about_a_thing.filter(|_| of(Action::OwnershipTransferred).is_none()).or(of(Action::HoldingMoved));
    let speaks_for_all = |entry: &AuditEntry| {
        [Action::OwnershipTransferred, Action::HoldingMoved].map(Action::name).contains(&&*entry.action)
    };
    let deeds = match lead.or_else(|| DECISIVE.into_iter().find_map(of)) {
        Some(lead) if !lead.target.is_member() || speaks_for_all(lead) => {
            vec![deed(reader, lead, &lead.target.name)]
        }
        _ if act.members > 1 => {
            let lead = of(Action::MemberAdded).or(in_order().find(|entry| entry.target.is_member())).unwrap_or(first);
            vec![in_general(lead, &count(act.members, "member"))]
        }
        Some(lead) => vec![deed(reader, lead, &lead.target.name)],
        None => {
            in_order().filter(|entry| entry.target.is_member()).map(|one| deed(reader, one, &one.target.name)).collect()
        }
    };
    let means = first.token.as_ref().map(|token| format!(", with the token {}", token.name));
    format!("{} {}{}", first.actor.name, listed(&deeds), means.unwrap_or_default())
}

/// An entry written by a later release may carry an action that this one does not know.
fn in_general(entry: &AuditEntry, whom: &str) -> String {
    Action::parse(&entry.action).map_or_else(|| format!("{}: {whom}", entry.action), |action| action.done_to(whom))
}

fn deed(reader: &Reader, entry: &AuditEntry, whom: &str) -> String {
    let [before, after] = [&entry.before, &entry.after].map(|side| side.as_ref().unwrap_or(&Value::Null));
    let quoted = |names: Vec<String>| {
        Vec::from_iter(names.iter().map(|name| format!("“{}”", permission_words(reader.catalogue, name))))
    };
    let mut deeds = Vec::new();
    match Action::parse(&entry.action) {
        Some(Action::InvitationSent) => {
            deeds.extend(some(texts(&after["roles"])).map(|roles| format!("invited {whom} as {}", listed(&roles))));
        }
        Some(Action::MemberRolesChanged) => {
            let [given, taken] = difference(&before["roles"], &after["roles"]);
            deeds.extend(some(given).map(|roles| format!("gave {whom} {}", the_roles(&roles))));
            deeds.extend(some(taken).map(|roles| format!("took {} from {whom}", the_roles(&roles))));
            let ends = after["roleExpiries"].as_object().into_iter().flatten();
            deeds.extend(ends.map(|(role, end)| ending(reader, &format!("the role {role} of {whom}"), end, entry.at)));
        }
        Some(Action::MemberUpdated) => deeds = details_changed(reader, after, whom, entry.at),
        Some(Action::MemberOverridesChanged) => {
            let (old, new) = (&before["overrides"], &after["overrides"]);
            for (verb, state) in [("allowed", true), ("denied", false)] {
                let newly = keys(new).into_iter().filter(|name| new[name] == state && old[name] != state).collect();
                deeds.extend(some(quoted(newly)).map(|names| format!("{verb} {whom} {}", listed(&names))));
            }
            let lifted = keys(old).into_iter().filter(|name| new[name].is_null()).collect();
            deeds.extend(some(quoted(lifted)).map(|names| format!("left {} to the roles of {whom}", listed(&names))));
        }
        Some(Action::MemberGroupsChanged) => {
            deeds.extend(after["joined"].as_str().map(|group| format!("added {whom} to the group {group}")));
            deeds.extend(after["left"].as_str().map(|group| format!("took {whom} out of the group {group}")));
        }
        Some(Action::HoldingMoved) => {
            deeds.extend(after["memberName"].as_str().map(|taker| format!("moved a holding from {whom} to {taker}")));
        }
        Some(Action::RoleUpdated) => {
            let [given, taken] = difference(&before["permissions"], &after["permissions"]).map(quoted);
            deeds.extend(
                before["name"]
                    .as_str()
                    .map(|old| format!("renamed the role {old} to {}", after["name"].as_str().unwrap_or(whom))),
            );
            deeds.extend(some(given).map(|names| format!("gave the role {whom} {}", a_few(&names))));
            deeds.extend(some(taken).map(|names| format!("took {} from the role {whom}", a_few(&names))));
        }
        _ => {}
    }
    if deeds.is_empty() { in_general(entry, whom) } else { listed(&deeds) }
}

fn details_changed(reader: &Reader, after: &Value, whom: &str, at: Time) -> Vec<String> {
    let (mut deeds, mut others) = (Vec::new(), Vec::new());
    for (field, value) in after.as_object().into_iter().flatten() {
        match (field.as_str(), time_in(value)) {
            ("accessEndsAt", _) => deeds.push(ending(reader, &format!("the access of {whom}"), value, at)),
            ("accessStartsAt", Some(start)) => {
                deeds.push(format!("set the access of {whom} to start on {}", (reader.day)(start)))
            }
            ("accessStartsAt", None) => others.push("start of access".to_owned()),
            ("isIndividual", _) => others.push("type".to_owned()),
            ("address", _) => others.push("postal address".to_owned()),
            _ => others.push(validation::in_words(field).to_lowercase()),
        }
    }
    deeds.extend(some(others).map(|fields| format!("changed the {} of {whom}", listed(&fields))));
    deeds
}

fn ending(reader: &Reader, what: &str, end: &Value, decided_at: Time) -> String {
    match time_in(end) {
        Some(end) if end <= decided_at => format!("ended {what} on {}", (reader.day)(end)),
        Some(end) => format!("set {what} to end on {}", (reader.day)(end)),
        None => format!("let {what} go on without an end"),
    }
}

fn the_roles(names: &[String]) -> String {
    match names.len() {
        1 => format!("the role {}", names[0]),
        2..=4 => format!("the roles {}", listed(names)),
        many => count(many, "role"),
    }
}

fn a_few(permissions: &[String]) -> String {
    if permissions.len() > 3 { count(permissions.len(), "permission") } else { listed(permissions) }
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
    let (before, after) = (texts(before), texts(after));
    [(&after, &before), (&before, &after)]
        .map(|(side, other)| side.iter().filter(|one| !other.contains(one)).cloned().collect())
}
