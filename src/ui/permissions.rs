//! The matrix of roles by permissions, and who holds each.

use super::prelude::*;
use super::roles::list_roles;

server_functions! {
    "list_holders": list_holders(organization: Uuid, permission: String, paging: Paging) -> Page<Holder>
        = permissions::holders;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let holders = async {
                match page_url.text("permission") {
                    Some(permission) => {
                        list_holders(page_url.organization, permission, page_url.paging(50)).await.map(Some)
                    }
                    None => Ok(None),
                }
            };
            try_join!(list_roles(page_url.organization), holders)
        },
        |viewer, (roles, holders)| {
            titled("Permissions")
                .lead("Choose a permission to see everyone who holds it, by role, group or override.")
                .action(external_button("Export as CSV", viewer.api("/permissions/export")))
                .page(views![
                    holders.map(|holders| holder_card(&viewer, holders)),
                    panel(vec![matrix(&viewer, &roles)])
                ])
        },
    )
}

fn holder_card(viewer: &Viewer, holders: Page<Holder>) -> AnyView {
    let people =
        holders.data.iter().map(|holder| person(&holder.full_name, viewer.member_path(holder.member_id), None));
    let people = if holders.data.is_empty() { muted("Nobody holds it just now.") } else { columns(people.collect()) };
    titled(viewer.words(&viewer.page_url.text("permission").unwrap_or_default()))
        .lead(format!("Held by {}. A profile says why.", count(holders.meta.total, "member")))
        .action(link_button("Close", viewer.path("/permissions")))
        .card(vec![people, pager(&viewer.page_url, &holders.meta)])
}

fn matrix(viewer: &Viewer, roles: &[Role]) -> AnyView {
    let head = roles
        .iter()
        .map(|role| view! { <th scope="col">{link(&role.name, viewer.role_path(role.id))}</th> })
        .collect_view();
    let areas =
        by_area(&viewer.access.catalogue, |permission| !permission.internal).into_iter().map(|(area, permissions)| {
            let rows = permissions.into_iter().map(|permission| {
                let cells = roles.iter().map(|role| match role.permissions.contains(&permission.name) {
                    true => view! { <td>{icon("check")} <span class="unseen">"Yes"</span></td> }.into_any(),
                    false => view! { <td><span class="unseen">"No"</span></td> }.into_any(),
                });
                let cells = cells.collect_view();
                view! {
                    <tr>
                        <th scope="row">
                            {link(permission.description, viewer.page_url.with("permission", &permission.name))}
                        </th>
                        {cells}
                    </tr>
                }
            });
            view! {
                <tbody>
                    <tr class="area"><th scope="rowgroup" colspan=roles.len() + 1><span>{area}</span></th></tr>
                    {rows.collect_view()}
                </tbody>
            }
        });
    view! {
        <div class="matrix" role="region" aria-label="Roles by permissions" tabindex="0">
            <table><thead><tr><th scope="col">"Permission"</th> {head}</tr></thead> {areas.collect_view()}</table>
        </div>
    }
    .into_any()
}
