//! The activity page.

use super::party_filter::{PartyFilter, Wording, find_trail_members};
use crate::ui::prelude::*;
use crate::ui::subjects::audit::timeline;
use chrono::Datelike;

server_functions! {
    "list_acts": list_acts(organization: Uuid, filter: AuditFilter, paging: Paging) -> Acts = audit::list_acts;
    "list_most_active": list_most_active(organization: Uuid) -> Vec<MemberActivity> = audit::most_active;
    "get_audit_head": get_audit_head(organization: Uuid) -> AuditHead = audit::head;
}

const PARTIES: [&str; 3] = ["actor", "target", "member"];

/// Each with its label.
fn topics() -> [(&'static str, &'static str); 13] {
    [
        ("member", say!("activity_topic.member")),
        ("invitation", say!("activity_topic.invitation")),
        ("role", say!("activity_topic.role")),
        ("group", say!("activity_topic.group")),
        ("resource", say!("activity_topic.resource")),
        ("ownership", say!("activity_topic.ownership")),
        ("organization", say!("activity_topic.organization")),
        ("plan", say!("activity_topic.plan")),
        ("token", say!("activity_topic.token")),
        ("document", say!("activity_topic.document")),
        ("security_type", say!("activity_topic.security_type")),
        ("legend", say!("activity_topic.legend")),
        ("holding", say!("activity_topic.holding")),
    ]
}

/// To a reader, who was given a role is as much a change of roles as what a role holds.
const ABOUT_ROLES: &str = "role,member.roles_changed,ownership";

