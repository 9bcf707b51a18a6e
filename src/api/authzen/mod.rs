//! OpenID AuthZEN Authorization API 1.0, as a translation to the same checks as everything else.

mod entities;
mod evaluations;
mod paging;
mod resource_searches;
mod searches;

use super::prelude::*;
use evaluations::{evaluation, evaluation_in, evaluations, evaluations_in};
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
    let about_resources = routes! { "AuthZEN" under "/api/v1/organizations/{organization}/access/v1";
        /// May this user or member do that on this resource? A denial is 200 with decision false.
        POST "/evaluation" authzen_org_evaluation
            => Bare(evaluation_in(Path(organization), DeclaredJson(request)));
        /// Up to 1,000 evaluations on resources. The top-level subject, action and resource are defaults.
        POST "/evaluations" authzen_org_evaluations
            => Bare(evaluations_in(Path(organization), DeclaredJson(request)));
        /// Who may do this on this resource?
        POST "/search/subject" authzen_org_subjects
            => Bare(resource_searches::subjects(Path(organization), DeclaredJson(request)));
        /// On which resources of this type may this subject do this?
        POST "/search/resource" authzen_org_resources
            => Bare(resource_searches::resources(Path(organization), DeclaredJson(request)));
        /// What may this subject do on this resource?
        POST "/search/action" authzen_org_actions
            => Bare(resource_searches::actions(Path(organization), DeclaredJson(request)));
    };
    let metadata = routes! { "Service" for Anyone under "/.well-known";
        /// Where the AuthZEN endpoints are.
        GET "/authzen-configuration" authzen_configuration => Bare(configuration());
        /// Where an organization's own AuthZEN endpoints are. It does not say whether the organization exists.
        GET "/authzen-configuration/api/v1/organizations/{organization}" authzen_org_configuration
            => Bare(configuration_of(Path(organization)));
    };
    [questions, about_resources, metadata].concat()
}

async fn configuration(caller: &Caller) -> Result<Value> {
    Ok(endpoints_under(&caller.app.origin))
}

async fn configuration_of(caller: &Caller, organization: Uuid) -> Result<Value> {
    Ok(endpoints_under(&format!("{}/api/v1/organizations/{organization}", caller.app.origin)))
}

fn endpoints_under(base: &str) -> Value {
    json!({
        "policy_decision_point": base,
        "access_evaluation_endpoint": format!("{base}/access/v1/evaluation"),
        "access_evaluations_endpoint": format!("{base}/access/v1/evaluations"),
        "search_subject_endpoint": format!("{base}/access/v1/search/subject"),
        "search_resource_endpoint": format!("{base}/access/v1/search/resource"),
        "search_action_endpoint": format!("{base}/access/v1/search/action"),
    })
}
