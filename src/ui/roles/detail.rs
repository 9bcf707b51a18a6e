//! A role's permissions and members.

use super::{badges, find, items, list_roles};
use crate::ui::members::{self, actions::change_several, list_members};
use crate::ui::prelude::*;
use std::sync::Arc;

server_functions! {
    "approve_role": approve_role(organization: Uuid, role: Uuid, input: Approval) -> Role = roles::sharing::approve;
}

pub fn page() -> AnyView {
    loaded_here(
        |place| async move {
            let id = place.id("role")?;
            let filter = MemberFilter { role: Some(id), ..MemberFilter::default() };
            let (roles, holders) =
                try_join!(list_roles(place.organization), list_members(place.organization, filter, place.paging(25)))?;
            Ok((find(&roles, id)?, roles, holders))
        },
        |here, (role, roles, holders)| {
            let roles: Arc<[Role]> = roles.into();
            let mut more = items(&here, &roles, &role);
            more.retain(|item| !matches!(item, Item::Link("Edit", _)));
            let edit = (role.is_editable() && here.covers(&role))
                .then(|| primary_link("Edit", format!("{}/edit", here.role_path(role.id))));
            let sharing = role.is_shared.then(|| {
                titled("Sharing code")
                    .lead("Another organization adopts this role with it.")
                    .card(copyable("Sharing code", role.id.to_string()))
            });
            titled(&role.name)
                .back("Roles", here.path("/roles"))
                .lead(role.description.clone().unwrap_or_default())
                .action(menu("page", &role.name, more))
                .action(edit)
                .page(views![
                    (!role.awaiting_approval.is_empty()).then(|| approval(&here, &role)),
                    titled("Permissions").action(row(badges(&role))).card(permissions(&here, &role)),
                    holder_list(&here, &role, holders),
                    sharing,
                ])
        },
    )
}

fn permissions(here: &Here, role: &Role) -> AnyView {
    let areas = by_area(&here.access.catalogue, |permission| role.permissions.contains(&permission.name)).into_iter().map(|(area, permissions)| {
        view! { <div><h3>{area}</h3> {bullets(permissions.into_iter().map(|permission| permission.description.into_any()).collect())}</div> }.into_any()
    });
    if role.permissions.is_empty() { muted("This role gives nothing.") } else { columns(areas.collect()) }
}

fn approval(here: &Here, role: &Role) -> AnyView {
    let send = submit((here.id, role.id, role.awaiting_approval.clone()), |(id, role, permissions), _| async move {
        approve_role(id, role, Approval { permissions }).await.and(done("The new permissions are approved."))
    });
    let parts = views![
        paragraph("The original of this role has gained permissions. Its members here get them only if you approve:"),
        bullets(role.awaiting_approval.iter().map(|permission| here.words(permission).into_any()).collect()),
        here.covers(role).then(|| button("Approve", runs(send))),
    ];
    notice(Tone::Warning, parts)
}

fn holder_list(here: &Here, role: &Role, holders: Page<Member>) -> AnyView {
    let can_assign = here.covers(role);
    let rows = holders.data.iter().map(|member| {
        let send = submit((here.id, role.id, member.id), |(id, role, member), _| {
            change_several(id, BulkAction::RemoveRole, vec![member], Some(role))
        });
        let take = confirm(
            format!("Take {} from {}?", role.name, member.full_name),
            "They lose what only this role gives them.",
            "Take away",
            send,
        );
        let is_kept = role.is_system && member.id == here.access.member_id && here.access.is_last_owner;
        let item = if is_kept {
            Item::Disabled("Take this role away", "The last owner must stay.")
        } else {
            Item::Destroy("Take this role away", take)
        };
        let end = member.role_expiries.get(&role.id).map_or("No end".to_owned(), |end| moment(*end));
        views![
            members::name_cell(here, member),
            members::status_cell(member),
            end,
            menu(member.id, &member.full_name, Vec::from_iter(can_assign.then_some(item)))
        ]
    });
    let list = table(
        &["Member", "Status", "Role ends", "_Actions"],
        rows.collect(),
        empty("Nobody holds this role directly", "A group may still carry it."),
    );
    let assign_dialog = |(organization, role, name): (Uuid, Uuid, String)| {
        let send = submit((organization, role), |(id, role), form| {
            change_several(id, BulkAction::AddRole, form.ticked("members"), Some(role))
        });
        form_dialog(format!("Give {name} to"), "Assign", send, move || {
            vec![picker("members", "Members", false, organization, members::find, Vec::new())]
        })
    };
    let assign =
        can_assign.then(|| button("Assign members", opens((here.id, role.id, role.name.clone()), assign_dialog)));
    titled("Members").action(assign).card(vec![list, pager(&here.place, &holders.meta)])
}
