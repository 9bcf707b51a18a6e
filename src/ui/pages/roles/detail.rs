//! A role's permissions and members.

use super::actions::{badges, editor_path, find, items};
use crate::ui::prelude::*;
use crate::ui::subjects::bulk::assignment_dialog;
use crate::ui::subjects::grants;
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
            let roster = get_roster(page_url.organization, filter, page_url.paging(25));
            let grants = grants::load(&page_url, GrantFilter { role: Some(id), ..GrantFilter::default() });
            let (roster, grants) = futures::join!(roster, grants);
            let roster = roster?;
            Ok((find(&roster.roles, id)?, roster, grants?))
        },
        |viewer, (role, Roster { members: holders, roles, groups, .. }, grants)| {
            let mut more = items(&viewer, &roles, &role);
            let editor = editor_path(&viewer, &role);
            more.retain(|item| !matches!(item, MenuItem::Link(_, href) if *href == editor));
            let edit = (role.is_editable() && viewer.covers(&role)).then(|| primary_link(say!("button.edit"), editor));
            let sharing = role.is_shared.then(|| {
                titled(say!("access_role.sharing_code"))
                    .lead(say!("access_role.sharing_lead"))
                    .card(copyable(say!("access_role.sharing_code"), role.id.to_string()))
            });
            titled(&role.name)
                .back(say!("label.roles"), viewer.path("/roles"))
                .lead(role.description.clone().unwrap_or_default())
                .action(menu("page", &role.name, more))
                .action(edit)
                .page(views![
                    (!role.awaiting_approval.is_empty()).then(|| approval(&viewer, &role)),
                    titled(say!("access_role.permissions_title"))
                        .action(row(badges(&role)))
                        .card(permissions(&viewer, &role)),
                    holder_list(&viewer, &role, holders, &groups),
                    (viewer.has_resources() && !role.is_system)
                        .then(|| grants::heading().card(grants::list(&viewer, grants))),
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
    if role.permissions.is_empty() { muted(say!("access_role.no_permissions")) } else { columns(areas.collect()) }
}

fn approval(viewer: &Viewer, role: &Role) -> AnyView {
    let send = submit((viewer.id, role.id, role.awaiting_approval.clone()), |(id, role, permissions)| async move {
        approve_role(id, role, Approval { permissions }).await?;
        done(say!("access_role.approved"))
    });
    let parts = views![
        paragraph(say!("access_role.approval_needed")),
        bullets(role.awaiting_approval.iter().map(|permission| viewer.words(permission).into_any()).collect()),
        viewer.covers(role).then(|| button(say!("access_role.approve"), runs(send))),
    ];
    notice(Tone::Warning, parts)
}

/// The server's note says how the member still holds the role.
fn report_taking(role: &str, Member { full_name: member, note, .. }: &Member) -> Result<AfterAction> {
    match note {
        Some(note) => done_or(
            say!("access_role.taken_with_note", member, role, note),
            say!("access_role.not_held_with_note", member, note),
        ),
        None => done_or(say!("access_role.taken", member, role), say!("access_role.not_held", member)),
    }
}

fn holder_list(viewer: &Viewer, role: &Role, holders: Page<Member>, groups: &[Group]) -> AnyView {
    let can_assign = viewer.covers(role);
    let rows = holders.data.iter().map(|member| {
        let send = submit((viewer.id, role.id, role.name.clone(), member.id), |(id, role, name, member)| async move {
            report_taking(&name, &take_role(id, member.into(), role).await?)
        });
        let take = confirm(
            say!("access_role.take_title", role = role.name, member = member.full_name),
            say!("access_role.take_consequence"),
            say!("access_role.take_submit"),
            send,
        );
        let is_kept = role.is_system && member.id == viewer.access.member_id && viewer.access.is_last_owner;
        let is_direct = member.roles.contains(&role.id);
        let item = if !is_direct {
            MenuItem::Disabled(say!("access_role.take"), say!("access_role.take_group_instead"))
        } else if is_kept {
            MenuItem::Disabled(say!("access_role.take"), say!("access_role.take_last_owner"))
        } else {
            MenuItem::Destroy(say!("access_role.take"), take)
        };
        let end = member.role_expiries.get(&role.id).map(|end| say!("access_role.held_until", time = moment(*end)));
        let through = groups_giving(groups, role.id, member.id)
            .into_iter()
            .map(|group| say!("access_role.held_through_group", group));
        let ways =
            Vec::from_iter(is_direct.then(|| say!("access_role.held_directly").to_owned()).into_iter().chain(through));
        views![
            members::name_cell(viewer, member),
            members::status_cell(member),
            two_lines(ways.join(" · "), end),
            menu(member.id, &member.full_name, Vec::from_iter(can_assign.then_some(item)))
        ]
    });
    let list = table(
        &[
            Column::Words(say!("label.member")),
            Column::Words(say!("label.status")),
            Column::Words(say!("access_role.how_held_column")),
            Column::actions(),
        ],
        rows.collect(),
        empty(
            if viewer.has_resources() {
                say!("resource_grants.no_holders_title")
            } else {
                say!("access_role.no_holders_title")
            },
            say!("access_role.no_holders_text"),
        ),
    );
    let assign = can_assign
        .then(|| button(say!("access_role.assign"), opens((viewer.clone(), role.clone()), assignment_dialog)));
    titled(say!("label.members")).action(assign).card(vec![list, pager(&viewer.page_url, &holders.meta)])
}
