//! The matrix of roles by permissions, and who holds each.

use super::prelude::*;
use super::roles::list_roles;

server_functions! {
    "list_holders": list_holders(organization: Uuid, permission: String, paging: Paging) -> Page<Holder> = permissions::holders;
}

pub fn page() -> AnyView {
    loaded_here(
        |place| async move {
            let holders = async {
                match place.text("permission") {
                    Some(permission) => list_holders(place.organization, permission, place.paging(50)).await.map(Some),
                    None => Ok(None),
                }
            };
            try_join!(list_roles(place.organization), holders)
        },
        |here, (roles, holders)| {
            titled("Permissions")
                .lead("Choose a permission to see everyone who holds it, by role, group or override.")
                .action(external_button("Export as CSV", here.api("/permissions/export")))
                .page(views![holders.map(|holders| holder_card(&here, holders)), panel(vec![matrix(&here, &roles)])])
        },
    )
}

fn holder_card(here: &Here, holders: Page<Holder>) -> AnyView {
    let people = holders.data.iter().map(|holder| person(&holder.full_name, here.member_path(holder.member_id), None));
    let people = if holders.data.is_empty() { muted("Nobody holds it just now.") } else { columns(people.collect()) };
    titled(here.words(&here.place.text("permission").unwrap_or_default()))
        .lead(format!("Held by {}. A profile says why.", count(holders.meta.total, "member")))
        .action(link_button("Close", here.path("/permissions")))
        .card(vec![people, pager(&here.place, &holders.meta)])
}

fn matrix(here: &Here, roles: &[Role]) -> AnyView {
    let head = roles
        .iter()
        .map(|role| view! { <th scope="col">{link(&role.name, here.role_path(role.id))}</th> })
        .collect_view();
    let areas = by_area(&here.access.catalogue, |permission| !permission.internal).into_iter().map(|(area, permissions)| {
        let rows = permissions.into_iter().map(|permission| {
            let cells = roles.iter().map(|role| match role.permissions.contains(&permission.name) {
                true => view! { <td>{icon("check")} <span class="unseen">"Yes"</span></td> }.into_any(),
                false => view! { <td><span class="unseen">"No"</span></td> }.into_any(),
            });
            let cells = cells.collect_view();
            view! { <tr><th scope="row">{link(permission.description, here.place.with("permission", &permission.name))}</th> {cells}</tr> }
        });
        view! { <tbody><tr class="area"><th scope="rowgroup" colspan=roles.len() + 1><span>{area}</span></th></tr> {rows.collect_view()}</tbody> }
    });
    view! {
        <div class="matrix" role="region" aria-label="Roles by permissions" tabindex="0">
            <table><thead><tr><th scope="col">"Permission"</th> {head}</tr></thead> {areas.collect_view()}</table>
        </div>
    }
    .into_any()
}
