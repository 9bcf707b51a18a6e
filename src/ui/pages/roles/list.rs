use super::actions::{badges, items};
use crate::ui::prelude::*;
use crate::ui::subjects::roles::list_roles;

server_functions! {
    "list_offered_roles": list_offered_roles(organization: Uuid) -> Vec<PlatformRole> = roles::sharing::list_offered;
    "adopt_role": adopt_role(organization: Uuid, input: Adoption) -> Role = roles::sharing::adopt;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| list_roles(page_url.organization),
        |viewer, roles| {
            let can_edit = viewer.holds(EDIT_MEMBERS);
            let rows = roles.iter().map(|role| {
                let name = row([link(&role.name, viewer.role_path(role.id))].into_iter().chain(badges(role)).collect());
                let permissions = if role.is_system { "All".to_owned() } else { role.permissions.len().to_string() };
                views![
                    two_lines(name, role.description.clone()),
                    permissions,
                    holder_count(role),
                    menu(role.id, &role.name, items(&viewer, &roles, role))
                ]
            });
            let adopt =
                runs(submit(viewer.id, |id| async move { ask((id, list_offered_roles(id).await?), adoption_dialog) }));
            titled("Roles")
                .lead("A member holds everything that their roles give.")
                .action(can_edit.then(|| button("Adopt a shared role", adopt)))
                .action(can_edit.then(|| primary_link("New role", viewer.path("/role/new"))))
                .page(vec![panel(vec![table(
                    &[
                        Column::Words("Role"),
                        Column::Numbers("Permissions"),
                        Column::Numbers("Members"),
                        Column::actions(),
                    ],
                    rows.collect(),
                    ().into_any(),
                )])])
        },
    )
}

fn adoption_dialog((organization, offered): (Uuid, Vec<PlatformRole>)) -> AnyView {
    let draft = Draft::new();
    let (chosen, code, name) =
        (draft.choices::<Uuid>("offered", []).single(true), draft.text("role"), draft.text("name"));
    let send = submit(organization, move |id| async move {
        let role =
            adopt_role(id, Adoption { role: code.parsed()?.or(chosen.ids().pop()), name: name.optional() }).await?;
        done_at(organization_path(id, &format!("/role/{}", role.id)), format!("{} is adopted.", role.name))
    });
    let offered = Vec::from_iter(offered.into_iter().map(|role| BoxOption::new(role.id, role.name, role.description)));
    let fields = views![
        muted("You can assign it but not change it. If its owner adds permissions, they count only once you approve."),
        (!offered.is_empty()).then(|| option_boxes(chosen, "Offered by the platform", offered.into())),
        code.field("Sharing code").hint("From the role's page in the organization that shares it.").input(),
        name.field("Name here (optional)").input(),
    ];
    draft.form("Adopt", send).dialog("Adopt a shared role", fields)
}

fn holder_count(role: &Role) -> AnyView {
    let by_group = (role.through_groups_count > 0)
        .then(|| format!("{} by group", grouped(&role.through_groups_count.to_string())));
    two_lines(grouped(&(role.member_count + role.through_groups_count).to_string()), by_group)
}
