//! Your organizations.

use super::{company_fields, company_input, list_organizations};
use crate::ui::prelude::*;

server_functions! {
    "list_presets": list_presets() -> Vec<Preset> = presets::list;
    "create_organization": create_organization(input: OrganizationInput) -> Organization = organizations::create;
    "list_restorable": list_restorable() -> Vec<DeletedOrganization> = organizations::deletion::list_restorable;
    "restore_organization": restore_organization(organization: Uuid) -> Organization = organizations::deletion::restore;
}

pub fn page() -> AnyView {
    loaded(
        |_| async { try_join!(list_organizations(), list_restorable()) },
        |_, (own, deleted)| {
            let tiles = own.iter().cloned().map(|one| {
                let standing = Some(if one.is_owner { "Owner" } else { "Member" }.to_owned());
                view! { <a class="card person tile" href=organization_path(one.id, "")>{avatar(&one.name, one.logo_url)} {two_lines(one.name, standing)}</a> }.into_any()
            });
            let list = match own.is_empty() {
                true => panel(vec![empty(
                    "You are not in an organization yet",
                    "Create one, or open the link in an invitation.",
                )]),
                false => columns(tiles.collect()),
            };
            titled("Your organizations")
                .action(primary("New organization", creation()))
                .page(views![list, (!deleted.is_empty()).then(|| restorable(deleted))])
        },
    )
}

fn restorable(deleted: Vec<DeletedOrganization>) -> AnyView {
    let rows = deleted.into_iter().map(|one| {
        let restore = submit(one.id, |id, _| async move {
            done_at(organization_path(id, ""), format!("{} is restored.", restore_organization(id).await?.name))
        });
        views![one.name, day(one.purge_at), button("Restore", runs(restore))]
    });
    titled("Recently deleted").card(table(
        &["Organization", "Erased for good on", "_Actions"],
        rows.collect(),
        ().into_any(),
    ))
}

pub fn creation() -> Act {
    runs(submit((), |(), _| async { ask(list_presets().await?, creation_dialog) }))
}

fn creation_dialog(presets: Vec<Preset>) -> AnyView {
    let send = submit((), |(), form| async move {
        let created =
            create_organization(OrganizationInput { preset: form.ticked("preset").pop(), ..company_input(&form) })
                .await?;
        go_to(organization_path(created.id, ""))
    });
    let presets = presets.into_iter().enumerate().map(|(index, preset)| Tick {
        value: preset.name,
        label: preset.title,
        note: Some(preset.description),
        is_checked: index == 0,
        is_disabled: false,
    });
    form_dialog("New organization", "Create organization", send, || {
        vec![
            field("name", "Name").required().input(),
            columns(company_fields(None, None)),
            ticks("preset", "Start with the roles and permissions for", true, presets.collect()),
        ]
    })
}
