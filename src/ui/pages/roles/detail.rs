//! A role's permissions and members.

use super::actions::{badges, find, items};
use crate::ui::prelude::*;
use crate::ui::subjects::bulk::assignment_dialog;
use crate::ui::subjects::members::{self, get_roster};
use crate::ui::subjects::roles::groups_giving;

server_functions! {
    "approve_role": approve_role(organization: Uuid, role: Uuid, input: Approval) -> Role = roles::sharing::approve;
    "take_role": take_role(organization: Uuid, member: MemberRef, role: Uuid) -> Member = members::single_roles::take;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let id = page_url.id("role")?;
            let filter = MemberFilter { role: Some(id), through_groups: true, ..MemberFilter::default() };
            let roster = get_roster(page_url.organization, filter, page_url.paging(25)).await?;
            Ok((find(&roster.roles, id)?, roster))
        },
        |viewer, (role, Roster { members: holders, roles, groups, .. })| {
            let mut more = items(&viewer, &roles, &role);
            more.retain(|item| !matches!(item, MenuItem::Link("Edit", _)));
            let edit = (role.is_editable() && viewer.covers(&role))
                .then(|| primary_link("Edit", format!("{}/edit", viewer.role_path(role.id))));
            let sharing = role.is_shared.then(|| {
                titled("Sharing code")
                    .lead("Another organization adopts this role with it.")
                    .card(copyable("Sharing code", role.id.to_string()))
            });
            titled(&role.name)
                .back("Roles", viewer.path("/roles"))
                .lead(role.description.clone().unwrap_or_default())
                .action(menu("page", &role.name, more))
                .action(edit)
                .page(views![
                    (!role.awaiting_approval.is_empty()).then(|| approval(&viewer, &role)),
                    titled("Permissions").action(row(badges(&role))).card(permissions(&viewer, &role)),
                    holder_list(&viewer, &role, holders, &groups),
                    sharing,
                ])
        },
    )
}

fn permissions(viewer: &Viewer, role: &Role) -> AnyView {
    let is_shown = |permission: &Permission| {
        role.permissions.contains(&permission.name) && (!role.is_system || permission.is_in_editors())
    };
    let areas = by_area(&viewer.access.catalogue, is_shown).into_iter().map(|(area, permissions)| {
        view! {
            <div>
                <h3>{area}</h3>
                {bullets(permissions.into_iter().map(|permission| permission.description.into_any()).collect())}
            </div>
        }
        .into_any()
    });
    if role.permissions.is_empty() { muted("This role gives nothing.") } else { columns(areas.collect()) }
}

fn approval(viewer: &Viewer, role: &Role) -> AnyView {
    let send = submit((viewer.id, role.id, role.awaiting_approval.clone()), |(id, role, permissions)| async move {
        approve_role(id, role, Approval { permissions }).await?;
        done("The new permissions are approved.")
    });
    let parts = views![
        paragraph("The original of this role has gained permissions. Its members here get them only if you approve:"),
        bullets(role.awaiting_approval.iter().map(|permission| viewer.words(permission).into_any()).collect()),
        viewer.covers(role).then(|| button("Approve", runs(send))),
    ];
    notice(Tone::Warning, parts)
}

fn holder_list(viewer: &Viewer, role: &Role, holders: Page<Member>, groups: &[Group]) -> AnyView {
    let can_assign = viewer.covers(role);
    let rows = holders.data.iter().map(|member| {
        let send = submit((viewer.id, role.id, role.name.clone(), member.id), |(id, role, name, member)| async move {
            let member = take_role(id, member.into(), role).await?;
            let deed = format!("no longer holds {name}{}", if member.note.is_some() { " directly" } else { "" });
            done_or(members::outcome_for(&member, &deed), members::outcome_for(&member, "did not hold it any more"))
        });
        let take = confirm(
            format!("Take {} from {}?", role.name, member.full_name),
            "They lose what only this role gives them.",
            "Take away",
            send,
        );
        let is_kept = role.is_system && member.id == viewer.access.member_id && viewer.access.is_last_owner;
        let is_direct = member.roles.contains(&role.id);
        let item = if !is_direct {
            MenuItem::Disabled("Take this role away", "Take them out of the group instead.")
        } else if is_kept {
            MenuItem::Disabled("Take this role away", "The last owner must stay.")
        } else {
            MenuItem::Destroy("Take this role away", take)
        };
        let end = member.role_expiries.get(&role.id).map(|end| format!("Until {}", moment(*end)));
        let through =
            groups_giving(groups, role.id, member.id).into_iter().map(|group| format!("Through the group {group}"));
        let ways = Vec::from_iter(is_direct.then(|| "Directly".to_owned()).into_iter().chain(through));
        views![
            members::name_cell(viewer, member),
            members::status_cell(member),
            two_lines(ways.join(" · "), end),
            menu(member.id, &member.full_name, Vec::from_iter(can_assign.then_some(item)))
        ]
    });
    let list = table(
        &[Column::Words("Member"), Column::Words("Status"), Column::Words("Holds it"), Column::actions()],
        rows.collect(),
        empty("Nobody holds this role", "Assign it to members, or let a group carry it."),
    );
    let assign = can_assign.then(|| button("Assign members", opens((viewer.clone(), role.clone()), assignment_dialog)));
    titled("Members").action(assign).card(vec![list, pager(&viewer.page_url, &holders.meta)])
}
