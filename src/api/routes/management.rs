use crate::api::prelude::*;
use server::accounts::{joining, portal, vouched};
use server::{events, moving};

pub fn routes() -> Vec<Route> {
    let backend = routes! { "Management by a backend" under "/api/v1/admin";
        /// Makes or changes an account that the application vouches for. Needs a manage key.
        PUT "/users/{externalId}" put_vouched_user => CreatedOrFound(vouched::put(Path(external_id), Json(input)));
        /// An account that the application vouches for. Needs a manage key.
        GET "/users/{externalId}" get_vouched_user => Bare(vouched::get(Path(external_id)));
        /// Removes such an account from every organization, and deletes it. Needs a manage key.
        DELETE "/users/{externalId}" delete_vouched_user => Bare(vouched::delete(Path(external_id)));
        /// A link that opens one organization's pages as that user, once, within five minutes. Needs a manage key.
        POST "/users/{externalId}/portal-link" create_portal_link
            => Created(portal::create_link(Path(external_id), Json(input)));
        /// A link by which a person makes the account that they made this user. It lasts an hour. Needs a manage key.
        POST "/users/{externalId}/join-link" create_join_link
            => Created(joining::create_link(Path(external_id), Json(input)));
        /// Moves accounts and organizations in, without a mail. It can be repeated. Needs a manage key.
        POST "/import" move_in => Bare(moving::import(Query(options), Json(input)));
        /// The webhooks' events, oldest first. Following the cursor misses and repeats none. Needs a manage key.
        GET "/events" list_events => Bare(events::list(Query(position)));
    };
    let browser = routes! { "Browser" for OtherProtocol under "/portal";
        /// Signs in with a portal link.
        GET "/{token}" enter_portal => Redirect(portal::enter(Path(token)));
    };
    [backend, Route::refusing_with(Refusals::Page, browser)].concat()
}
