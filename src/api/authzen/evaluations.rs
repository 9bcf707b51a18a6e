//! One decision, or several.

use super::entities::{AuthzenAction, AuthzenEntity, ORGANIZATION, Point, ask, could_exist};
use crate::api::prelude::*;
use serde_json::{Value, json};
use server::permissions;
use std::collections::BTreeMap;

#[derive(Deserialize, JsonSchema)]
pub struct AuthzenEvaluation {
    subject: AuthzenEntity,
    action: AuthzenAction,
    resource: AuthzenEntity,
}

impl AuthzenEvaluation {
    fn translate(&self, point: Point) -> Option<(Uuid, Check)> {
        match point {
            Point::Platform => self.resource.id_if(ORGANIZATION).zip(self.subject.asks(&self.action.name)),
            Point::Organization(organization) => {
                let permission = Some(self.action.name.clone()).filter(|name| could_exist(name))?;
                let resource = Some(self.resource.as_resource()?);
                Some((organization, Check { permission, resource, ..self.subject.as_subject()? }))
            }
        }
    }
}

#[derive(Clone, Default, Serialize, JsonSchema)]
pub struct AuthzenDecision {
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

pub async fn evaluation(caller: &Caller, request: AuthzenEvaluation) -> Result<AuthzenDecision> {
    decide(caller, Point::Platform, request).await
}

pub async fn evaluation_in(caller: &Caller, organization: Uuid, request: AuthzenEvaluation) -> Result<AuthzenDecision> {
    decide(caller, Point::Organization(organization), request).await
}

async fn decide(caller: &Caller, point: Point, request: AuthzenEvaluation) -> Result<AuthzenDecision> {
    let question = request
        .translate(point)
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
    fn of(item: &Value) -> Result<Self> {
        let fields =
            item.as_object().ok_or_else(|| Code::ValidationFailed.because(phrase!("authzen.not_an_object")))?;
        Self::deserialize(fields).map_err(|error| {
            Code::ValidationFailed.because(phrase!("authzen.unreadable", cause = words::shortened(error, 200)))
        })
    }

    fn check_as_defaults(&self) -> Result<()> {
        let texts = [
            ("subject.type", self.subject.as_ref().map(|subject| &subject.kind)),
            ("subject.id", self.subject.as_ref().map(|subject| &subject.id)),
            ("action.name", self.action.as_ref().map(|action| &action.name)),
            ("resource.type", self.resource.as_ref().map(|resource| &resource.kind)),
            ("resource.id", self.resource.as_ref().map(|resource| &resource.id)),
        ];
        let most = limits::AUTHZEN_DEFAULT;
        match texts.into_iter().find(|(_, text)| text.is_some_and(|text| text.chars().count() > most)) {
            Some((field, _)) => Err(Error::invalid(field, phrase!("authzen.default_too_long", field, most))),
            None => Ok(()),
        }
    }

    fn or(&self, defaults: &Self) -> Result<AuthzenEvaluation> {
        fn pick<T: Clone>(field: &str, own: &Option<T>, default: &Option<T>) -> Result<T> {
            own.as_ref()
                .or(default.as_ref())
                .cloned()
                .ok_or_else(|| Error::invalid(field, phrase!("authzen.missing_part", field)))
        }
        Ok(AuthzenEvaluation {
            subject: pick("subject", &self.subject, &defaults.subject)?,
            action: pick("action", &self.action, &defaults.action)?,
            resource: pick("resource", &self.resource, &defaults.resource)?,
        })
    }
}

#[derive(Deserialize, JsonSchema)]
pub struct AuthzenEvaluations {
    #[serde(flatten)]
    defaults: AuthzenParts,
    /// One that is incomplete or malformed is denied, and the others are answered.
    #[serde(default)]
    #[schemars(with = "Vec<AuthzenParts>")]
    evaluations: Vec<Value>,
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
pub enum AuthzenDecisions {
    Several {
        evaluations: Vec<AuthzenDecision>,
    },
    /// The answer to a request without `evaluations`.
    One(AuthzenDecision),
}

pub async fn evaluations(caller: &Caller, request: AuthzenEvaluations) -> Result<AuthzenDecisions> {
    decide_each(caller, Point::Platform, request).await
}

pub async fn evaluations_in(
    caller: &Caller,
    organization: Uuid,
    request: AuthzenEvaluations,
) -> Result<AuthzenDecisions> {
    decide_each(caller, Point::Organization(organization), request).await
}

async fn decide_each(caller: &Caller, point: Point, request: AuthzenEvaluations) -> Result<AuthzenDecisions> {
    caller.check_admission(None).await?;
    let AuthzenEvaluations { defaults, evaluations, options } = request;
    if evaluations.is_empty() {
        return decide(caller, point, defaults.or(&defaults)?).await.map(AuthzenDecisions::One);
    }
    validation::check_count("evaluations", evaluations.len())?;
    defaults.check_as_defaults()?;

    let mut decisions = vec![AuthzenDecision::default(); evaluations.len()];
    let mut by_organization: BTreeMap<Uuid, (Vec<usize>, Vec<Check>)> = BTreeMap::new();
    for (position, item) in evaluations.iter().enumerate() {
        match AuthzenParts::of(item).and_then(|parts| parts.or(&defaults)).map(|complete| complete.translate(point)) {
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
            Err(error) if error.code.is_a_denial() => {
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