/// The days in the URL are the viewer's.
fn filter_of(page_url: &PageUrl) -> AuditFilter {
    let day = |name| whole_date(&page_url.text(name)?);
    AuditFilter {
        actor: page_url.parsed("actor"),
        target: page_url.parsed("target"),
        member: page_url.parsed("member"),
        action: page_url.text("action").map(|topic| if topic == "role" { ABOUT_ROLES.to_owned() } else { topic }),
        since: day("from").and_then(zone::start_of),
        until: day("to").and_then(|last| zone::start_of(last.succ_opt()?)).filter(|end| end.year() <= 9999),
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
    steady_in_organization(load, |viewer, _, page| {
        // The server took the filter's days in UTC.
        Effect::new(move || {
            let has_days = page.page_url().is_some_and(|url| url.text("from").or(url.text("to")).is_some());
            if has_days && page.with_viewer(|_, activity| activity.zone != zone::name()) == Some(true) {
                Ui::get().reload();
            }
        });
        let lead = move || {
            page.with_viewer(|_, activity| match activity.of_whole_trail {
                Some(_) => say!("activity_page.lead", zone = zone::name()),
                None => say!("activity_page.lead_own_changes", zone = zone::name()),
            })
        };
        let export = page.panel(|viewer, _| {
            external_button(
                say!("button.export_csv"),
                viewer.api(&format!("/audit/export{}", export_query(&viewer.page_url))),
            )
        });
        let of_whole_trail = page.panel(|viewer, activity| {
            let cards = activity.of_whole_trail.clone().map(|(head, ranking)| {
                views![
                    (!ranking.is_empty()).then(|| most_active_card(&viewer.page_url, ranking)),
                    fingerprint_card(head)
                ]
            });
            cards.into_any()
        });
        let acts = panel(vec![filter_row(&viewer, page), page.panel(act_list)]);
        titled(say!("activity_page.title")).live_lead(lead).action(export).page(vec![acts, of_whole_trail])
    })
}

fn filter_row(viewer: &Viewer, page: Loaded<Activity>) -> AnyView {
    let filters = Filters::in_the_url();
    let party_filter = |name, wording, party: fn(&AuditEntry) -> &Party| {
        let known = Signal::derive(move || {
            let known = |activity: &Activity| {
                let on_page = activity.acts.acts.iter().flat_map(|act| &act.entries).map(party);
                activity.chosen.iter().chain(on_page).cloned().collect()
            };
            page.with(known).unwrap_or_default()
        });
        let organization = viewer.id;
        let page_url = Signal::derive(move || page.page_url());
        let can_search = viewer.holds(EDIT_MEMBERS) || viewer.holds(AUDIT_VIEW);
        PartyFilter { organization, page_url, name, wording, known, can_search }.view(filters.draft)
    };
    let topics = topics().into_iter().filter(|(topic, _)| match *topic {
        "resource" => viewer.has_resources(),
        "document" => viewer.access.shows(Area::Documents),
        "security_type" | "legend" | "holding" => viewer.access.shows(Area::CapTable),
        _ => true,
    });
    let topics = options_of(&Vec::from_iter(topics));
    let one_member = page.panel(|Viewer { page_url, .. }, activity| {
        let member = activity.chosen.iter().find(|party| party.id == page_url.parsed("member"));
        views![
            member.map(|member| badge(Tone::Accent, say!("activity_filter.by_or_about", name = member.name))),
            page_url.text("member").map(|_| link_button(say!("activity_filter.everyone"), page_url.with("member", ""))),
        ]
        .into_any()
    });
    let by = Wording {
        any: say!("activity_filter.by_anyone"),
        gone: say!("activity_filter.by_gone"),
        named: |name| say!("activity_filter.by", name),
    };
    let about = Wording {
        any: say!("activity_filter.about_anything"),
        gone: say!("activity_filter.about_gone"),
        named: |name| say!("activity_filter.about", name),
    };
    filters.view(views![
        party_filter("actor", by, |entry| &entry.actor),
        party_filter("target", about, |entry| &entry.target),
        filters
            .entry("action")
            .field(say!("activity_filter.action"))
            .unlabelled()
            .select(Some(say!("activity_filter.every_action")), topics),
        filters.date("from", say!("activity_filter.first_day")).input(),
        filters.date("to", say!("activity_filter.last_day")).input(),
        PARTIES.map(|name| filters.carry(name)),
        one_member,
    ])
}

fn act_list(Viewer { page_url, access, .. }: &Viewer, Activity { acts, .. }: &Activity) -> AnyView {
    let newest =
        page_url.text("cursor").map(|_| link_button(say!("activity_page.newest"), page_url.with("cursor", "")));
    let older =
        acts.older.map(|cursor| link_button(say!("activity_page.older"), page_url.with("cursor", &cursor.to_string())));
    let pages = (newest.is_some() || older.is_some())
        .then(|| view! { <nav class="pager" aria-label=say!("kit_pager.label")><span></span> {newest} {older}</nav> });
    views![timeline(&access.catalogue, acts.acts.clone()), pages].into_any()
}

fn export_query(page_url: &PageUrl) -> String {
    let filter = serde_json::to_value(filter_of(page_url)).unwrap_or_default();
    let fields = filter.as_object().into_iter().flatten();
    let fields = fields.filter_map(|(name, value)| Some((name.clone(), value.as_str()?.to_owned())));
    query_string(fields.chain(zone::as_query(now())).collect())
}

fn fingerprint_card(head: AuditHead) -> AnyView {
    let text = say!("activity_page.fingerprint_lead", count = head.length);
    titled(say!("activity_page.fingerprint")).lead(text).card(copyable(say!("activity_page.fingerprint"), head.hash))
}

fn most_active_card(page_url: &PageUrl, ranking: Vec<MemberActivity>) -> AnyView {
    let rows = ranking.into_iter().map(|one| {
        let their_changes = page_url.with("actor", &one.member_id.to_string());
        views![person(&one.full_name, their_changes, None), grouped(&one.changes.to_string())]
    });
    titled(say!("activity_page.most_active")).lead(say!("activity_page.most_active_lead")).card(table(
        &[Column::Words(say!("label.member")), Column::Numbers(say!("activity_page.changes"))],
        rows.collect(),
        ().into_any(),
    ))
}
