//! The seat meter, the member-limit error and the plan page.

use super::permissions::list_holders;
use super::prelude::*;

server_functions! {
    "list_freeable_seats": list_freeable_seats(organization: Uuid) -> Vec<FreeableSeat> = seats::freeable;
    "get_billing": get_billing(organization: Uuid) -> Billing = seats::billing;
}

pub fn meter(seats: &Seats) -> AnyView {
    let Some(limit) = seats.limit else {
        return figure("Seats", format!("{} used", grouped(&seats.used.to_string())), muted("No limit"));
    };
    let bar =
        view! { <progress class:full=!seats.can_add value=seats.used max=limit aria-label="Seats used"></progress> };
    figure("Seats", format!("{} of {limit}", seats.used), bar.into_any())
}

pub fn allowance(limit: Option<i32>) -> String {
    match limit {
        None => "No limit".to_owned(),
        Some(1) => "The owner alone".to_owned(),
        Some(limit) => count(limit, "member"),
    }
}

fn upgrade(url: Option<String>) -> AnyView {
    url.map_or_else(
        || paragraph("To upgrade, contact the support of this service."),
        |url| external_button("Upgrade the plan", url),
    )
}

pub fn missing_feature(viewer: &Viewer, feature: Feature) -> Option<AnyView> {
    let text = format!("Your plan leaves out {}, so nothing new can be set up here.", feature.label().to_lowercase());
    (!viewer.has(feature))
        .then(|| notice(Tone::Accent, vec![paragraph(text), upgrade(viewer.access.upgrade_url.clone())]))
}

/// `page`, unless the plan leaves no room for a team.
pub fn unless_locked(viewer: &Viewer, page: impl FnOnce() -> AnyView) -> AnyView {
    if !viewer.access.seats.as_ref().is_some_and(|seats| seats.limit == Some(1) && seats.used <= 1) {
        return page();
    }
    message_page(
        "Your plan is for the owner alone",
        "Upgrade to invite colleagues and give them roles.".to_owned(),
        upgrade(viewer.access.upgrade_url.clone()),
    )
}

/// Stands under the member-limit error, in the form that was refused.
pub fn ways_to_make_room() -> AnyView {
    let path = window().location().pathname().unwrap_or_default();
    let organization = path.split('/').nth(2).and_then(|id| id.parse().ok()).unwrap_or_default();
    let ways = RwSignal::new(None);
    leptos::task::spawn_local(async move {
        let Ok(access) = own_access(organization).await else { return };
        let freeable = if_holding(&access, EDIT_MEMBERS, list_freeable_seats(organization)).await;
        let billers = list_holders(organization, EDIT_BILLING.to_owned(), Paging::first(3));
        let billers =
            if access.holds(EDIT_BILLING) { Ok(None) } else { if_holding(&access, VIEW_MEMBERS, billers).await };
        let billers = billers.ok().flatten().map(|page| page.map(|holder| holder.full_name).data).unwrap_or_default();
        ways.try_set(Some((freeable.ok().flatten().unwrap_or_default(), billers, access)));
    });
    let render = move |(freeable, billers, access): (Vec<FreeableSeat>, Vec<String>, OwnAccess)| {
        // In a new tab, so that what was typed here stays.
        let seats = freeable.into_iter().map(|seat| {
            let why = if seat.status == MemberStatus::Suspended {
                " is suspended"
            } else {
                " has an invitation that no longer works"
            };
            let href = organization_path(organization, &format!("/member/{}", seat.member_id));
            view! { <a href=href target="_blank">{seat.full_name}</a> {why} }.into_any()
        });
        let seats: Vec<_> = seats.collect();
        views![
            (!seats.is_empty()).then(|| views![paragraph("Removing one of these frees a seat:"), bullets(seats)]),
            match &billers[..] {
                _ if access.holds(EDIT_BILLING) => upgrade(access.upgrade_url),
                [] => paragraph("For more seats, ask an owner of this organization."),
                names => paragraph(format!("For more seats, ask {}.", names.join(" or "))),
            }
        ]
    };
    (move || ways.get().map(render)).into_any()
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| get_billing(page_url.organization),
        |viewer, Billing { seats, plans }| {
            let rows = plans.into_iter().map(|plan| {
                let current = (plan.name == seats.plan).then(|| badge(Tone::Accent, "Your plan"));
                let is_own_limit = plan.name == seats.plan && plan.member_limit != seats.limit;
                let usual = is_own_limit
                    .then(|| format!("Agreed for you. Usually: {}", allowance(plan.member_limit).to_lowercase()));
                let limit = if is_own_limit { seats.limit } else { plan.member_limit };
                let without = Vec::from_iter(plan.without.iter().map(|feature| feature.label().to_lowercase()));
                let without = (!without.is_empty()).then(|| format!("Without {}", listed(&without)));
                let name = row(views![validation::in_words(&plan.name), current]);
                views![two_lines(name, without), two_lines(allowance(limit), usual)]
            });
            titled("Plan").lead("Every member holds a seat, invited and suspended ones too.").page(vec![
                figures(vec![figure("Plan", validation::in_words(&seats.plan), None), meter(&seats)]),
                titled("Plans").action(upgrade(viewer.access.upgrade_url.clone())).card(table(
                    &["Plan", "Seats"],
                    rows.collect(),
                    ().into_any(),
                )),
            ])
        },
    )
}
