use super::frame;
use crate::ui::prelude::*;

server_functions! {
    "list_platform_permissions": list_platform_permissions() -> Vec<Permission> = platform::permissions;
    "list_platform_roles": list_platform_roles() -> Vec<PlatformRole> = roles::sharing::list_platform_roles;
    "create_platform_role": create_platform_role(input: RoleInput) -> PlatformRole
        = roles::sharing::create_platform_role;
    "update_platform_role": update_platform_role(role: Uuid, input: RoleInput) -> PlatformRole
        = roles::sharing::update_platform_role;
    "delete_platform_role": delete_platform_role(role: Uuid) -> Done = roles::sharing::delete_platform_role;
}

pub fn page() -> AnyView {
    loaded(
        |_| async { try_join!(list_platform_roles(), list_platform_permissions()) },
        |_, (roles, catalogue)| {
            let rows = roles.into_iter().map(|role| {
                let send = submit(role.id, |id| async move {
                    delete_platform_role(id).await?;
                    done(say!("platform_roles.withdrawn"))
                });
                let withdraw = confirm(
                    say!("platform_roles.withdraw_title", name = role.name),
                    say!("platform_roles.withdraw_consequence"),
                    say!("platform_roles.withdraw"),
                    send,
                );
                let items = vec![
                    MenuItem::Do(say!("button.edit"), opens((catalogue.clone(), Some(role.clone())), editor)),
                    MenuItem::Destroy(say!("platform_roles.withdraw"), withdraw),
                ];
                views![
                    two_lines(role.name.clone(), role.description),
                    role.permissions.len().to_string(),
                    menu(role.id, &role.name, items)
                ]
            });
            let list = table(
                &[
                    Column::Words(say!("label.role")),
                    Column::Numbers(say!("platform_roles.permissions_column")),
                    Column::actions(),
                ],
                rows.collect(),
                empty(say!("platform_roles.empty_title"), say!("platform_roles.empty_text")),
            );
            frame(
                "/roles",
                vec![
                    titled(say!("platform_roles.title"))
                        .action(primary(say!("platform_roles.publish"), opens((catalogue, None), editor)))
                        .card(list),
                ],
            )
        },
    )
}

fn editor((catalogue, role): (Vec<Permission>, Option<PlatformRole>)) -> AnyView {
    let editing = Editing::new(role, (), |(), older| async move {
        one_of(list_platform_roles().await?, say!("platform_role_editor.gone"), |role| role.id == older.id)
    })
    .without_version();
    let name = editing.text("name", |role| role.name.clone());
    let description = editing.text("description", |role| role.description.clone());
    let permissions = editing.choices("permissions", |role| &role.permissions);
    let send = submit((), move |()| async move {
        let input = RoleInput {
            name: name.patch(),
            description: description.patch(),
            permissions: permissions.patch(),
            keep_internal: true,
            ..RoleInput::default()
        };
        match editing.read(|role| role.id) {
            Some(id) => update_platform_role(id, input).await?,
            None => create_platform_role(input).await?,
        };
        done(say!("platform_role_editor.published"))
    });
    let fields = vec![
        columns(vec![
            name.field(say!("label.name")).required().input(),
            description.field(say!("label.description")).input(),
        ]),
        muted(say!("platform_role_editor.hint")),
        permission_boxes(permissions, &catalogue, &|_| true),
    ];
    editing.draft.form(say!("platform_role_editor.submit"), send).dialog(say!("platform_role_editor.title"), fields)
}
