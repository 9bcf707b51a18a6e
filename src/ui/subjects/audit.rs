//! Changes by day, one row each, which opens to what changed.

use super::audit_fields::field_label;
use crate::model::sentences::{Reader, sentence};
use crate::ui::prelude::*;
use serde_json::Value;

pub fn timeline(catalogue: &[Permission], acts: Vec<Act>) -> AnyView {
    if acts.is_empty() {
        return empty(say!("activity_timeline.empty_title"), say!("activity_timeline.empty_text"));
    }
    let reader = Reader { catalogue, day: &day };
    let mut last_day = None;
    let rows = acts.iter().filter_map(|act| {
        let first = act.entries.last()?;
        let date = OnADay::date(first.at);
        let heading = (last_day.replace(date) != Some(date)).then(|| view! { <p class="day">{day_name(date)}</p> });
        let time = moment(first.at);
        let origin = match &first.ip_address {
            Some(address) => {
                say!("activity_timeline.origin", time, address, device = device(first.user_agent.as_deref()))
            }
            None => time,
        };
        let is_withheld = act.entries.iter().any(|entry| entry.details_withheld);
        let details =
            act.entries.iter().rev().map(|entry| {
                views![(act.entries.len() > 1).then(|| muted(entry.sentence())), changes(catalogue, entry)]
            });
        Some(view! {
            {heading}
            <details>
                <summary>
                    {avatar(&first.actor.name, None)}
                    <span>{sentence(&reader, act)}</span>
                    <small>{time_of_day(first.at)}</small>
                </summary>
                {details.collect_view()}
                {(act.entries.len() > Act::ENTRIES_KEPT).then(|| muted(say!("activity_timeline.rest_in_export")))}
                {is_withheld.then(|| muted(say!("activity_timeline.withheld")))}
                {muted(origin)}
            </details>
        })
    });
    view! { <div class="timeline">{rows.collect_view()}</div> }.into_any()
}

fn day_name(date: Date) -> String {
    match (OnADay::date(now()) - date).num_days() {
        0 => say!("activity_timeline.today", date = day(date)),
        1 => say!("activity_timeline.yesterday", date = day(date)),
        _ => day(date),
    }
}

fn changes(catalogue: &[Permission], entry: &AuditEntry) -> AnyView {
    let [before, after] = [&entry.before, &entry.after].map(|side| side.as_ref().and_then(Value::as_object));
    let only_before = before
        .into_iter()
        .flat_map(|fields| fields.keys())
        .filter(|name| after.is_none_or(|after| !after.contains_key(*name)));
    let names = after.into_iter().flat_map(|fields| fields.keys()).chain(only_before);
    // Ids mean nothing to a reader.
    let ids = if entry.action.starts_with("resource.") { ["grant", "role"] } else { ["userId", "legendId"] };
    let rows = names.filter(|name| !ids.contains(&name.as_str()) && *name != ROLE_DETAILS).map(|name| {
        let [old, new] = [before, after].map(|side| {
            side.and_then(|fields| fields.get(name)).map_or("—".to_owned(), |value| in_words(catalogue, value))
        });
        views![field_label(name), old, new]
    });
    table(
        &[
            Column::Words(say!("activity_timeline.field")),
            Column::Words(say!("activity_timeline.before")),
            Column::Words(say!("activity_timeline.after")),
        ],
        rows.collect(),
        ().into_any(),
    )
}

fn in_words(catalogue: &[Permission], value: &Value) -> String {
    let listed = |parts: Vec<String>| {
        if parts.is_empty() {
            say!("activity_timeline.empty_list").to_owned()
        } else {
            parts.join(say!("words.list_separator"))
        }
    };
    match value {
        Value::Null => "—".to_owned(),
        Value::Bool(truth) => {
            if *truth { say!("activity_timeline.yes") } else { say!("activity_timeline.no") }.to_owned()
        }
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
                    .map_or_else(|| field_label(name), |known| known.description.clone())
            };
            listed(
                fields
                    .iter()
                    .filter(|(_, value)| !value.is_null())
                    .map(|(name, value)| {
                        say!(
                            "activity_timeline.labelled_value",
                            label = label(name),
                            value = in_words(catalogue, value)
                        )
                    })
                    .collect(),
            )
        }
    }
}
