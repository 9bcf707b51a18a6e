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
                    &[Column::Words("Plan"), Column::Words("Seats")],
                    rows.collect(),
                    ().into_any(),
                )),
            ])
        },
    )
}
