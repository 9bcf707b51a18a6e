//! The platform administrator's pages.

pub mod applications;
pub mod domains;
pub mod integrations;
pub mod overview;
pub mod roles;

use crate::ui::prelude::*;
use crate::ui::subjects::audit;

server_functions! {
    "list_platform_audit": list_platform_audit(filter: AuditFilter, paging: Paging) -> Page<AuditEntry>
        = audit::list_platform;
}

fn frame(current: &str, parts: Vec<AnyView>) -> AnyView {
    let sections = [
        (say!("platform_frame.organizations_tab"), ""),
        (say!("platform_frame.roles_tab"), "/roles"),
        (say!("platform_frame.domains_tab"), "/domains"),
        (say!("platform_frame.applications_tab"), "/apps"),
        (say!("platform_frame.integrations_tab"), "/integrations"),
        (say!("platform_frame.activity_tab"), "/activity"),
    ];
    let sections = tabs(
        say!("platform_frame.title"),
        sections.map(|(label, rest)| (label.to_owned(), format!("/admin{rest}"), rest == current)).into(),
    );
    titled(say!("platform_frame.title"))
        .lead(say!("platform_frame.lead"))
        .page([sections].into_iter().chain(parts).collect())
}

fn delivery_cell(delivery: Delivery, reason: Option<String>) -> AnyView {
    let tone = match delivery {
        Delivery::Sent => Tone::Good,
        Delivery::Failed => Tone::Bad,
        Delivery::Queued | Delivery::NotConfigured => Tone::Warning,
    };
    two_lines(badge(tone, delivery.label()), reason)
}

pub fn activity_page() -> AnyView {
    loaded(
        |page_url| page_within(page_url.paging(30), |paging| list_platform_audit(AuditFilter::default(), paging)),
        |page_url, entries| {
            let card = titled(say!("platform_activity.title"))
                .card(vec![audit::timeline(&[], Act::group(&entries.data)), pager(&page_url, &entries.meta)]);
            frame("/activity", vec![card])
        },
    )
}
