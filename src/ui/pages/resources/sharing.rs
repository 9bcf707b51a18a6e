//! One resource: who has what on it and from where, and what stands beneath it.

use super::giving;
use crate::ui::prelude::*;
use crate::ui::subjects::grants::{self, grantee_cell, role_cell};
use crate::ui::subjects::resources::{PER_PAGE, list_resources, name_link, resource_table, type_title};

server_functions! {
    "get_sharing": get_sharing(organization: Uuid, resource_type: String, resource_id: String) -> Sharing
        = resources::sharing::get;
    "list_resource_grants": list_resource_grants(
        organization: Uuid, resource_type: String, resource_id: String, paging: Paging
    ) -> Page<Grant> = resources::grants::on_resource;
    "end_grant": end_grant(organization: Uuid, resource_type: String, resource_id: String, grant: Uuid) -> Grant
        = resources::grants::end;
    "set_inheritance": set_inheritance(
        organization: Uuid, resource_type: String, resource_id: String, input: ResourceInput
    ) -> Done = resources::registry::set_inheritance;
}

type Data = (Sharing, Option<Page<Grant>>, Page<RegisteredResource>);

async fn load(page_url: PageUrl) -> Result<Data> {
    let organization = page_url.organization;
    let kind = page_url.param("type").unwrap_or_default();
    let id = ResourceRef::id_in_page_path(&page_url.param("id").unwrap_or_default());
    let sharing = get_sharing(organization, kind.clone(), id.clone()).await.map_err(|error| match error.code {
        Code::ValidationFailed | Code::NotFound => Code::NotFound.because(say!("resource_sharing.not_found")),
        _ => error,
    })?;
    let grants = async {
        let load = |paging| list_resource_grants(organization, kind.clone(), id.clone(), paging);
        if sharing.may_share { page_within(grants::paging(&page_url), load).await.map(Some) } else { Ok(None) }
    };
    let beneath = ResourceFilter { parent_type: Some(kind.clone()), parent_id: Some(id.clone()), ..Default::default() };
    let children =
        page_within(page_url.paging(PER_PAGE), |paging| list_resources(organization, beneath.clone(), paging));
    let (grants, children) = try_join!(grants, children)?;
    Ok((sharing, grants, children))
}

pub fn page() -> AnyView {
    loaded_in_organization(load, |viewer, (sharing, grants, children)| {
        let resource = &sharing.resource;
        let dialog_data = || (viewer.clone(), sharing.clone());
        let may_give = sharing.roles.iter().any(|role| role.is_givable);
        let invite = (may_give && viewer.access.may_invite())
            .then(|| button(say!("resource_sharing.invite_guest"), opens(dialog_data(), giving::guest_dialog)));
        let share =
            may_give.then(|| primary(say!("resource_sharing.share"), opens(dialog_data(), giving::share_dialog)));
        let own = match sharing.permissions.is_empty() {
            true => muted(say!("resource_sharing.holds_nothing")),
            false => bullets(sharing.permissions.iter().map(|name| viewer.words(name).into_any()).collect()),
        };
        titled(&resource.name)
            .back(say!("shell.resources"), viewer.path("/resources"))
            .lead(type_title(&viewer, &resource.kind))
            .action(invite)
            .action(share)
            .page(views![
                (!sharing.above.is_empty()).then(|| way_down(&viewer, &sharing)),
                grants.map(|grants| access_card(&viewer, &sharing, &grants)),
                (children.meta.total > 0).then(|| {
                    titled(say!("resource_sharing.inside")).card(resource_table(&viewer, &children, ().into_any()))
                }),
                titled(say!("resource_sharing.own")).card(own),
            ])
    })
}

fn way_down(viewer: &Viewer, sharing: &Sharing) -> AnyView {
    let steps = sharing.above.iter().map(|above| view! { <li>{name_link(viewer, above)}</li> }).collect_view();
    view! {
        <nav class="way-down" aria-label=say!("resource_sharing.way_down")>
            <ol>{steps} <li aria-current="page">{sharing.resource.name.clone()}</li></ol>
        </nav>
    }
    .into_any()
}

