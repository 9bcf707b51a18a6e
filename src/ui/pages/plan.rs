//! The plan page.

use crate::ui::prelude::*;
use crate::ui::subjects::seats::{allowance, meter, upgrade};

server_functions! {
    "get_billing": get_billing(organization: Uuid) -> Billing = seats::billing;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| get_billing(page_url.organization),
        |viewer, Billing { seats, plans }| {
            let rows = plans.into_iter().map(|plan| {
                let current =
                    (plan.name == seats.plan).then(|| badge(Tone::Accent, say!("company_plan.current_badge")));
                let is_own_limit = plan.name == seats.plan && plan.member_limit != seats.limit;
                let usual = is_own_limit.then(|| agreed_in_place_of(plan.member_limit));
                let limit = if is_own_limit { seats.limit } else { plan.member_limit };
                let without = Vec::from_iter(plan.without.iter().copied().map(lacking));
                let without = (!without.is_empty()).then(|| say!("company_plan.without", features = listed(&without)));
                let name = row(views![validation::in_words(&plan.name), current]);
                views![two_lines(name, without), two_lines(allowance(limit), usual)]
            });
            titled(say!("company_plan.title")).lead(say!("company_plan.lead")).page(vec![
                figures(vec![
                    figure(say!("company_plan.title"), validation::in_words(&seats.plan), None),
                    meter(&seats),
                ]),
                titled(say!("company_plan.plans_title")).action(upgrade(viewer.access.upgrade_url.clone())).card(
                    table(
                        &[Column::Words(say!("company_plan.title")), Column::Words(say!("company_plan.seats_column"))],
                        rows.collect(),
                        ().into_any(),
                    ),
                ),
            ])
        },
    )
}

fn agreed_in_place_of(usual_limit: Option<i32>) -> String {
    match usual_limit {
        None => say!("company_plan.usually_no_limit").to_owned(),
        Some(1) => say!("company_plan.usually_owner_alone").to_owned(),
        Some(count) => say!("company_plan.usually_members", count),
    }
}

/// A feature as it reads in the list of what a plan is without.
fn lacking(feature: Feature) -> String {
    let words = match feature {
        Feature::SingleSignOn => say!("company_plan.lacking_single_sign_on"),
        Feature::Directories => say!("company_plan.lacking_directories"),
        Feature::AccessReviews => say!("company_plan.lacking_access_reviews"),
    };
    words.to_owned()
}
