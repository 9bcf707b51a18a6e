//! Every organization's domains: vouching for one, and taking one away.

use super::frame;
use crate::ui::prelude::*;
use crate::ui::subjects::domains::{removal, state_cell};

server_functions! {
    "list_all_domains": list_all_domains(search: Search) -> Vec<Domain> = single_sign_on::domains::list_all;
    "vouch_for_domain": vouch_for_domain(organization: Uuid, domain: Uuid) -> Domain
        = single_sign_on::domains::vouch_for;
    "take_domain_away": take_domain_away(organization: Uuid, domain: Uuid) -> Done = single_sign_on::domains::take_away;
}

pub fn page() -> AnyView {
    steady(
        |page_url| list_all_domains(Search { q: page_url.text("q") }),
        |page| {
            let filters = Filters::in_the_url();
            let list = page.part(|_, domains| {
                let none = empty(say!("platform_domains.empty_title"), say!("platform_domains.empty_text"));
                table(
                    &[
                        Column::Words(say!("platform_domains.domain_column")),
                        Column::Words(say!("platform_domains.organization_column")),
                        Column::Words(say!("label.status")),
                        Column::actions(),
                    ],
                    domains.iter().map(domain_row).collect(),
                    none,
                )
            });
            let search = filters.view(vec![filters.search(say!("platform_domains.search"))]);
            frame(
                "/domains",
                vec![
                    titled(say!("platform_domains.title")).lead(say!("platform_domains.lead")).card(vec![search, list]),
                ],
            )
        },
    )
}

fn domain_row(domain: &Domain) -> Vec<AnyView> {
    let ids = (domain.organization_id, domain.id);
    let name = &domain.name;
    let organization = &domain.organization_name;
    let vouch = domain.verified_at.is_none().then(|| {
        let send = submit(ids, |(id, domain)| async move {
            let verified = vouch_for_domain(id, domain).await?;
            done(say!("platform_domains.verified", name = verified.name))
        });
        let consequence = say!("platform_domains.vouch_consequence", organization);
        button(
            say!("platform_domains.vouch"),
            confirm(say!("platform_domains.vouch_title", name), consequence, say!("platform_domains.vouch"), send),
        )
    });
    let send = submit(ids, |(id, domain)| async move {
        take_domain_away(id, domain).await?;
        done(say!("platform_domains.removed"))
    });
    let remove = destructive(
        say!("button.remove"),
        confirm(say!("platform_domains.remove_title", name, organization), removal(), say!("button.remove"), send),
    );
    let owner = two_lines(organization.clone(), Some(domain.organization_id.to_string()));
    views![name.clone(), owner, state_cell(domain), row(views![vouch, remove])]
}