fn access_card(viewer: &Viewer, sharing: &Sharing, grants: &Page<Grant>) -> AnyView {
    let rows = grants.data.iter().map(|grant| {
        let is_own = grant.resource.reference() == sharing.resource.reference();
        let origin = if is_own { say!("resource_sharing.here").into_any() } else { name_link(viewer, &grant.resource) };
        let is_beyond_viewer = sharing.roles.iter().any(|role| role.id == grant.role && !role.is_givable);
        let label = say!("resource_sharing.end");
        let item = match (is_own, is_beyond_viewer) {
            (false, _) => MenuItem::Disabled(label, say!("resource_sharing.end_above")),
            (true, true) => MenuItem::Disabled(label, say!("resource_sharing.beyond_you")),
            (true, false) => MenuItem::Destroy(label, ending(viewer, grant)),
        };
        let name = say!("resource_sharing.grant_name", grantee = grant.grantee_in_words(), role = grant.role_name);
        vec![grantee_cell(viewer, grant), role_cell(grant), origin, menu(grant.id, &name, vec![item])]
    });
    let headers = [
        Column::Words(say!("resource_grants.given_to")),
        Column::Words(say!("resource_grants.role")),
        Column::Words(say!("resource_sharing.from")),
        Column::actions(),
    ];
    let everywhere = sharing.roles.iter().filter(|role| role.is_held_everywhere).map(|role| role.name.clone());
    let others = match Vec::from_iter(everywhere) {
        roles if roles.is_empty() => say!("resource_sharing.owners_too").to_owned(),
        roles => say!("resource_sharing.roles_too", roles = listed(&roles)),
    };
    let stops = !sharing.resource.inherits;
    titled(say!("resource_sharing.access")).action(inheritance(viewer, sharing)).card(views![
        stops.then(|| notice(Tone::Warning, vec![paragraph(say!("resource_sharing.stops_here"))])),
        table(&headers, rows.collect(), muted(say!("resource_sharing.not_shared"))),
        pager_by(grants::PAGE_PARAMETER, &viewer.page_url, &grants.meta),
        muted(others),
    ])
}

fn ending(viewer: &Viewer, grant: &Grant) -> OnClick {
    let (grantee, role) = (grant.grantee_in_words(), &grant.role_name);
    let send =
        submit((viewer.id, grant.resource.reference(), grant.id), |(organization, resource, grant)| async move {
            let ended = end_grant(organization, resource.kind, resource.id, grant).await?;
            done(say!("resource_sharing.ended", grantee = ended.grantee_in_words(), role = ended.role_name))
        });
    let title = say!("resource_sharing.end_title", grantee, role);
    confirm(title, say!("resource_sharing.end_consequence"), say!("resource_sharing.end"), send)
}

fn inheritance(viewer: &Viewer, sharing: &Sharing) -> Option<AnyView> {
    let resource = &sharing.resource;
    let inherits = !resource.inherits;
    let send = submit((viewer.id, resource.reference()), move |(organization, resource)| async move {
        let input = ResourceInput { inherits: Some(inherits), ..ResourceInput::default() };
        set_inheritance(organization, resource.kind, resource.id, input).await?;
        done(if inherits { say!("resource_sharing.inherits_again") } else { say!("resource_sharing.stopped") })
    });
    let (label, title, consequence) = match inherits {
        true => (
            say!("resource_sharing.inherit"),
            say!("resource_sharing.inherit_title", name = resource.name),
            say!("resource_sharing.inherit_consequence"),
        ),
        false => (
            say!("resource_sharing.stop"),
            say!("resource_sharing.stop_title", name = resource.name),
            say!("resource_sharing.stop_consequence"),
        ),
    };
    let matters = resource.parent.is_some() || !resource.inherits;
    (viewer.access.is_owner && matters).then(|| button(label, confirm(title, consequence, label, send)))
}
