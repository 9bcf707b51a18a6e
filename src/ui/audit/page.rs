//! The activity page.

use super::party_filter::{PartyFilter, find_trail_members};
use super::timeline;
use crate::ui::prelude::*;

server_functions! {
    "list_acts": list_acts(organization: Uuid, filter: AuditFilter, paging: Paging) -> Acts = audit::list_acts;
    "list_most_active": list_most_active(organization: Uuid) -> Vec<MemberActivity> = audit::most_active;
    "get_audit_head": get_audit_head(organization: Uuid) -> AuditHead = audit::head;
}

const PARTIES: [&str; 3] = ["actor", "target", "member"];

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

/// The days in the URL are the viewer's.
fn filter_of(page_url: &PageUrl) -> AuditFilter {
    let day = |name| page_url.parsed::<Date>(name);
    AuditFilter {
        actor: page_url.parsed("actor"),
        target: page_url.parsed("target"),
        member: page_url.parsed("member"),
        action: page_url.text("action"),
        since: day("from").and_then(zone::start_of),
        until: day("to").and_then(|last| zone::start_of(last.succ_opt()?)),
        ..AuditFilter::default()
    }
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Activity {
    acts: Acts,
    /// The zone in which the filter's days were taken, which on the server is UTC.
    zone: String,
    /// The members whom the filters name, who may have no entry on this page.
    chosen: Vec<Party>,
    of_whole_trail: Option<(AuditHead, Vec<MemberActivity>)>,
}

async fn load(page_url: PageUrl) -> Result<Activity> {
    let id = page_url.organization;
    let paging = Paging { cursor: page_url.text("cursor"), ..Paging::first(30) };
    let (acts, access) = try_join!(list_acts(id, filter_of(&page_url), paging), own_access(id))?;
    let mut activity = Activity { acts, zone: zone::name().to_owned(), chosen: Vec::new(), of_whole_trail: None };
    if access.holds(EDIT_MEMBERS) || access.holds(AUDIT_VIEW) {
        activity.of_whole_trail = Some(try_join!(get_audit_head(id), list_most_active(id))?);
        for party in PARTIES.iter().filter_map(|name| page_url.text(name)) {
            activity.chosen.extend(find_trail_members(id, Search { q: Some(party) }).await?);
        }
    }
    Ok(activity)
}

pub fn page() -> AnyView {
    loaded_in_organization(load, render)
}

fn render(viewer: Viewer, Activity { acts, zone, chosen, of_whole_trail }: Activity) -> AnyView {
    if zone != zone::name() && viewer.page_url.text("from").or(viewer.page_url.text("to")).is_some() {
        let ui = Ui::get();
        request_animation_frame(move || ui.reload());
    }
    let (page_url, (head, most_active)) = (&viewer.page_url, of_whole_trail.unzip());
    let party_filter = |name, label, any, party: fn(&AuditEntry) -> &Party| {
        let on_page = acts.acts.iter().flat_map(|act| &act.entries).map(party);
        let known = chosen.iter().chain(on_page).cloned().collect();
        PartyFilter { viewer: viewer.clone(), name, label, any, known, can_search: head.is_some() }.view()
    };
    let topics = TOPICS.into_iter().filter(|topic| match *topic {
        "document" => !viewer.access.hides(DOCUMENTS_AREA),
        "security_type" | "legend" | "holding" => !viewer.access.hides(CAP_TABLE_AREA),
        _ => true,
    });
    let topics = topics.map(|topic| (topic.to_owned(), format!("{} changes", validation::in_words(topic))));
    let member = chosen.iter().find(|party| party.id == page_url.parsed("member"));
    let controls = views![
        party_filter("actor", "By", "anyone", |entry| &entry.actor),
        party_filter("target", "About", "anything", |entry| &entry.target),
        field("action", "Action").filter(page_url).select(Some("Every action"), topics.collect()),
        field("from", "From").kind("date").filter(page_url).input(),
        field("to", "To").kind("date").filter(page_url).input(),
        PARTIES.map(|name| hidden(name, page_url.text(name))),
        member.map(|member| badge(Tone::Accent, format!("By or about {}", member.name))),
        page_url.text("member").map(|_| link_button("Show everyone", page_url.with("member", ""))),
    ];
    let whose = if head.is_some() { "Every change, and who made it" } else { "The changes that you have made" };
    let newest = page_url.text("cursor").map(|_| link_button("Newest", page_url.with("cursor", "")));
    let older = acts.older.map(|cursor| link_button("Older", page_url.with("cursor", &cursor.to_string())));
    let pages = (newest.is_some() || older.is_some())
        .then(|| view! { <nav class="pager" aria-label="Pages"><span></span> {newest} {older}</nav> });
    titled("Activity")
        .lead(format!("{whose}. Times are in {}.", zone::name()))
        .action(external_button("Export as CSV", viewer.api(&format!("/audit/export{}", export_query(page_url)))))
        .page(views![
            panel(views![filters(controls.into_any()), timeline(&viewer.access.catalogue, acts.acts), pages]),
            most_active.filter(|ranking| !ranking.is_empty()).map(|ranking| most_active_card(page_url, ranking)),
            head.map(fingerprint_card),
        ])
}

fn export_query(page_url: &PageUrl) -> String {
    let filter = serde_json::to_value(filter_of(page_url)).unwrap_or_default();
    let fields = filter.as_object().into_iter().flatten();
    query_string(fields.filter_map(|(name, value)| Some((name.clone(), value.as_str()?.to_owned()))).collect())
}

fn fingerprint_card(head: AuditHead) -> AnyView {
    let text = format!(
        "It stands for all {} so far. Keep a copy elsewhere, and an auditor can later prove that none was altered.",
        count(head.length, "record")
    );
    titled("Fingerprint of this history").lead(text).card(copyable("Fingerprint of this history", head.hash))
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
