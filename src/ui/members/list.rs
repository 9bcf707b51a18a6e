//! The members page.

use super::{actions, list_members, name_cell, role_badges, role_options, status_cell};
use crate::ui::prelude::*;
use crate::ui::{invitations, roles::list_roles, seats};
use std::sync::Arc;

server_functions! {
    "get_team_figures": get_team_figures(organization: Uuid) -> TeamFigures = members::directory::figures;
}

const PER_PAGE: u32 = 25;
const SORTS: [(&str, &str); 4] = [
    ("-fullName", "Name, Z to A"),
    ("-createdAt", "Newest first"),
    ("createdAt", "Oldest first"),
    ("-lastActiveAt", "Last active"),
];

fn filter_of(page_url: &PageUrl) -> MemberFilter {
    let status = page_url.text("status").and_then(|status| MemberStatus::parse(&status));
    MemberFilter {
        status,
        role: page_url.parsed("role"),
        or_role: None,
        group: page_url.parsed("group"),
        q: page_url.text("q"),
        sort: page_url.text("sort"),
    }
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let id = page_url.organization;
            try_join!(
                list_members(id, filter_of(&page_url), page_url.paging(PER_PAGE)),
                list_roles(id),
                get_team_figures(id)
            )
        },
        |viewer, (members, roles, team)| {
            seats::unless_locked(&viewer, || render(viewer.clone(), members, roles.into(), team))
        },
    )
}

pub fn team_figures(team: TeamFigures) -> Vec<AnyView> {
    let counts =
        [("Members", team.total), ("Active", team.active), ("Invited", team.pending), ("Suspended", team.suspended)];
    counts.map(|(label, number)| figure(label, grouped(&number.to_string()), None)).into()
}

fn render(viewer: Viewer, members: Page<Member>, roles: Arc<[Role]>, team: TeamFigures) -> AnyView {
    let (can_edit, can_invite) = (viewer.holds(EDIT_MEMBERS), viewer.access.may_invite());
    let invite = |label, rest: &str| MenuItem::Link(label, viewer.path(&format!("/member/{rest}")));
    let mut more = Vec::from_iter(can_invite.then(|| invite("Invite several", "invite")));
    more.extend(can_edit.then(|| invite("Import a file", "invite?from=file")));
    more.push(MenuItem::Download("Export as CSV", viewer.api("/members/export")));
    let mut tiles = team_figures(team);
    tiles.extend(viewer.access.seats.as_ref().map(seats::meter));

    let selected = RwSignal::new(Vec::<Uuid>::new());
    let rows = members.data.iter().map(|member| {
        let mut items = vec![MenuItem::Link("View profile", viewer.member_path(member.id))];
        items.extend(actions::items(&viewer, &roles, member));
        let mut cells = Vec::from_iter(
            can_edit.then(|| selector(selected, vec![member.id], format!("Select {}", member.full_name))),
        );
        let last_active = member.user_id.map(|_| ago_or_never(member.last_active_at));
        cells.extend(views![
            name_cell(&viewer, member),
            role_badges(&roles, &member.roles),
            status_cell(member),
            last_active,
            menu(member.id, &member.full_name, items)
        ]);
        cells
    });
    let headers = &["_Selected", "Member", "Roles", "Status", "Last active", "_Actions"][usize::from(!can_edit)..];
    let list = table(headers, rows.collect(), empty("Nobody matches", "Try another search, or clear the filters."));

    titled("Members")
        .action(menu("page", "the member list", more))
        .action(can_edit.then(|| link_button("Add a member", viewer.path("/member/new"))))
        .action(
            can_invite
                .then(|| primary("Invite", opens((viewer.clone(), roles.clone()), invitations::invite::single_dialog))),
        )
        .page(vec![
            figures(tiles),
            panel(views![
                status_tabs(&viewer.page_url),
                filter_row(&viewer.page_url, &roles),
                (can_edit && !members.data.is_empty()).then(|| selection_bar(
                    &viewer,
                    &roles,
                    selected,
                    members.data.iter().map(|member| member.id).collect()
                )),
                list,
                pager(&viewer.page_url, &members.meta),
            ]),
        ])
}

fn status_tabs(page_url: &PageUrl) -> AnyView {
    let current = filter_of(page_url).status;
    let one = |status: Option<MemberStatus>, label: &str| {
        (label.to_owned(), page_url.with("status", status.map_or("", Choice::name)), status == current)
    };
    let statuses = [
        MemberStatus::Active,
        MemberStatus::Pending,
        MemberStatus::Listed,
        MemberStatus::Suspended,
        MemberStatus::Removed,
    ];
    let by_status = statuses.map(|status| {
        one(Some(status), if status == MemberStatus::Pending { "Pending invitations" } else { status.label() })
    });
    tabs("Status", [one(None, "All")].into_iter().chain(by_status).collect())
}

fn filter_row(page_url: &PageUrl, roles: &[Role]) -> AnyView {
    let controls = views![
        field("q", "Search members").kind("search").filter(page_url).input(),
        field("role", "Role").filter(page_url).select(Some("All roles"), role_options(roles, |_| true)),
        field("sort", "Sort by")
            .filter(page_url)
            .select(Some("Name, A to Z"), SORTS.map(|(value, label)| (value.to_owned(), label.to_owned())).into()),
        hidden("status", page_url.text("status")),
        hidden("group", page_url.text("group")),
        page_url.text("group").map(|_| link_button("Show all groups", page_url.with("group", ""))),
    ];
    filters(controls.into_any())
}

/// A checkbox that selects all of `members`, or none of them.
fn selector(selected: RwSignal<Vec<Uuid>>, members: Vec<Uuid>, label: String) -> AnyView {
    let (ui, own) = (Ui::get(), members.clone());
    let toggle = move |event| {
        selected.update(|selected| {
            selected.retain(|member| !members.contains(member));
            selected.extend(members.iter().filter(|_| event_target_checked(&event)));
        });
    };
    let is_checked = move || selected.with(|selected| own.iter().all(|member| selected.contains(member)));
    view! {
        <input
            type="checkbox"
            aria-label=label
            disabled=move || !ui.is_hydrated.get()
            prop:checked=is_checked
            on:change=toggle
        />
    }
    .into_any()
}

fn selection_bar(viewer: &Viewer, roles: &Arc<[Role]>, selected: RwSignal<Vec<Uuid>>, shown: Vec<Uuid>) -> AnyView {
    let (viewer, roles) = (viewer.clone(), roles.clone());
    let bar = move || {
        let chosen = Some(selected.get()).filter(|chosen| !chosen.is_empty())?;
        Some(view! {
            <div class="selection row">
                {selector(selected, shown.clone(), "Select everyone on this page".to_owned())}
                <strong>{format!("{} selected", chosen.len())}</strong>
                {actions::for_several(&viewer, &roles, chosen)}
            </div>
        })
    };
    bar.into_any()
}
