//! A new role, a copy of one, or an edit.

use super::{
    find, list_roles, roles_if_visible,
    saving::{RoleChange, review},
};
use crate::ui::members::role_options;
use crate::ui::prelude::*;

server_functions! {
    "create_role": create_role(organization: Uuid, input: RoleInput) -> Role = roles::create;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let shown =
                if page_url.param("role").is_some() { Some(page_url.id("role")?) } else { page_url.parsed("copy") };
            let Some(id) = shown else {
                return Ok((None, roles_if_visible(page_url.organization).await?.unwrap_or_default()));
            };
            Ok((Some(find(&list_roles(page_url.organization).await?, id)?), Vec::new()))
        },
        |viewer, (role, models)| viewer.clone().needing(EDIT_MEMBERS, || render(viewer, role, models)),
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

/// Ticks what another role has.
fn starting_point(models: Vec<Role>, basics: Vec<String>) -> AnyView {
    let select = field("model", "Start from").select(Some("The basics"), role_options(&models, |_| true));
    let copy = move |event| {
        let model = models.iter().find(|role| role.id.to_string() == event_target_value(&event));
        tick_exactly(&event_target(&event), model.map_or(&basics, |role| &role.permissions));
    };
    view! { <div class="columns" on:change=copy>{select}</div> }.into_any()
}

fn render(viewer: Viewer, role: Option<Role>, models: Vec<Role>) -> AnyView {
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
            submit((viewer.clone(), role.id, role.version), |(viewer, role, version), form| {
                let (input, destination) = (input_of(&form, Some(version)), Some(viewer.role_path(role)));
                review(RoleChange { viewer, role, input, destination, summary: None })
            }),
            viewer.role_path(role.id),
        ),
        None => ("New role".to_owned(), "Create role", create, viewer.path("/roles")),
    };
    let (is_copy, is_shared) = (edited.is_none(), edited.is_some_and(|role| role.is_shared));
    let name = role.as_ref().map(|role| if is_copy { format!("{} (copy)", role.name) } else { role.name.clone() });
    let basics = viewer.access.catalogue.iter().filter(|permission| permission.basic && viewer.holds(&permission.name));
    let basics = Vec::from_iter(basics.map(|permission| permission.name.clone()));
    let (description, permissions) = role.map_or((None, basics.clone()), |role| (role.description, role.permissions));
    let heading = titled(title).back("Roles", viewer.path("/roles"));
    let fields = move || {
        let sharing = field("isShared", "Share with other organizations")
            .hint("Anyone who has its sharing code can then adopt it.")
            .checkbox(is_shared);
        let boxes = permission_boxes(&viewer.access.catalogue, &permissions, &|permission| viewer.holds(permission));
        vec![
            panel(vec![stack(vec![
                field("name", "Name").value(name).required().input(),
                field("description", "Description").value(description).area(),
                sharing,
            ])]),
            titled("Permissions").lead("The role gives what is ticked, and nothing else.").card(stack(views![
                (!models.is_empty()).then(|| starting_point(models, basics)),
                with_suggestions(viewer.access.catalogue.clone(), boxes),
            ])),
        ]
    };
    heading.page(views![view! { <Form label submit cancel>{fields()}</Form> }])
}
