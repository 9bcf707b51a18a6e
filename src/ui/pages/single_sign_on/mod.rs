//! The page on which an owner sets up the organization's own sign-in, in three steps.

mod domains;
mod provider;
mod rules;

use crate::ui::prelude::*;
use crate::ui::subjects::{roles::list_roles, seats};
use provider::get_single_sign_on;

pub fn page() -> AnyView {
    steady_in_organization(
        |page_url| async move {
            let id = page_url.organization;
            try_join!(domains::list_domains(id), get_single_sign_on(id), list_roles(id))
        },
        |viewer, _, page| {
            let state = Signal::derive(move || page.with(|(_, state, _)| state.clone()));
            let roles = Signal::derive(move || page.with(|(.., roles)| roles.clone()).unwrap_or_default());
            titled(say!("access_single_sign_on.title")).lead(say!("access_single_sign_on.lead")).page(vec![
                page.panel(|viewer, _| seats::missing_feature(viewer, Feature::SingleSignOn).into_any()),
                page.panel(|viewer, (domains, ..)| domains::card(viewer, domains.clone())),
                page.panel(|viewer, (domains, state, _)| {
                    provider::card(viewer, state, domains.iter().any(|domain| domain.verified_at.is_some()))
                }),
                rules::card(viewer.id, state, roles),
            ])
        },
    )
}
