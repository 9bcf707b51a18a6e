//! OpenID AuthZEN Authorization API 1.0, as a translation to the same checks as everything else.

use super::prelude::*;
use serde_json::{Value, json};
use server::permissions;
use std::collections::BTreeMap;

const ORGANIZATION: &str = "organization";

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
    let metadata = routes! { "Service" under "/.well-known";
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

/// A subject of type `user` or `member`, or a resource of type `organization`.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct AuthzenEntity {
    #[serde(rename = "type")]
    kind: String,
    id: String,
}

/// What a search looks for. An id, if sent, is ignored.
#[derive(Deserialize, JsonSchema)]
struct AuthzenType {
    #[serde(rename = "type")]
    kind: String,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct AuthzenAction {
    /// A permission's name.
    name: String,
}

impl AuthzenEntity {
    fn id_if(&self, kind: &str) -> Option<Uuid> {
        self.id.parse().ok().filter(|_| self.kind == kind)
    }

    /// `None` for what cannot exist here, which is denied and not an error.
    fn asks(&self, permission: &str) -> Option<Check> {
        let (user, member) = (self.id_if("user"), self.id_if("member"));
        (user.or(member).is_some() && !permission.contains('\0')).then(|| Check {
            permission: permission.to_owned(),
            user,
            member,
            ..Check::default()
        })
    }
}

#[derive(Deserialize, JsonSchema)]
struct AuthzenEvaluation {
    subject: AuthzenEntity,
    action: AuthzenAction,
    resource: AuthzenEntity,
}

impl AuthzenEvaluation {
    fn translate(&self) -> Option<(Uuid, Check)> {
        self.resource.id_if(ORGANIZATION).zip(self.subject.asks(&self.action.name))
    }
}

#[derive(Clone, Default, Serialize, JsonSchema)]
struct AuthzenDecision {
    decision: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    context: Option<Value>,
}

impl AuthzenDecision {
    fn failed(error: &Error) -> Self {
        Self {
            decision: false,
            context: Some(json!({ "error": { "status": error.code.status(), "message": error.detail } })),
        }
    }
}

/// Runs a question that could be translated. What is unknown here has the empty answer, for a known caller.
async fn ask<T: Default>(caller: &Caller, question: Option<impl Future<Output = Result<T>>>) -> Result<T> {
    let Some(question) = question else { return caller.check_admission(None).await.map(|()| T::default()) };
    question.await.or_else(|error| if error.code == Code::NotFound { Ok(T::default()) } else { Err(error) })
}

async fn evaluation(caller: &Caller, request: AuthzenEvaluation) -> Result<AuthzenDecision> {
    let question = request
        .translate()
        .map(|(organization, check)| async move { permissions::evaluate(caller, organization, &[check]).await });
    Ok(AuthzenDecision { decision: ask(caller, question).await? == [true], context: None })
}

#[derive(Deserialize, JsonSchema)]
struct AuthzenParts {
    subject: Option<AuthzenEntity>,
    action: Option<AuthzenAction>,
    resource: Option<AuthzenEntity>,
}

impl AuthzenParts {
    fn or(&self, defaults: &Self) -> Result<AuthzenEvaluation> {
        fn pick<T: Clone>(field: &str, own: &Option<T>, default: &Option<T>) -> Result<T> {
            own.as_ref()
                .or(default.as_ref())
                .cloned()
                .ok_or_else(|| Error::invalid(field, format!("An evaluation needs a {field}.")))
        }
        Ok(AuthzenEvaluation {
            subject: pick("subject", &self.subject, &defaults.subject)?,
            action: pick("action", &self.action, &defaults.action)?,
            resource: pick("resource", &self.resource, &defaults.resource)?,
        })
    }
}

#[derive(Deserialize, JsonSchema)]
struct AuthzenEvaluations {
    #[serde(flatten)]
    defaults: AuthzenParts,
    #[serde(default)]
    evaluations: Vec<AuthzenParts>,
    options: Option<AuthzenOptions>,
}

#[derive(Deserialize, JsonSchema)]
struct AuthzenOptions {
    evaluations_semantic: Option<AuthzenSemantic>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum AuthzenSemantic {
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum AuthzenDecisions {
    Several {
        evaluations: Vec<AuthzenDecision>,
    },
    /// The answer to a request without `evaluations`.
    One(AuthzenDecision),
}

async fn evaluations(caller: &Caller, request: AuthzenEvaluations) -> Result<AuthzenDecisions> {
    caller.check_admission(None).await?;
    let AuthzenEvaluations { defaults, evaluations, options } = request;
    if evaluations.is_empty() {
        return evaluation(caller, defaults.or(&defaults)?).await.map(AuthzenDecisions::One);
    }
    validation::check_count("evaluations", evaluations.len())?;

    let mut decisions = vec![AuthzenDecision::default(); evaluations.len()];
    let mut by_organization: BTreeMap<Uuid, (Vec<usize>, Vec<Check>)> = BTreeMap::new();
    for (position, parts) in evaluations.iter().enumerate() {
        match parts.or(&defaults).map(|complete| complete.translate()) {
            Ok(Some((organization, check))) => {
                by_organization.entry(organization).or_default().extend([(position, check)])
            }
            Ok(None) => {}
            Err(incomplete) => decisions[position] = AuthzenDecision::failed(&incomplete),
        }
    }
    for (organization, (positions, checks)) in by_organization {
        match ask(caller, Some(permissions::evaluate(caller, organization, &checks))).await {
            Ok(answers) => {
                positions.into_iter().zip(answers).for_each(|(position, answer)| decisions[position].decision = answer)
            }
            Err(error) if error.code.status() == 403 => {
                positions.into_iter().for_each(|position| decisions[position] = AuthzenDecision::failed(&error))
            }
            Err(error) => return Err(error),
        }
    }

    let stops_at = match options.and_then(|options| options.evaluations_semantic) {
        Some(AuthzenSemantic::DenyOnFirstDeny) => Some(false),
        Some(AuthzenSemantic::PermitOnFirstPermit) => Some(true),
        Some(AuthzenSemantic::ExecuteAll) | None => None,
    };
    if let Some(last) = decisions.iter().position(|answer| Some(answer.decision) == stops_at) {
        decisions.truncate(last + 1);
    }
    Ok(AuthzenDecisions::Several { evaluations: decisions })
}

#[derive(Default, Deserialize, JsonSchema)]
struct AuthzenPageRequest {
    /// The `next_token` of the page before. Drafts of the specification send it under that name.
    #[serde(alias = "next_token")]
    token: Option<String>,
    /// 100 unless given, and never more.
    limit: Option<u32>,
}

fn paging(page: Option<AuthzenPageRequest>) -> Paging {
    let AuthzenPageRequest { token, limit } = page.unwrap_or_default();
    Paging { cursor: token, ..Paging::first(limit.filter(|limit| *limit > 0).unwrap_or(Paging::MAX_LIMIT)) }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Results")]
struct AuthzenResults<T> {
    page: AuthzenPage,
    results: Vec<T>,
}

#[derive(Default, Serialize, JsonSchema)]
struct AuthzenPage {
    /// Empty on the last page.
    next_token: String,
    count: i64,
    total: i64,
}

impl<T> From<Page<T>> for AuthzenResults<T> {
    fn from(Page { data, meta }: Page<T>) -> Self {
        Self {
            page: AuthzenPage {
                next_token: meta.next_cursor.unwrap_or_default(),
                count: data.len() as i64,
                total: meta.total,
            },
            results: data,
        }
    }
}

#[derive(Deserialize, JsonSchema)]
struct AuthzenSubjectSearch {
    subject: AuthzenType,
    action: AuthzenAction,
    resource: AuthzenEntity,
    page: Option<AuthzenPageRequest>,
}

async fn search_subjects(caller: &Caller, request: AuthzenSubjectSearch) -> Result<AuthzenResults<AuthzenEntity>> {
    let (kind, permission) = (request.subject.kind, request.action.name);
    let organization = request
        .resource
        .id_if(ORGANIZATION)
        .filter(|_| (kind == "user" || kind == "member") && !permission.contains('\0'));
    let question = organization
        .map(|id| async move { permissions::holders(caller, id, permission, paging(request.page)).await.map(Some) });
    let holders = ask(caller, question).await?.unwrap_or_else(|| Page::whole(Vec::new()));
    Ok(holders
        .map(|holder| AuthzenEntity {
            id: if kind == "user" { holder.user_id } else { holder.member_id }.to_string(),
            kind: kind.clone(),
        })
        .into())
}

#[derive(Deserialize, JsonSchema)]
struct AuthzenResourceSearch {
    subject: AuthzenEntity,
    action: AuthzenAction,
    resource: AuthzenType,
    page: Option<AuthzenPageRequest>,
}

async fn search_resources(caller: &Caller, request: AuthzenResourceSearch) -> Result<AuthzenResults<AuthzenEntity>> {
    let check = request.subject.asks(&request.action.name).filter(|_| request.resource.kind == ORGANIZATION);
    let organizations = ask(caller, check.map(|check| permissions::allowing_organizations(caller, check))).await?;
    Ok(paging(request.page)
        .slice(organizations, |id| *id)?
        .map(|id| AuthzenEntity { kind: ORGANIZATION.to_owned(), id: id.to_string() })
        .into())
}

#[derive(Deserialize, JsonSchema)]
struct AuthzenActionSearch {
    subject: AuthzenEntity,
    resource: AuthzenEntity,
    page: Option<AuthzenPageRequest>,
}

async fn search_actions(caller: &Caller, request: AuthzenActionSearch) -> Result<AuthzenResults<AuthzenAction>> {
    let question = request.resource.id_if(ORGANIZATION).zip(request.subject.asks(""));
    let names = ask(
        caller,
        question.map(|(organization, subject)| permissions::allowed_actions(caller, organization, subject)),
    )
    .await?;
    Ok(paging(request.page).slice(names, String::clone)?.map(|name| AuthzenAction { name }).into())
}
