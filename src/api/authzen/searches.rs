//! Searches at the platform's decision point.

use super::entities::{AuthzenAction, AuthzenEntity, AuthzenType, ORGANIZATION, ask};
use super::paging::{AuthzenPageRequest, AuthzenResults, Walk};
use crate::api::prelude::*;
use serde_json::{Value, json};
use server::permissions;

#[derive(Deserialize, JsonSchema)]
pub struct AuthzenSubjectSearch {
    pub subject: AuthzenType,
    pub action: AuthzenAction,
    pub resource: AuthzenEntity,
    pub context: Option<Value>,
    pub page: Option<AuthzenPageRequest>,
}

pub async fn search_subjects(caller: &Caller, request: AuthzenSubjectSearch) -> Result<AuthzenResults<AuthzenEntity>> {
    let kind = request.subject.kind;
    let permission = request.action.name;
    let walk = Walk::of(json!(["subject", kind, permission, request.resource, request.context]), request.page)?;
    let paging = walk.paging.clone();
    let organization = request
        .resource
        .id_if(ORGANIZATION)
        .filter(|_| (kind == "user" || kind == "member") && !permission.contains('\0'));
    let question =
        organization.map(|id| async move { permissions::holders(caller, id, permission, paging).await.map(Some) });
    let holders = ask(caller, question).await?.unwrap_or_else(|| Page::whole(Vec::new()));
    Ok(walk.results(
        holders.map(|holder| AuthzenEntity::new(&kind, if kind == "user" { holder.user_id } else { holder.member_id })),
    ))
}

#[derive(Deserialize, JsonSchema)]
pub struct AuthzenResourceSearch {
    pub subject: AuthzenEntity,
    pub action: AuthzenAction,
    pub resource: AuthzenType,
    pub context: Option<Value>,
    pub page: Option<AuthzenPageRequest>,
}

pub async fn search_resources(
    caller: &Caller,
    request: AuthzenResourceSearch,
) -> Result<AuthzenResults<AuthzenEntity>> {
    let search = json!(["resource", request.subject, request.action, request.resource.kind, request.context]);
    let walk = Walk::of(search, request.page)?;
    let check = request.subject.asks(&request.action.name).filter(|_| request.resource.kind == ORGANIZATION);
    let organizations = ask(caller, check.map(|check| permissions::allowing_organizations(caller, check))).await?;
    let page = walk.paging.slice(organizations, |id| *id)?;
    Ok(walk.results(page.map(|id| AuthzenEntity::new(ORGANIZATION, id))))
}

#[derive(Deserialize, JsonSchema)]
pub struct AuthzenActionSearch {
    pub subject: AuthzenEntity,
    pub resource: AuthzenEntity,
    pub context: Option<Value>,
    pub page: Option<AuthzenPageRequest>,
}

pub async fn search_actions(caller: &Caller, request: AuthzenActionSearch) -> Result<AuthzenResults<AuthzenAction>> {
    let walk = Walk::of(json!(["action", request.subject, request.resource, request.context]), request.page)?;
    let question = request.resource.id_if(ORGANIZATION).zip(request.subject.asks(""));
    let names = ask(
        caller,
        question.map(|(organization, subject)| permissions::allowed_actions(caller, organization, subject)),
    )
    .await?;
    let page = walk.paging.slice(names, String::clone)?;
    Ok(walk.results(page.map(|name| AuthzenAction { name })))
}
