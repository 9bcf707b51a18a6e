//! The grants of a member, a group or a role.

use super::resources::{name_link, type_title};
use crate::ui::prelude::*;

server_functions! {
    "list_grants": list_grants(organization: Uuid, filter: GrantFilter, paging: Paging) -> Page<Grant>
        = resources::grants::list;
}

/// In the query, beside the `page` of another list.
pub const PAGE_PARAMETER: &str = "grants";

pub fn paging(page_url: &PageUrl) -> Paging {
    Paging { page: page_url.parsed(PAGE_PARAMETER), ..Paging::first(25) }
}

pub async fn load(page_url: &PageUrl, filter: GrantFilter) -> Result<Page<Grant>> {
    page_within(paging(page_url), |paging| list_grants(page_url.organization, filter.clone(), paging)).await
}

pub fn heading() -> Heading {
    titled(say!("resource_grants.title")).lead(say!("resource_grants.lead"))
}

pub fn grantee_cell(viewer: &Viewer, grant: &Grant) -> AnyView {
    let name = grant.grantee_in_words();
    let (path, kind) = match (grant.member, grant.group) {
        (Some(member), _) => (Some(viewer.member_path(member)), None),
        (None, Some(group)) => (Some(viewer.path(&format!("/group/{group}"))), Some(say!("resource_grants.group"))),
        (None, None) => (None, Some(say!("resource_grants.everyone_note"))),
    };
    let name = match path.filter(|_| viewer.holds(VIEW_MEMBERS)) {
        Some(path) => link(name, path),
        None => name.into_any(),
    };
    let marks = grant.standing.iter().flat_map(GranteeStanding::in_words);
    let note = Vec::from_iter(kind.into_iter().chain(marks)).join(" · ");
    two_lines(name, Some(note).filter(|note| !note.is_empty()))
}

pub fn role_cell(grant: &Grant) -> AnyView {
    two_lines(grant.role_name.clone(), grant.ends_at.map(|end| say!("resource_grants.until", time = moment(end))))
}

pub fn list(viewer: &Viewer, grants: Page<Grant>) -> AnyView {
    let rows = grants.data.iter().map(|grant| {
        let kind = type_title(viewer, &grant.resource.kind);
        let note = match grant.resource.name {
            Some(_) => kind,
            None => say!("resource_explaining.type_and_id", kind, id = grant.resource.id),
        };
        vec![two_lines(name_link(viewer, &grant.resource), Some(note)), role_cell(grant), grantee_cell(viewer, grant)]
    });
    let headers = [
        Column::Words(say!("resource_grants.resource")),
        Column::Words(say!("resource_grants.role")),
        Column::Words(say!("resource_grants.given_to")),
    ];
    let none = muted(say!("resource_grants.none"));
    views![table(&headers, rows.collect(), none), pager_by(PAGE_PARAMETER, &viewer.page_url, &grants.meta)].into_any()
}
