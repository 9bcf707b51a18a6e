//! Searches, and their pages.

use super::entities::{AuthzenAction, AuthzenEntity, AuthzenType, ORGANIZATION, ask};
use crate::api::prelude::*;
use serde_json::{Value, json};
use server::{permissions, secrets};

#[derive(Default, Deserialize, JsonSchema)]
struct AuthzenPageRequest {
    /// The `next_token` of the page before. Drafts of the specification send it under that name.
    #[serde(alias = "next_token")]
    token: Option<String>,
    /// 100 unless given, and never more.
    limit: Option<u32>,
}

/// One page of one search. A token is `SEARCH.LIMIT.CURSOR`, so that it continues no other search.
struct Walk {
    search: String,
    paging: Paging,
}

impl Walk {
    fn of(search: Value, page: Option<AuthzenPageRequest>) -> Result<Self> {
        let search = hex::encode(&secrets::hash(search.to_string())[..8]);
        let AuthzenPageRequest { token, limit } = page.unwrap_or_default();
        let limit = limit.filter(|limit| *limit > 0).map(|limit| limit.min(Paging::MAX_LIMIT));
        let Some(token) = token.filter(|token| !token.is_empty()) else {
            return Ok(Self { search, paging: Paging::first(limit.unwrap_or(Paging::MAX_LIMIT)) });
        };
        let continued = || {
            let (first_limit, cursor) = token.strip_prefix(&search)?.strip_prefix('.')?.split_once('.')?;
            let first_limit = first_limit.parse().ok().filter(|first| limit.is_none_or(|limit| limit == *first))?;
            Some(Paging { cursor: Some(cursor.to_owned()), ..Paging::first(first_limit) })
        };
        let foreign = || Error::invalid("page.token", phrase!("authzen.foreign_token"));
        Ok(Self { paging: continued().ok_or_else(foreign)?, search })
    }

    fn results<T>(self, Page { data, meta }: Page<T>) -> AuthzenResults<T> {
        let next_token = meta.next_cursor.map(|cursor| format!("{}.{}.{cursor}", self.search, meta.limit));
        let page =
            AuthzenPage { next_token: next_token.unwrap_or_default(), count: data.len() as i64, total: meta.total };
        AuthzenResults { page, results: data }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Results")]
pub struct AuthzenResults<T> {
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

#[derive(Deserialize, JsonSchema)]
pub struct AuthzenSubjectSearch {
    subject: AuthzenType,
    action: AuthzenAction,
    resource: AuthzenEntity,
    context: Option<Value>,
    page: Option<AuthzenPageRequest>,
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
    Ok(walk.results(holders.map(|holder| AuthzenEntity {
        id: if kind == "user" { holder.user_id } else { holder.member_id }.to_string(),
        kind: kind.clone(),
    })))
}

#[derive(Deserialize, JsonSchema)]
pub struct AuthzenResourceSearch {
    subject: AuthzenEntity,
    action: AuthzenAction,
    resource: AuthzenType,
    context: Option<Value>,
    page: Option<AuthzenPageRequest>,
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
    Ok(walk.results(page.map(|id| AuthzenEntity { kind: ORGANIZATION.to_owned(), id: id.to_string() })))
}

#[derive(Deserialize, JsonSchema)]
pub struct AuthzenActionSearch {
    subject: AuthzenEntity,
    resource: AuthzenEntity,
    context: Option<Value>,
    page: Option<AuthzenPageRequest>,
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
