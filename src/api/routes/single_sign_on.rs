use crate::api::prelude::*;
use server::single_sign_on::signing_in;
use server::single_sign_on::{connection, domains};

pub fn routes() -> Vec<Route> {
    let setup = routes! { "Single sign-on" under "/api/v1/organizations/{organization}";
        /// Lists the organization's domains. Needs an owner.
        GET "/domains" list_domains => Whole(domains::list(Path(organization)));
        /// Claims a domain, and gives the TXT record that proves it. Needs an owner.
        POST "/domains" add_domain => Created(domains::add(Path(organization), Json(input)));
        /// Looks for that record. Needs an owner.
        POST "/domains/{domain}/verify" verify_domain => Bare(domains::verify(Path(organization), Path(domain)));
        /// Gives a domain up, and ends the sign-ins that rested on it. Needs an owner.
        DELETE "/domains/{domain}" remove_domain => Bare(domains::remove(Path(organization), Path(domain)));
        /// The provider and its rules. Needs an owner.
        GET "/single-sign-on" get_single_sign_on => Bare(connection::get(Path(organization)));
        /// Sets whether it is required, and whether a first sign-in makes a member. Needs an owner.
        PUT "/single-sign-on" set_sign_in_policy => Bare(connection::set_policy(Path(organization), Json(input)));
        /// Disconnects the provider, and ends the sign-ins that rested on it. Needs an owner.
        DELETE "/single-sign-on" disconnect_provider => Bare(connection::disconnect(Path(organization)));
        /// Enters a provider, which counts once it has been tried in the pages. Needs an owner.
        PUT "/single-sign-on/untried" enter_provider => Bare(connection::enter(Path(organization), Json(input)));
        /// Discards a provider that has not been tried. Needs an owner.
        DELETE "/single-sign-on/untried" discard_provider => Bare(connection::discard_untried(Path(organization)));
    };
    let platform = routes! { "Platform administration" under "/api/v1/admin";
        /// Lists the latest 100 domains that match.
        GET "/domains" list_all_domains => Whole(domains::list_all(Query(search)));
        /// Verifies a domain without its TXT record.
        POST "/organizations/{organization}/domains/{domain}/vouch" vouch_for_domain
            => Bare(domains::vouch_for(Path(organization), Path(domain)));
        /// Takes a domain from an organization.
        DELETE "/organizations/{organization}/domains/{domain}" take_domain_away
            => Bare(domains::take_away(Path(organization), Path(domain)));
    };
    let browser = routes! { "Browser" for OtherProtocol under "/sso";
        /// Sends the browser to the provider of an address's domain.
        GET "/by-address" start_sign_in_by_address => Redirect(signing_in::start_by_address(Query(intent)));
        /// After a refusal, sends it to the same provider to choose another account.
        GET "/another-account" choose_another_account => Redirect(signing_in::start_with_another_account());
        /// Sends it to an organization's provider.
        GET "/organizations/{organization}/start" start_organization_sign_in
            => Redirect(signing_in::start(Path(organization), Query(intent)));
        /// Sends an owner to the provider that waits to be tried.
        GET "/organizations/{organization}/try" try_provider => Redirect(signing_in::start_trial(Path(organization)));
        /// Where the provider sends it back.
        GET "/organizations/{organization}/callback" finish_organization_sign_in
            => Redirect(signing_in::finish(Path(organization), Query(callback)));
        /// Goes on after an existing account's own sign-in.
        GET "/organizations/{organization}/connect" connect_account
            => Redirect(signing_in::connect(Path(organization)));
    };
    [setup, platform, Route::refusing_with(Refusals::Page, browser)].concat()
}
