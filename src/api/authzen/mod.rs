//! OpenID AuthZEN Authorization API 1.0, as a translation to the same checks as everything else.

mod entities;
mod evaluations;
mod searches;

use super::prelude::*;
use evaluations::{evaluation, evaluations};
use searches::{search_actions, search_resources, search_subjects};
use serde_json::{Value, json};

pub fn routes() -> Vec<Route> {
    let questions = routes! { "AuthZEN" under "/access/v1";
        /// May this user or member do that in this organization? A denial is 200 with decision false.
        POST "/evaluation" authzen_evaluation => Bare(evaluation(DeclaredJson(request)));
        /// Up to 1,000 evaluations. The top-level subject, action and resource are defaults.
        POST "/evaluations" authzen_evaluations => Bare(evaluations(DeclaredJson(request)));
        /// Who may do this in this organization?
        POST "/search/subject" authzen_search_subjects => Bare(search_subjects(DeclaredJson(request)));
        /// In which organizations may this subject do this?
        POST "/search/resource" authzen_search_resources => Bare(search_resources(DeclaredJson(request)));
        /// What may this subject do in this organization?
        POST "/search/action" authzen_search_actions => Bare(search_actions(DeclaredJson(request)));
    };
    let metadata = routes! { "Service" for Anyone under "/.well-known";
        /// Where the AuthZEN endpoints are.
        GET "/authzen-configuration" authzen_configuration => Bare(configuration());
    };
    [questions, metadata].concat()
}

async fn configuration(caller: &Caller) -> Result<Value> {
    let origin = &caller.app.origin;
    Ok(json!({
        "policy_decision_point": origin,
        "access_evaluation_endpoint": format!("{origin}/access/v1/evaluation"),
        "access_evaluations_endpoint": format!("{origin}/access/v1/evaluations"),
        "search_subject_endpoint": format!("{origin}/access/v1/search/subject"),
        "search_resource_endpoint": format!("{origin}/access/v1/search/resource"),
        "search_action_endpoint": format!("{origin}/access/v1/search/action"),
    }))
}
