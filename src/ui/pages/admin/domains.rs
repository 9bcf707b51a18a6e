//! Every organization's domains: vouching for one, and taking one away.

use super::frame;
use crate::ui::prelude::*;
use crate::ui::subjects::domains::{REMOVAL, state_cell};

server_functions! {
    "list_all_domains": list_all_domains(search: Search) -> Vec<Domain> = sign_in_setup::domains::list_all;
    "vouch_for_domain": vouch_for_domain(organization: Uuid, domain: Uuid) -> Domain
        = sign_in_setup::domains::vouch_for;
    "take_domain_away": take_domain_away(organization: Uuid, domain: Uuid) -> Done = sign_in_setup::domains::take_away;
}

pub fn page() -> AnyView {
    steady(
        |page_url| list_all_domains(Search { q: page_url.text("q") }),
        |page| {
            let filters = Filters::in_the_url();
            let list = page.part(|_, domains| {
                let none = empty("No domains", "Owners add theirs on their single sign-on page.");
                table(
                    &[
                        Column::Words("Domain"),
                        Column::Words("Organization"),
                        Column::Words("Status"),
                        Column::actions(),
                    ],
                    domains.iter().map(domain_row).collect(),
                    none,
                )
            });
            let search = filters.view(vec![filters.search("Search domains")]);
            frame("/domains", vec![titled("Domains").lead("The latest 100 that match.").card(vec![search, list])])
        },
    )
}

fn domain_row(domain: &Domain) -> Vec<AnyView> {
    let (ids, name, organization) = ((domain.organization_id, domain.id), &domain.name, &domain.organization_name);
    let vouch = domain.verified_at.is_none().then(|| {
        let send = submit(ids, |(id, domain)| async move {
            done(format!("{} is verified.", vouch_for_domain(id, domain).await?.name))
        });
        let consequence = format!("The provider of {organization} will be believed about every address there.");
        button("Vouch", confirm(format!("Vouch for {name}?"), consequence, "Vouch", send))
    });
    let send =
        submit(
            ids,
            |(id, domain)| async move { take_domain_away(id, domain).await.and(done("The domain is removed.")) },
        );
    let remove = destructive("Remove", confirm(format!("Take {name} from {organization}?"), REMOVAL, "Remove", send));
    let owner = two_lines(organization.clone(), Some(domain.organization_id.to_string()));
    views![name.clone(), owner, state_cell(domain), row(views![vouch, remove])]
}
