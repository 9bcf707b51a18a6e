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
            let rows =
                roles.into_iter().map(|role| {
                    let send = submit(role.id, |id| async move {
                        delete_platform_role(id).await.and(done("The role is withdrawn."))
                    });
                    let withdraw = confirm(
                        format!("Withdraw {}?", role.name),
                        "Organizations that adopted it keep a copy of their own.",
                        "Withdraw",
                        send,
                    );
                    let items = vec![
                        MenuItem::Do("Edit", opens((catalogue.clone(), Some(role.clone())), editor)),
                        MenuItem::Destroy("Withdraw", withdraw),
                    ];
                    views![
                        two_lines(role.name.clone(), role.description),
                        role.permissions.len().to_string(),
                        menu(role.id, &role.name, items)
                    ]
                });
            let list = table(
                &[Column::Words("Role"), Column::Numbers("Permissions"), Column::actions()],
                rows.collect(),
                empty("No shared roles", "Publish one, and every organization can adopt it."),
            );
            frame(
                "/roles",
                vec![
                    titled("Shared roles")
                        .action(primary("Publish a role", opens((catalogue, None), editor)))
                        .card(list),
                ],
            )
        },
    )
}

fn editor((catalogue, role): (Vec<Permission>, Option<PlatformRole>)) -> AnyView {
    let editing = Editing::new(role, (), |(), older| async move {
        one_of(list_platform_roles().await?, "This role has been deleted.", |role| role.id == older.id)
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
        done("The role is published.")
    });
    let fields = vec![
        columns(vec![name.field("Name").required().input(), description.field("Description").input()]),
        muted("What you take away, adopters lose at once. What you add waits for their approval."),
        permission_boxes(permissions, &catalogue, &|_| true),
    ];
    editing.draft.form("Publish", send).dialog("Shared role", fields)
}
