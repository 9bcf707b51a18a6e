//! The page on which an owner sets up the organization's own sign-in, in three steps.

pub mod domains;
mod provider;
mod rules;

use super::prelude::*;
use super::{roles::list_roles, seats};

server_functions! {
    "get_single_sign_on": get_single_sign_on(organization: Uuid) -> SingleSignOn = sign_in_setup::connection::get;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let id = page_url.organization;
            try_join!(domains::list_domains(id), get_single_sign_on(id), list_roles(id))
        },
        |viewer, (domains, state, roles)| {
            let has_domain = domains.iter().any(|domain| domain.verified_at.is_some());
            titled("Single sign-on").lead("Your people sign in with your own OpenID Connect provider.").page(views![
                seats::missing_feature(&viewer, Feature::SingleSignOn),
                domains::card(&viewer, domains),
                provider::card(&viewer, &state, has_domain),
                rules::card(&viewer, &state, roles),
            ])
        },
    )
}
