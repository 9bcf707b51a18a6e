use super::{badges, items, list_roles};
use crate::ui::prelude::*;
use std::sync::Arc;

server_functions! {
    "list_offered_roles": list_offered_roles(organization: Uuid) -> Vec<PlatformRole> = roles::sharing::list_offered;
    "adopt_role": adopt_role(organization: Uuid, input: Adoption) -> Role = roles::sharing::adopt;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| list_roles(page_url.organization),
        |viewer, roles| {
            let (roles, can_edit): (Arc<[Role]>, _) = (roles.into(), viewer.holds(EDIT_MEMBERS));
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
                runs(submit(
                    viewer.id,
                    |id, _| async move { ask((id, list_offered_roles(id).await?), adoption_dialog) },
                ));
            titled("Roles")
                .lead("A member holds everything that their roles give.")
                .action(can_edit.then(|| button("Adopt a shared role", adopt)))
                .action(can_edit.then(|| primary_link("New role", viewer.path("/role/new"))))
                .page(vec![panel(vec![table(
                    &["Role", "#Permissions", "#Members", "_Actions"],
                    rows.collect(),
                    ().into_any(),
                )])])
        },
    )
}

fn adoption_dialog((organization, offered): (Uuid, Vec<PlatformRole>)) -> AnyView {
    let send = submit(organization, |id, form| async move {
        let role = adopt_role(
            id,
            Adoption { role: form.parsed("role")?.or(form.ticked("offered").pop()), name: form.optional("name") },
        )
        .await?;
        done_at(organization_path(id, &format!("/role/{}", role.id)), format!("{} is adopted.", role.name))
    });
    let offered: Vec<_> = offered
        .into_iter()
        .map(|role| BoxOption {
            value: role.id.to_string(),
            label: role.name,
            note: role.description,
            ..BoxOption::default()
        })
        .collect();
    form_dialog("Adopt a shared role", "Adopt", send, || {
        views![
            muted(
                "You can assign it but not change it. If its owner adds permissions, they count only once you approve."
            ),
            (!offered.is_empty()).then(|| option_boxes("offered", "Offered by the platform", true, offered)),
            field("role", "Sharing code").hint("From the role's page in the organization that shares it.").input(),
            field("name", "Name here (optional)").input(),
        ]
    })
}

fn holder_count(role: &Role) -> AnyView {
    let by_group = (role.through_groups_count > 0)
        .then(|| format!("{} by group", grouped(&role.through_groups_count.to_string())));
    two_lines(grouped(&(role.member_count + role.through_groups_count).to_string()), by_group)
}
