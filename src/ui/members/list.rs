//! The members page.

use super::selection::{self, party};
use super::{
    BADGES_IN_A_ROW, actions, held_badges, held_roles, list_with_groups, name_cell, role_options, status_cell,
};
use crate::ui::prelude::*;
use crate::ui::{invitations, roles::list_roles, seats};
use std::sync::Arc;

server_functions! {
    "get_team_figures": get_team_figures(organization: Uuid) -> TeamFigures = members::directory::figures;
}

const PAGE_SIZES: [u32; 3] = [25, 50, 100];
const SORTS: [(&str, &str); 4] = [
    ("-fullName", "Name, Z to A"),
    ("-createdAt", "Newest first"),
    ("createdAt", "Oldest first"),
    ("-lastActiveAt", "Last active"),
];

/// To the API these members are active. Nobody would call them that.
const OUTSIDE_SCHEDULE: (&str, &str) = ("outsideSchedule", "Ended or not begun");

fn filter_of(page_url: &PageUrl) -> MemberFilter {
    let (status, in_schedule) = match page_url.text("status").as_deref() {
        Some(status) if status == OUTSIDE_SCHEDULE.0 => (Some(MemberStatus::Active), Some(false)),
        Some("active") => (Some(MemberStatus::Active), Some(true)),
        other => (other.and_then(MemberStatus::parse), None),
    };
    MemberFilter {
        status,
        in_schedule,
        role: page_url.parsed("role"),
        or_role: None,
        through_groups: true,
        group: page_url.parsed("group"),
        q: page_url.text("q"),
        sort: page_url.text("sort"),
    }
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let id = page_url.organization;
            let size = page_url.parsed("limit").filter(|size| PAGE_SIZES.contains(size)).unwrap_or(PAGE_SIZES[0]);
            try_join!(
                list_with_groups(id, filter_of(&page_url), page_url.paging(size)),
                list_roles(id),
                get_team_figures(id)
            )
        },
        |viewer, ((members, groups), roles, team)| {
            seats::unless_locked(&viewer, || render(viewer.clone(), members, &groups, roles.into(), team))
        },
    )
}

/// Each leads to the members that it counts. `current` is the status that is being shown.
pub fn team_figures(viewer: &Viewer, team: &TeamFigures, current: Option<&str>) -> Vec<AnyView> {
    let counts = [
        (("", "Members"), team.total),
        (("active", "Active"), team.active - team.outside_schedule),
        (("pending", "Invited"), team.pending),
        (("suspended", "Suspended"), team.suspended),
    ];
    let counts =
        counts.into_iter().chain((team.outside_schedule > 0).then_some((OUTSIDE_SCHEDULE, team.outside_schedule)));
    let one = |((status, label), number): ((&str, &'static str), i32)| {
        let href = viewer.path(format!("/members?status={status}").trim_end_matches("?status="));
        linked_figure(label, grouped(&number.to_string()), href, current == Some(status))
    };
    counts.map(one).collect()
}

fn render(viewer: Viewer, members: Page<Member>, groups: &[Group], roles: Arc<[Role]>, team: TeamFigures) -> AnyView {
    let (can_edit, page_url) = (viewer.holds(EDIT_MEMBERS), &viewer.page_url);
    let mut more =
        Vec::from_iter(can_edit.then(|| MenuItem::Link("Import a file", viewer.path("/member/invite?from=file"))));
    more.push(MenuItem::Download("Export as CSV", viewer.api("/members/export")));
    let status = page_url.text("status").unwrap_or_default();
    let mut tiles = team_figures(&viewer, &team, Some(&status));
    tiles.extend(viewer.access.seats.as_ref().map(seats::meter));

    let selection = can_edit.then(|| Selection::among(members.data.iter().map(party).collect()));
    let rows = members.data.iter().map(|member| {
        let mut items = vec![MenuItem::Link("View profile", viewer.member_path(member.id))];
        items.extend(actions::items(&viewer, &roles, member));
        let mut cells = Vec::from_iter(selection.as_ref().map(|selection| selection.box_for(party(member))));
        cells.extend(views![
            name_cell(&viewer, member),
            held_badges(held_roles(&roles, groups, member), BADGES_IN_A_ROW),
            status_cell(member),
            member.user_id.map(|_| ago_or_never(member.last_active_at)),
            menu(member.id, &member.full_name, items)
        ]);
        cells
    });
    let list = table_with_corner(
        selection.as_ref().map(Selection::box_for_all),
        &["_Select all", "Member", "Roles", "Status", "Last active", "_Actions"][usize::from(!can_edit)..],
        rows.collect(),
        empty("Nobody matches", "Try another search, or clear the filters."),
    );
    let content = vec![
        figures(tiles),
        panel(views![
            status_tabs(page_url, &status, &team),
            filter_row(page_url, &roles, groups),
            selection.map(|ticked| selection::bar(&ticked, &viewer, &roles)),
            list,
            pager(page_url, &members.meta),
            (members.meta.total > PAGE_SIZES[0].into()).then(|| page_sizes(page_url, members.meta.limit)),
        ]),
    ];
    titled("Members")
        .action(menu("page", "the member list", more))
        .action(can_edit.then(|| link_button("Add a member", viewer.path("/member/new"))))
        .action(viewer.access.may_invite().then(|| primary("Invite", invitations::invite::opening(&viewer, &roles))))
        .page(views![view! { <div class="stack wide members">{content}</div> }])
}

fn status_tabs(page_url: &PageUrl, current: &str, team: &TeamFigures) -> AnyView {
    let statuses = [
        ("", "All"),
        ("active", "Active"),
        ("pending", "Pending invitations"),
        ("listed", "Not invited"),
        ("suspended", "Suspended"),
        OUTSIDE_SCHEDULE,
        ("removed", "Removed"),
    ];
    let offered = statuses.into_iter().filter(|tab| *tab != OUTSIDE_SCHEDULE || team.outside_schedule > 0);
    tabs(
        "Status",
        offered.map(|(status, label)| (label.to_owned(), page_url.with("status", status), status == current)).collect(),
    )
}

fn filter_row(page_url: &PageUrl, roles: &[Role], groups: &[Group]) -> AnyView {
    let group_options = groups.iter().map(|group| (group.id.to_string(), group.name.clone())).collect();
    let controls = views![
        field("q", "Search members").kind("search").filter(page_url).input(),
        field("role", "Role").filter(page_url).select(Some("All roles"), role_options(roles, |_| true)),
        (!groups.is_empty())
            .then(|| field("group", "Group").filter(page_url).select(Some("All groups"), group_options)),
        field("sort", "Sort by")
            .filter(page_url)
            .select(Some("Name, A to Z"), SORTS.map(|(value, label)| (value.to_owned(), label.to_owned())).into()),
        hidden("status", page_url.text("status")),
        hidden("limit", page_url.text("limit")),
    ];
    filters(controls.into_any())
}

fn page_sizes(page_url: &PageUrl, current: u32) -> AnyView {
    let sizes = PAGE_SIZES.map(|size| {
        let href = page_url.with("limit", &size.to_string());
        view! { <a href=href aria-current=(size == current).then_some("true")>{size}</a> }
    });
    view! { <nav class="page-sizes" aria-label="Members on a page">"Per page" {sizes}</nav> }.into_any()
}
