use crate::ui::prelude::*;
use crate::ui::subjects::{audit, capital, chart, members, seats};

server_functions! {
    "get_dashboard": get_dashboard(organization: Uuid) -> Dashboard = organizations::dashboard::get;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |PageUrl { organization: id, .. }| async move {
            let access = own_access(id).await?;
            try_join!(
                if_holding(&access, VIEW_ORGANIZATION, get_dashboard(id)),
                if_holding(&access, VIEW_SELF, capital::get_portfolio(id))
            )
        },
        |viewer, (dashboard, holdings)| {
            dashboard.map_or_else(|| without_dashboard(&viewer), |found| render(&viewer, found, holdings))
        },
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
            .then(|| button("Leave this organization", members::leaving(viewer.id, &viewer.access.organization_name)))
            .into_any(),
    )
}

fn render(viewer: &Viewer, dashboard: Dashboard, holdings: Option<Vec<Holding>>) -> AnyView {
    let Dashboard { team, seats, recent_actions, capital, own_roles, concerns, mut next_steps } = dashboard;
    let has_cap_table = viewer.access.shows(Area::CapTable);
    let (capital, holdings) = (capital.filter(|_| has_cap_table), holdings.filter(|_| has_cap_table));
    next_steps.retain(|step| has_cap_table || *step != NextStep::Holdings);
    let is_admin = viewer.access.may_invite();
    let own = (!is_admin).then(|| own_place(viewer, own_roles, holdings));
    let attention = is_admin.then(|| needing_attention(viewer, concerns, &seats)).flatten();
    let mut tiles = team.map(|team| members::team_figures(viewer, &team, None)).unwrap_or_default();
    tiles.extend((is_admin || viewer.holds(EDIT_BILLING)).then(|| seats::meter(&seats)));
    let capital = capital.filter(|summary| !summary.authorized.is_zero()).map(|summary| chart::card(viewer, summary));
    let recent = (!recent_actions.is_empty()).then(|| {
        titled("Recent activity")
            .action(link("All activity", viewer.path("/activity")))
            .card(audit::timeline(&viewer.access.catalogue, Act::group(&recent_actions)))
    });
    let (steps, tiles) = (steps_card(viewer, next_steps), (!tiles.is_empty()).then(|| figures(tiles)));
    titled(&viewer.access.organization_name).page(views![attention, own, steps, tiles, capital, recent])
}

fn own_place(viewer: &Viewer, roles: Vec<String>, holdings: Option<Vec<Holding>>) -> Vec<AnyView> {
    let none_yet = || muted("Nothing has been issued to you yet.");
    let holdings = holdings.map(|held| titled("Your holdings").card(capital::holdings_table(held, none_yet())));
    let shown = viewer
        .access
        .catalogue
        .iter()
        .filter(|permission| permission.is_in_editors() && viewer.holds(&permission.name));
    let allowed = Vec::from_iter(shown.map(|permission| permission.description.clone()));
    let badges = row(roles.into_iter().map(|role| badge(Tone::Accent, role)).collect());
    let roles = titled("Your roles")
        .action(viewer.holds(VIEW_SELF).then(|| link("Your profile", viewer.path("/member/me"))))
        .card(stack(vec![badges, muted(allowed.join(" · "))]));
    views![holdings, roles]
}

fn needing_attention(viewer: &Viewer, concerns: Vec<Concern>, seats: &Seats) -> Option<AnyView> {
    let line = |subject: AnyView, tone, text: String| {
        view! { <div class="concern">{subject} {badge(tone, text)}</div> }.into_any()
    };
    let is_nearly_full = |limit: &i32| *limit > 1 && i64::from(seats.used) * 10 >= i64::from(*limit) * 9;
    let seats = seats.limit.filter(is_nearly_full).map(|limit| {
        let page = viewer.path(if viewer.holds(EDIT_BILLING) { "/plan" } else { "/member/invite" });
        let (tone, state) = if seats.can_add { (Tone::Warning, "Nearly full") } else { (Tone::Bad, "No seat is free") };
        line(two_lines(link(format!("{} of {limit} seats are in use", seats.used), page), None), tone, state.to_owned())
    });
    let concerns = concerns.into_iter().map(|Concern { kind, member_id, full_name, at }| {
        let (tone, text) = match kind {
            ConcernKind::Bounced => (Tone::Bad, kind.label().to_owned()),
            ConcernKind::Expired => (Tone::Bad, format!("{} {}", kind.label(), day(at))),
            ConcernKind::AccessEnds | ConcernKind::RoleEnds => (Tone::Warning, format!("{} {}", kind.label(), day(at))),
        };
        line(person(&full_name, viewer.member_path(member_id), None), tone, text)
    });
    let lines = Vec::from_iter(seats.into_iter().chain(concerns));
    (!lines.is_empty()).then(|| titled("Needs attention").card(lines))
}

fn steps_card(viewer: &Viewer, steps: Vec<NextStep>) -> Option<AnyView> {
    let tile = |step: NextStep| {
        let (text, rest) = match step {
            NextStep::Invite => ("By email, or from a spreadsheet.", "/member/invite"),
            NextStep::Roles => ("Adjust the starting roles, or make your own.", "/roles"),
            NextStep::Details => ("Logo, website and postal address.", "/settings"),
            NextStep::Holdings => ("Add a security type, then issue it.", "/securities"),
        };
        view! { <a class="card tile" href=viewer.path(rest)>{two_lines(step.label(), Some(text.to_owned()))}</a> }
            .into_any()
    };
    (!steps.is_empty()).then(|| titled("Next steps").card(columns(steps.into_iter().map(tile).collect())))
}
