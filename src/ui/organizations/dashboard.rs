use crate::ui::prelude::*;
use crate::ui::{audit, capital, members, seats};

server_functions! {
    "get_dashboard": get_dashboard(organization: Uuid) -> Dashboard = organizations::dashboard::get;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |PageUrl { organization: id, .. }| async move {
            if_holding(&own_access(id).await?, VIEW_ORGANIZATION, get_dashboard(id)).await
        },
        |viewer, dashboard| dashboard.map_or_else(|| without_dashboard(&viewer), |found| render(&viewer, found)),
    )
}

/// Where someone without `viewOrganization` lands, for instance just after accepting.
fn without_dashboard(viewer: &Viewer) -> AnyView {
    let name = &viewer.access.organization_name;
    let (title, text) = match viewer.access.permissions.is_empty() {
        true => (
            "You have no permissions here yet",
            format!("You are a member of {name}, but no role gives you anything. Ask one of its administrators."),
        ),
        false => (
            "Welcome",
            format!(
                "You are a member of {name}. Your roles do not include its dashboard; the menu shows what you can open."
            ),
        ),
    };
    message_page(
        title,
        text,
        (!viewer.access.is_last_owner)
            .then(|| {
                button(
                    "Leave this organization",
                    members::actions::leaving(viewer.id, &viewer.access.organization_name),
                )
            })
            .into_any(),
    )
}

fn render(viewer: &Viewer, Dashboard { team, seats, recent_actions, capital }: Dashboard) -> AnyView {
    let steps = next_steps(viewer, team.as_ref(), capital.as_ref());
    let mut tiles = team.map(members::list::team_figures).unwrap_or_default();
    tiles.push(seats::meter(&seats));
    let capital =
        capital.filter(|summary| !summary.authorized.is_zero()).map(|summary| capital::chart::card(viewer, summary));
    let recent = (!recent_actions.is_empty()).then(|| {
        titled("Recent activity")
            .action(link("All activity", viewer.path("/activity")))
            .card(audit::timeline(&viewer.access.catalogue, recent_actions))
    });
    titled(&viewer.access.organization_name).page(views![steps, figures(tiles), capital, recent])
}

fn next_steps(viewer: &Viewer, team: Option<&TeamFigures>, capital: Option<&CapitalSummary>) -> Option<AnyView> {
    let is_alone = team.is_some_and(|team| team.total == 1);
    let steps = [
        (is_alone, EDIT_MEMBERS, "Invite your team", "Paste addresses, or import a spreadsheet.", "/member/invite"),
        (is_alone, EDIT_MEMBERS, "Shape the roles", "Adjust the starting roles, or make your own.", "/roles"),
        (is_alone, EDIT_ORGANIZATION, "Fill in the details", "Logo, address and registration.", "/settings"),
        (
            capital.is_some_and(|summary| summary.issued.is_zero()),
            EDIT_CAP_TABLE,
            "Record who owns what",
            "Add a security type, then issue it.",
            "/securities",
        ),
    ];
    let open = steps.into_iter().filter(|(is_open, permission, ..)| *is_open && viewer.holds(permission));
    let tiles: Vec<_> = open
        .map(|(_, _, title, text, rest)| {
            view! { <a class="card tile" href=viewer.path(rest)>{two_lines(title, Some(text.to_owned()))}</a> }
                .into_any()
        })
        .collect();
    (!tiles.is_empty()).then(|| titled("Next steps").card(columns(tiles)))
}
