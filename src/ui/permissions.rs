//! The matrix of roles by permissions, and who holds each.

use super::prelude::*;
use super::roles::list_roles;
use super::roles::saving::{RoleChange, review};
use std::sync::Arc;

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
            let editing = if viewer.holds(EDIT_MEMBERS) { " Tick a box to change a role." } else { "" };
            titled("Permissions")
                .lead(format!("Choose a permission to see everyone who holds it.{editing}"))
                .action(external_button("Export as CSV", viewer.api("/permissions/export")))
                .page(views![
                    holders.map(|holders| holder_card(&viewer, holders)),
                    panel(vec![matrix(&viewer, &Vec::from_iter(roles.into_iter().map(Arc::new)))])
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

fn cell(viewer: &Viewer, role: &Arc<Role>, permission: &Permission) -> AnyView {
    let is_held = role.permissions.contains(&permission.name);
    let mark = is_held.then(|| icon("check"));
    if !role.is_editable() || !viewer.covers(role) || !viewer.holds(&permission.name) {
        return view! { <td>{mark} <span class="unseen">{if is_held { "Yes" } else { "No" }}</span></td> }.into_any();
    }
    let data = (viewer.clone(), role.clone(), permission.name.clone());
    let (ui, toggle) = (Ui::get(), runs(submit(data, |(viewer, role, name), _| review(toggled(viewer, &role, name)))));
    view! {
        <td>
            <button
                type="button"
                role="checkbox"
                aria-checked=if is_held { "true" } else { "false" }
                aria-label=format!("{}: {}", role.name, permission.description)
                disabled=move || !ui.is_hydrated.get()
                on:click=move |_| toggle.run(ui)
            >
                {mark}
            </button>
        </td>
    }
    .into_any()
}

/// One permission at a time, so that who gains and loses what is exact.
fn toggled(viewer: Viewer, role: &Role, permission: String) -> RoleChange {
    let mut permissions = role.permissions.clone();
    let (verb, changed) = if role.permissions.contains(&permission) {
        permissions.retain(|held| *held != permission);
        ("loses", vec![permission])
    } else {
        let suggested =
            viewer.access.catalogue.iter().find(|one| one.name == permission).and_then(|one| one.suggests.clone());
        let suggested = suggested.filter(|suggested| viewer.holds(suggested) && !permissions.contains(suggested));
        let gained = Vec::from_iter([permission].into_iter().chain(suggested));
        permissions.extend(gained.clone());
        ("gains", gained)
    };
    let words = listed(&Vec::from_iter(changed.iter().map(|name| format!("“{}”", viewer.words(name)))));
    let input = RoleInput {
        permissions: Patch::Set(permissions),
        keep_internal: true,
        version: Some(role.version),
        ..RoleInput::default()
    };
    RoleChange {
        viewer,
        role: role.id,
        input,
        destination: None,
        summary: Some(format!("The role {} {verb} {words}.", role.name)),
    }
}

fn matrix(viewer: &Viewer, roles: &[Arc<Role>]) -> AnyView {
    let head = roles
        .iter()
        .map(|role| view! { <th scope="col">{link(&role.name, viewer.role_path(role.id))}</th> })
        .collect_view();
    let areas = by_area(&viewer.access.catalogue, Permission::is_in_editors).into_iter().map(|(area, permissions)| {
        let rows = permissions.into_iter().map(|permission| {
            let cells = roles.iter().map(|role| cell(viewer, role, &permission)).collect_view();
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
