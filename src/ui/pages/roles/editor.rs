//! A new role, a copy of one, or an edit.

use super::actions::find;
use crate::ui::prelude::*;
use crate::ui::subjects::impact::save_role;
use crate::ui::subjects::roles::{list_roles, role_options, roles_if_visible};

server_functions! {
    "create_role": create_role(organization: Uuid, input: RoleInput) -> Role = roles::create;
}

pub fn page() -> AnyView {
    steady_in_organization(
        |page_url| async move {
            let shown =
                if page_url.param("role").is_some() { Some(page_url.id("role")?) } else { page_url.parsed("copy") };
            let Some(id) = shown else {
                return Ok((None, roles_if_visible(page_url.organization).await?.unwrap_or_default()));
            };
            Ok((Some(find(&list_roles(page_url.organization).await?, id)?), Vec::new()))
        },
        |_, _, page| {
            // A copy of another role is another form.
            let shown = move || page.with(|(role, _)| role.as_ref().map(|role| role.id));
            live(shown, move |_| {
                let form = |viewer: &Viewer, (role, models): &(Option<Role>, Vec<Role>)| {
                    viewer.needing(EDIT_MEMBERS, || render(viewer, role.clone(), models.clone()))
                };
                page.with_viewer(form).into_any()
            })
        },
    )
}

#[derive(Clone, Copy)]
struct RoleDraft {
    editing: Editing<Role>,
    name: Text,
    description: Text,
    permissions: Choices,
    is_shared: Flag,
}

impl RoleDraft {
    async fn save(self, viewer: Viewer) -> Result<AfterAction> {
        let has_a_box =
            |name: &String| viewer.access.catalogue.iter().any(|one| one.name == *name && one.is_in_editors());
        let ticked = Patch::Set(self.permissions.get().into_iter().filter(has_a_box).collect());
        let input = RoleInput { keep_internal: true, is_shared: self.is_shared.patch(), ..RoleInput::default() };
        let Some(saved) = self.editing.saved() else {
            let name = Patch::Set(self.name.get());
            let description = self.description.optional().into();
            let role = create_role(viewer.id, RoleInput { name, description, permissions: ticked, ..input }).await?;
            let next = if viewer.holds(VIEW_MEMBERS) { viewer.role_path(role.id) } else { viewer.path("") };
            return done_at(next, say!("access_role_editor.created", name = role.name));
        };
        let input = RoleInput {
            name: self.name.patch(),
            description: self.description.patch(),
            permissions: if self.permissions.is_changed() { ticked } else { Patch::Keep },
            version: Some(saved.version),
            ..input
        };
        match save_role(&viewer, saved.id, input, None).await? {
            Some(role) => done_at(viewer.role_path(role.id), say!("access_role_editor.saved", name = role.name)),
            None => not_sent(),
        }
    }

    /// Ticks what another role has, of what the viewer can give.
    fn starting_point(self, givable: Vec<Permission>, models: Vec<Role>) -> AnyView {
        let options = role_options(&models, |_| true);
        let model = self.editing.draft.passing("model");
        let copy = move |chosen: &String, _: Option<&String>, _: Option<()>| {
            let model = models.iter().find(|role| role.id.to_string() == *chosen);
            for Permission { name, basic, .. } in &givable {
                self.permissions.set(name, model.map_or(*basic, |role| role.permissions.contains(name)));
            }
        };
        Effect::watch(move || model.get(), copy, false);
        columns(vec![
            model
                .field(say!("access_role_editor.start_from"))
                .select(Some(say!("access_role_editor.start_from_basics")), options),
        ])
    }
}

fn render(viewer: &Viewer, role: Option<Role>, models: Vec<Role>) -> AnyView {
    let (edited, original) = if viewer.page_url.param("role").is_some() { (role, None) } else { (None, role) };
    let (title, label, cancel) = match &edited {
        Some(role) if !role.is_editable() => {
            return refusal(&Code::RoleReadOnly.because(phrase!("access_role_editor.read_only")));
        }
        Some(role) => (
            say!("access_role_editor.edit_title", name = role.name),
            say!("access_role_editor.save"),
            viewer.role_path(role.id),
        ),
        None => {
            (say!("access_role_editor.new_title").to_owned(), say!("access_role_editor.create"), viewer.path("/roles"))
        }
    };
    let givable = viewer.access.catalogue.iter().filter(|one| one.is_in_editors() && viewer.holds(&one.name));
    let givable = Vec::from_iter(givable.cloned());
    let basics = givable.iter().filter(|permission| permission.basic).map(|permission| permission.name.clone());
    let (name, description, permissions) = match original {
        Some(role) => {
            (Some(say!("access_role_editor.name_of_copy", name = role.name)), role.description, role.permissions)
        }
        None => (None, None, basics.collect()),
    };
    let editing = Editing::new(edited, viewer.id, |organization, older| async move {
        one_of(list_roles(organization).await?, say!("access_role_editor.gone"), |role| role.id == older.id)
    });
    let role = RoleDraft {
        editing,
        name: editing.text_or("name", name, |role| role.name.clone()),
        description: editing.text_or("description", description, |role| role.description.clone()),
        permissions: editing.choices_or("permissions", &permissions, |role| &role.permissions),
        is_shared: editing.flag("isShared", |role| role.is_shared),
    };

    let sharing = role.is_shared.field(say!("access_role_editor.share"));
    let boxes = permission_boxes(role.permissions, &viewer.access.catalogue, &|permission| viewer.holds(permission));
    let fields = vec![
        panel(vec![stack(vec![
            role.name.field(say!("label.name")).required().input(),
            role.description.field(say!("label.description")).area(),
            sharing.hint(say!("access_role_editor.share_hint")).input(),
        ])]),
        titled(say!("access_role_editor.permissions_title")).lead(say!("access_role_editor.permissions_lead")).card(
            stack(views![
                (!models.is_empty()).then(|| role.starting_point(givable.clone(), models)),
                with_suggestions(role.permissions, givable, boxes),
            ]),
        ),
    ];
    let send = submit(viewer.clone(), move |viewer| role.save(viewer));
    let form = editing.draft.form(label, send).cancelling_to(cancel).view(fields);
    titled(title).back(say!("label.roles"), viewer.path("/roles")).page(vec![form])
}
