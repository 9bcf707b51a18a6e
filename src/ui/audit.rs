//! The activity page, and the timeline that the dashboard and profiles share with it.

use super::prelude::*;
use serde_json::Value;

server_functions! {
    "list_audit": list_audit(organization: Uuid, filter: AuditFilter, paging: Paging) -> Page<AuditEntry> = audit::list;
    "list_most_active": list_most_active(organization: Uuid) -> Vec<MemberActivity> = audit::most_active;
    "get_audit_head": get_audit_head(organization: Uuid) -> AuditHead = audit::head;
}

const TOPICS: [&str; 12] = [
    "member",
    "invitation",
    "role",
    "group",
    "ownership",
    "organization",
    "plan",
    "token",
    "document",
    "security_type",
    "legend",
    "holding",
];

fn filter_of(page_url: &PageUrl) -> AuditFilter {
    AuditFilter {
        actor: page_url.parsed("actor"),
        target: page_url.parsed("target"),
        member: page_url.parsed("member"),
        action: page_url.text("action"),
        from: page_url.parsed("from"),
        to: page_url.parsed("to"),
    }
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let id = page_url.organization;
            let (entries, recent, access) = try_join!(
                list_audit(id, filter_of(&page_url), page_url.paging(30)),
                list_audit(id, AuditFilter::default(), Paging::first(100)),
                own_access(id)
            )?;
            let head = if access.holds(EDIT_MEMBERS) || access.holds(AUDIT_VIEW) {
                Some(try_join!(get_audit_head(id), list_most_active(id))?)
            } else {
                None
            };
            // The filters offer those on this page and those seen lately, so every name shown can be followed.
            let parties =
                |party: fn(&AuditEntry) -> &Party| options(entries.data.iter().chain(&recent.data).map(party));
            Ok((parties(|entry| &entry.actor), parties(|entry| &entry.target), entries, head))
        },
        |viewer, (actors, targets, entries, of_whole_trail)| {
            let (head, most_active) = of_whole_trail.unzip();
            let page_url = &viewer.page_url;
            let topics = TOPICS.map(|topic| (topic.to_owned(), format!("{} changes", validation::in_words(topic))));
            let controls = views![
                field("actor", "Actor").filter(page_url).select(Some("By anyone"), actors),
                field("target", "Target").filter(page_url).select(Some("About anything"), targets),
                field("action", "Action").filter(page_url).select(Some("Every action"), topics.into()),
                field("from", "From").kind("date").filter(page_url).input(),
                field("to", "To").kind("date").filter(page_url).input(),
                hidden("member", page_url.text("member")),
                page_url.text("member").map(|_| link_button("Show everyone", page_url.with("member", ""))),
            ];
            let lead =
                if head.is_some() { "Every change, and who made it." } else { "The changes that you have made." };
            let head = head.map(|head| {
                let text = format!(
                    "After {}. Keep a copy elsewhere: it shows later whether they were rewritten.",
                    count(head.length, "change")
                );
                titled("Head of the hash chain").lead(text).card(copyable("Head of the hash chain", head.hash))
            });
            let pages = pager(page_url, &entries.meta);
            let export =
                external_button("Export as CSV", viewer.api(&format!("/audit/export{}", page_url.with("page", ""))));
            titled("Activity").lead(lead).action(export).page(views![
                panel(vec![filters(controls.into_any()), timeline(&viewer.access.catalogue, entries.data), pages]),
                most_active.filter(|ranking| !ranking.is_empty()).map(|ranking| most_active_card(page_url, ranking)),
                head
            ])
        },
    )
}

fn most_active_card(page_url: &PageUrl, ranking: Vec<MemberActivity>) -> AnyView {
    let rows = ranking.into_iter().map(|one| {
        let their_changes = page_url.with("actor", &one.member_id.to_string());
        views![person(&one.full_name, their_changes, None), grouped(&one.changes.to_string())]
    });
    titled("Most active members").lead("In the last 30 days.").card(table(
        &["Member", "#Changes"],
        rows.collect(),
        ().into_any(),
    ))
}

fn options<'a>(parties: impl Iterator<Item = &'a Party>) -> Vec<(String, String)> {
    let mut options: Vec<(String, String)> = Vec::new();
    for (id, name) in parties.filter_map(|party| Some((party.id?.to_string(), &party.name))) {
        if options.iter().all(|(known, _)| *known != id) {
            options.insert(options.partition_point(|(_, other)| other < name), (id, name.clone()));
        }
    }
    options
}

pub fn timeline(catalogue: &[Permission], entries: Vec<AuditEntry>) -> AnyView {
    if entries.is_empty() {
        return empty("Nothing here", "No change matches.");
    }
    let entries = entries.into_iter().map(|entry| {
        let from = entry.ip_address.as_ref().map(|ip| format!(" from {ip}, {}", device(entry.user_agent.as_deref())));
        view! {
            <details>
                <summary>
                    {avatar(&entry.actor.name, None)} <span>{entry.sentence()}</span> <small>{ago(entry.at)}</small>
                </summary>
                {changes(catalogue, &entry)}
                {entry.details_withheld.then(|| muted("The details are for those who may view what was changed."))}
                {muted(format!("{}{}", moment(entry.at), from.unwrap_or_default()))}
            </details>
        }
    });
    view! { <div class="timeline">{entries.collect_view()}</div> }.into_any()
}

fn changes(catalogue: &[Permission], entry: &AuditEntry) -> AnyView {
    let [before, after] = [&entry.before, &entry.after].map(|side| side.as_ref().and_then(Value::as_object));
    let only_before = before
        .into_iter()
        .flat_map(|fields| fields.keys())
        .filter(|name| after.is_none_or(|after| !after.contains_key(*name)));
    let names = after.into_iter().flat_map(|fields| fields.keys()).chain(only_before);
    // Ids mean nothing to a reader.
    let rows = names.filter(|name| !["userId", "legendId"].contains(&name.as_str())).map(|name| {
        let [old, new] = [before, after].map(|side| {
            side.and_then(|fields| fields.get(name)).map_or("—".to_owned(), |value| in_words(catalogue, value))
        });
        views![validation::in_words(name), old, new]
    });
    table(&["Field", "Before", "After"], rows.collect(), ().into_any())
}

fn in_words(catalogue: &[Permission], value: &Value) -> String {
    let listed = |parts: Vec<String>| if parts.is_empty() { "None".to_owned() } else { parts.join(", ") };
    match value {
        Value::Null => "—".to_owned(),
        Value::Bool(truth) => if *truth { "Yes" } else { "No" }.to_owned(),
        Value::Number(number) => number.to_string(),
        Value::String(text) => text.parse().map_or_else(|_| text.clone(), moment),
        Value::Array(items) => {
            listed(items.iter().map(|item| permission_words(catalogue, &in_words(catalogue, item))).collect())
        }
        Value::Object(fields) => {
            let label = |name: &str| {
                catalogue
                    .iter()
                    .find(|permission| permission.name == name)
                    .map_or_else(|| validation::in_words(name), |known| known.description.clone())
            };
            listed(
                fields
                    .iter()
                    .filter(|(_, value)| !value.is_null())
                    .map(|(name, value)| format!("{}: {}", label(name), in_words(catalogue, value)))
                    .collect(),
            )
        }
    }
}
