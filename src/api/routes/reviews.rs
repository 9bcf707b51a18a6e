use crate::api::prelude::*;
use server::reviews::{deciding, evidence, reading, schedule, sign_off, starting};

pub fn routes() -> Vec<Route> {
    routes! { "Access reviews" under "/api/v1/organizations/{organization}";
        /// Lists the reviews that the caller may read, newest first. Needs viewMembers, like every route here.
        GET "/reviews" list_reviews => Whole(reading::list(Path(organization)));
        /// Starts a review, which freezes who holds what. Needs editMembers.
        POST "/reviews" start_review => Created(starting::start(Path(organization), Json(input)));
        /// A review and its progress. Needs editMembers or auditView, or to be its reviewer.
        GET "/reviews/{review}" get_review => Bare(reading::get(Path(organization), Path(review)));
        /// Cancels an open review. Needs editMembers.
        DELETE "/reviews/{review}" cancel_review => Bare(starting::cancel(Path(organization), Path(review)));
        /// Lists its members, by name, for whoever may read it.
        GET "/reviews/{review}/items" list_review_items
            => Bare(reading::list_items(Path(organization), Path(review), Query(filter), Query(paging)));
        /// Decides on one or more of them. Needs editMembers, or to be its reviewer.
        POST "/reviews/{review}/decisions" decide_in_review
            => Bare(deciding::decide(Path(organization), Path(review), Json(input)));
        /// Applies the decisions under the caller's own rights, and seals the review. Needs editMembers.
        POST "/reviews/{review}/sign-off" sign_off_review
            => Bare(sign_off::sign_off(Path(organization), Path(review), Json(input)));
        /// The review as CSV, for whoever may read it.
        GET "/reviews/{review}/export" export_review => Streamed(evidence::export(Path(organization), Path(review)));
        /// Every grant on a resource that it froze, as CSV, for whoever may read it.
        GET "/reviews/{review}/grants/export" export_review_grants
            => Streamed(evidence::export_grants(Path(organization), Path(review)));
        /// When the next review starts by itself.
        GET "/review-schedule" get_review_schedule => Bare(schedule::get(Path(organization)));
        /// Turns quarterly reviews on or off. Needs editMembers.
        PUT "/review-schedule" set_review_schedule => Bare(schedule::set(Path(organization), Json(input)));
    }
}
