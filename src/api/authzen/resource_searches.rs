//! Searches at an organization's decision point.

use super::entities::{AuthzenAction, AuthzenEntity, ask, could_exist};
use super::paging::{AuthzenResults, AuthzenRun, Walk};
use super::searches::{AuthzenActionSearch, AuthzenResourceSearch, AuthzenSubjectSearch};
use crate::api::prelude::*;
use serde_json::json;
use server::permissions::{self, Naming};

/// A type, a permission or a member that does not exist has no results. A bad token is still an error.
async fn found<T>(question: impl Future<Output = Result<T>>) -> Result<Option<T>> {
    match question.await {
        Err(error) if error.code == Code::ValidationFailed && !error.errors.contains_key("cursor") => Ok(None),
        answer => answer.map(Some),
    }
}

pub async fn subjects(
    caller: &Caller,
    organization: Uuid,
    request: AuthzenSubjectSearch,
) -> Result<AuthzenRun<AuthzenEntity>> {
    let (kind, permission, resource) = (request.subject.kind, request.action.name, request.resource.as_resource());
    let walk = Walk::of(json!(["subject", organization, kind, permission, resource, request.context]), request.page)?;
    let Paging { limit, cursor, .. } = walk.paging.clone();
    let question =
        (["user", "member"].contains(&&*kind) && could_exist(&permission) && resource.is_some()).then(|| {
            found(permissions::allowed_members(
                caller,
                organization,
                MembersQuestion { permission, resource, limit, cursor },
            ))
        });
    let (members, meta) = ask(caller, question).await?.map(|run| (run.data, run.meta)).unwrap_or_default();
    let name = |member: AllowedMember| match &*kind {
        "user" => member.external_id.unwrap_or_else(|| member.user_id.to_string()),
        _ => member.id.to_string(),
    };
    Ok(walk.run(members.into_iter().map(|member| AuthzenEntity::new(&kind, name(member))).collect(), meta.next_cursor))
}

pub async fn resources(
    caller: &Caller,
    organization: Uuid,
    request: AuthzenResourceSearch,
) -> Result<AuthzenRun<AuthzenEntity>> {
    let (kind, permission) = (request.resource.kind, request.action.name);
    let walk =
        Walk::of(json!(["resource", organization, request.subject, permission, kind, request.context]), request.page)?;
    let Paging { limit, cursor, .. } = walk.paging.clone();
    let subject = request.subject.as_subject().filter(|_| could_exist(&kind) && could_exist(&permission));
    let question = subject.map(|Check { member, user, external_id, .. }| {
        let question = ResourcesQuestion { permission, kind, member, user, external_id, under: None, limit, cursor };
        found(permissions::allowed_resources_named(caller, organization, question, Naming::Either))
    });
    let (resources, meta) = ask(caller, question).await?.map(|run| (run.data, run.meta)).unwrap_or_default();
    Ok(walk.run(resources.into_iter().map(|one| AuthzenEntity::new(&one.kind, one.id)).collect(), meta.next_cursor))
}

pub async fn actions(
    caller: &Caller,
    organization: Uuid,
    request: AuthzenActionSearch,
) -> Result<AuthzenResults<AuthzenAction>> {
    let resource = request.resource.as_resource();
    let walk = Walk::of(json!(["action", organization, request.subject, resource, request.context]), request.page)?;
    let question = request.subject.as_subject().filter(|_| resource.is_some()).map(
        |Check { member, user, external_id, .. }| {
            let question = PermissionsQuestion { resource, member, user, external_id, explain: false };
            found(permissions::held_on_named(caller, organization, question, Naming::Either))
        },
    );
    let names = ask(caller, question).await?.map(|held| held.permissions).unwrap_or_default();
    let page = walk.paging.slice(names, String::clone)?;
    Ok(walk.results(page.map(|name| AuthzenAction { name })))
}
