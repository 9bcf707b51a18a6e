//! A new role, a copy of one, or an edit.

use super::{find, impact_list, list_roles, preview_role_change};
use crate::ui::prelude::*;

server_functions! {
    "create_role": create_role(organization: Uuid, input: RoleInput) -> Role = roles::create;
    "update_role": update_role(organization: Uuid, role: Uuid, input: RoleInput) -> Role = roles::update;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let shown =
                if page_url.param("role").is_some() { Some(page_url.id("role")?) } else { page_url.parsed("copy") };
            let Some(id) = shown else { return Ok(None) };
            find(&list_roles(page_url.organization).await?, id).map(Some)
        },
        |viewer, role| viewer.clone().needing(EDIT_MEMBERS, || render(viewer, role)),
    )
}

fn input_of(form: &FormValues, version: Option<i32>) -> RoleInput {
    RoleInput {
        name: form.patch("name"),
        description: form.patch("description"),
        permissions: Patch::Set(form.ticked("permissions")),
        keep_internal: true,
        is_shared: Patch::Set(form.is_on("isShared")),
        version,
    }
}

async fn save((viewer, id, input): (Viewer, Uuid, RoleInput)) -> Result<AfterAction> {
    done_at(viewer.role_path(id), format!("{} is saved.", update_role(viewer.id, id, input).await?.name))
}

/// Saves at once if nobody's access changes, and otherwise says whose does first.
async fn review((viewer, id, version): (Viewer, Uuid, i32), form: FormValues) -> Result<AfterAction> {
    let proposal =
        RoleProposal { permissions: Some(form.ticked("permissions")), keep_internal: true, replacement: None };
    let (impact, input) = (preview_role_change(viewer.id, id, proposal).await?, input_of(&form, Some(version)));
    if impact.gains.is_empty() && impact.losses.is_empty() {
        return save((viewer, id, input)).await;
    }
    ask((viewer, id, input, impact), |(viewer, id, input, impact)| {
        let list = impact_list(&viewer, impact);
        form_dialog(
            "This changes people's access",
            "Save and apply",
            submit((viewer, id, input), |change, _| save(change)),
            || vec![list],
        )
    })
}

fn render(viewer: Viewer, role: Option<Role>) -> AnyView {
    let edited = role.as_ref().filter(|_| viewer.page_url.param("role").is_some());
    if edited.is_some_and(|role| !role.is_editable()) {
        return refusal(&Code::RoleReadOnly.because("Owner and adopted roles cannot be edited."));
    }
    let create = submit(viewer.clone(), |viewer, form| async move {
        let role = create_role(viewer.id, input_of(&form, None)).await?;
        done_at(
            if viewer.holds(VIEW_MEMBERS) { viewer.role_path(role.id) } else { viewer.path("") },
            format!("{} is created.", role.name),
        )
    });
    let (title, label, submit, cancel) = match edited {
        Some(role) => (
            format!("Edit {}", role.name),
            "Save role",
            submit((viewer.clone(), role.id, role.version), review),
            viewer.role_path(role.id),
        ),
        None => ("New role".to_owned(), "Create role", create, viewer.path("/roles")),
    };
    let (is_copy, is_shared) = (edited.is_none(), edited.is_some_and(|role| role.is_shared));
    let name = role.as_ref().map(|role| if is_copy { format!("{} (copy)", role.name) } else { role.name.clone() });
    let (description, permissions) = role.map(|role| (role.description, role.permissions)).unwrap_or_default();
    let heading = titled(title).back("Roles", viewer.path("/roles"));
    let fields = move || {
        let sharing = field("isShared", "Share with other organizations")
            .hint("Anyone who has its sharing code can then adopt it.")
            .checkbox(is_shared);
        vec![
            panel(vec![stack(vec![
                field("name", "Name").value(name).required().input(),
                field("description", "Description").value(description).area(),
                sharing,
            ])]),
            titled("Permissions").lead("None implies another.").card(permission_boxes(
                &viewer.access.catalogue,
                &permissions,
                &|permission| viewer.holds(permission),
            )),
        ]
    };
    heading.page(views![view! { <Form label submit cancel>{fields()}</Form> }])
}
