use crate::ui::prelude::*;
use crate::ui::subjects::{audit, capital, chart, grants, members, seats};

server_functions! {
    "get_dashboard": get_dashboard(organization: Uuid) -> Dashboard = organizations::dashboard::get;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let id = page_url.organization;
            let access = own_access(id).await?;
            let shared = async {
                if access.resource_types.is_empty() || access.holds(VIEW_ORGANIZATION) {
                    return Ok(Page::whole(Vec::new()));
                }
                grants::load(&page_url, GrantFilter { member: Some(access.member_id), ..GrantFilter::default() }).await
            };
            try_join!(
                if_holding(&access, VIEW_ORGANIZATION, get_dashboard(id)),
                if_holding(&access, VIEW_SELF, capital::get_portfolio(id)),
                shared
            )
        },
        |viewer, (dashboard, holdings, shared)| match dashboard {
            Some(found) => render(&viewer, found, holdings),
            None if shared.meta.total > 0 => what_is_shared(&viewer, shared),
            None => without_dashboard(&viewer),
        },
    )
}

/// Where someone without `viewOrganization` lands, for instance just after accepting.
fn without_dashboard(viewer: &Viewer) -> AnyView {
    let name = &viewer.access.organization_name;
    let (title, text) = match viewer.access.permissions.is_empty() {
        true => (say!("company_welcome.no_permissions_title"), say!("company_welcome.no_permissions_text", name)),
        false => (say!("company_welcome.title"), say!("company_welcome.text", name)),
    };
    message_page(title, text, leave_button(viewer).into_any())
}

fn what_is_shared(viewer: &Viewer, shared: Page<Grant>) -> AnyView {
    titled(say!("company_welcome.title"))
        .lead(say!("company_welcome.shared_text", name = viewer.access.organization_name))
        .action(leave_button(viewer))
        .page(vec![titled(say!("resource_tree.shared_with_you")).card(grants::list(viewer, shared))])
}

fn leave_button(viewer: &Viewer) -> Option<AnyView> {
    (!viewer.access.is_last_owner)
        .then(|| button(say!("company_welcome.leave"), members::leaving(viewer.id, &viewer.access.organization_name)))
}

fn render(viewer: &Viewer, dashboard: Dashboard, holdings: Option<Vec<Holding>>) -> AnyView {
    let Dashboard { team, seats, recent_actions, capital, own_roles, concerns, mut next_steps } = dashboard;
    let has_cap_table = viewer.access.shows(Area::CapTable);
    let capital = capital.filter(|_| has_cap_table);
    let holdings = holdings.filter(|_| has_cap_table);
    next_steps.retain(|step| has_cap_table || *step != NextStep::Holdings);
    let is_admin = viewer.access.may_invite();
    let own = (!is_admin).then(|| own_place(viewer, own_roles, holdings));
    let attention = is_admin.then(|| needing_attention(viewer, concerns, &seats)).flatten();
    let mut tiles = team.map(|team| members::team_figures(viewer, &team, None)).unwrap_or_default();
    tiles.extend((is_admin || viewer.holds(EDIT_BILLING)).then(|| seats::meter(&seats)));
    let capital = capital.filter(|summary| !summary.authorized.is_zero()).map(|summary| chart::card(viewer, summary));
    let recent = (!recent_actions.is_empty()).then(|| {
        titled(say!("company_dashboard.activity_title"))
            .action(link(say!("company_dashboard.all_activity"), viewer.path("/activity")))
            .card(audit::timeline(&viewer.access.catalogue, Act::group(&recent_actions)))
    });
    let steps = steps_card(viewer, next_steps);
    let tiles = (!tiles.is_empty()).then(|| figures(tiles));
    titled(&viewer.access.organization_name).page(views![attention, own, steps, tiles, capital, recent])
}

fn own_place(viewer: &Viewer, roles: Vec<String>, holdings: Option<Vec<Holding>>) -> Vec<AnyView> {
    let none_yet = || muted(say!("company_dashboard.no_holdings"));
    let holdings = holdings
        .map(|held| titled(say!("company_dashboard.holdings_title")).card(capital::holdings_table(held, none_yet())));
    let shown = viewer
        .access
        .catalogue
        .iter()
        .filter(|permission| permission.is_in_editors() && viewer.holds(&permission.name));
    let allowed = Vec::from_iter(shown.map(|permission| permission.description.clone()));
    let badges = row(roles.into_iter().map(|role| badge(Tone::Accent, role)).collect());
    let roles = titled(say!("company_dashboard.roles_title"))
        .action(viewer.holds(VIEW_SELF).then(|| link(say!("company_dashboard.profile"), viewer.path("/member/me"))))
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
        let (tone, state) = if seats.can_add {
            (Tone::Warning, say!("company_dashboard.nearly_full"))
        } else {
            (Tone::Bad, say!("company_dashboard.full"))
        };
        let usage = say!("company_dashboard.seats_in_use", used = seats.used, limit);
        line(two_lines(link(usage, page), None), tone, state.to_owned())
    });
    let concerns = concerns.into_iter().map(|Concern { kind, member_id, full_name, at }| {
        let (tone, text) = match kind {
            ConcernKind::Bounced => (Tone::Bad, kind.label().to_owned()),
            ConcernKind::Expired => (Tone::Bad, say!("company_dashboard.invitation_expired", day = day(at))),
            ConcernKind::AccessEnds => (Tone::Warning, say!("company_dashboard.access_ends", day = day(at))),
            ConcernKind::RoleEnds => (Tone::Warning, say!("company_dashboard.role_ends", day = day(at))),
        };
        line(person(&full_name, viewer.member_path(member_id), None), tone, text)
    });
    let lines = Vec::from_iter(seats.into_iter().chain(concerns));
    (!lines.is_empty()).then(|| titled(say!("company_dashboard.attention_title")).card(lines))
}

fn steps_card(viewer: &Viewer, steps: Vec<NextStep>) -> Option<AnyView> {
    let tile = |step: NextStep| {
        let (text, rest) = match step {
            NextStep::Invite => (say!("company_dashboard.invite_hint"), "/member/invite"),
            NextStep::Roles => (say!("company_dashboard.roles_hint"), "/roles"),
            NextStep::Details => (say!("company_dashboard.details_hint"), "/settings"),
            NextStep::Holdings => (say!("company_dashboard.holdings_hint"), "/securities"),
        };
        view! { <a class="card tile" href=viewer.path(rest)>{two_lines(step.label(), Some(text.to_owned()))}</a> }
            .into_any()
    };
    (!steps.is_empty())
        .then(|| titled(say!("company_dashboard.steps_title")).card(columns(steps.into_iter().map(tile).collect())))
}
