//! A member's profile, with every permission explained.

use super::{actions, explanations, overrides, schedule_and_networks};
use crate::ui::prelude::*;
use crate::ui::subjects::members::status_cell;
use crate::ui::subjects::roles::{held_badges, held_roles};
use crate::ui::subjects::{audit, capital, grants};

server_functions! {
    "get_member_profile": get_member_profile(organization: Uuid, member: MemberRef) -> MemberProfile
        = overviews::profile;
}

const LOG_ENTRIES_SHOWN: usize = 20;

async fn load(page_url: PageUrl) -> Result<(MemberProfile, Page<Grant>)> {
    let profile = get_member_profile(page_url.organization, page_url.id("member")?).await?;
    let theirs = GrantFilter { member: Some(profile.member.id), ..GrantFilter::default() };
    let grants = if profile.has_grants { grants::load(&page_url, theirs).await? } else { Page::whole(Vec::new()) };
    Ok((profile, grants))
}

pub fn page() -> AnyView {
    loaded_in_organization(load, |viewer, (profile, grants)| {
        let MemberProfile { member, effective, history, roles, groups, access_log: log, holdings, .. } = profile;
        let can_manage = actions::can_manage(&viewer, &roles, &member);
        let mut items = actions::items(&viewer, &roles, &member);
        let edit_path = format!("{}/edit", viewer.member_path(member.id));
        items.retain(|item| !matches!(item, MenuItem::Link(_, path) if *path == edit_path));
        let mut heading = titled(&member.full_name).lead(member.title.clone().unwrap_or_default()).action(menu(
            "page",
            &member.full_name,
            items,
        ));
        heading = heading.action(actions::erase_button(&viewer, &member));
        if viewer.holds(VIEW_MEMBERS) {
            heading = heading.back(say!("label.members"), viewer.path("/members"));
        }
        let history = (!history.is_empty()).then(|| {
            let all =
                link(say!("people_profile.all_activity"), viewer.path(&format!("/activity?member={}", member.id)));
            titled(say!("people_profile.history"))
                .action(all)
                .card(audit::timeline(&viewer.access.catalogue, Act::group(&history)))
        });
        let limits = can_manage.then(|| {
            button(
                say!("people_profile.edit_limits"),
                opens((viewer.clone(), roles.clone(), member.clone()), schedule_and_networks::editor),
            )
        });
        let overrides = can_manage.then(|| {
            button(say!("people_profile.edit_overrides"), opens((viewer.clone(), member.clone()), overrides::editor))
        });
        heading.action(can_manage.then(|| primary_link(say!("button.edit"), edit_path))).page(views![
            columns(vec![
                titled(say!("people_profile.details")).card(details(&member)),
                titled(say!("people_profile.access")).action(limits).card(standing(&member, &roles, &groups))
            ]),
            Some(holdings)
                .filter(|held| !held.is_empty() && viewer.access.shows(Area::CapTable))
                .map(|held| titled(say!("people_profile.holdings")).card(capital::holdings_table(held, ().into_any()))),
            titled(say!("people_profile.permissions")).action(overrides).card(explained(&viewer, effective)),
            viewer.has_resources().then(|| {
                let explain = opens((viewer.clone(), member.clone()), explanations::on_a_resource);
                grants::heading()
                    .action(button(say!("resource_explaining.open"), explain))
                    .card(grants::list(&viewer, grants))
            }),
            history,
            (!log.is_empty()).then(|| access_log(log)),
        ])
    })
}

fn details(member: &Member) -> AnyView {
    let kind = if member.is_individual { say!("people_profile.person") } else { say!("people_member.entity") };
    let account = if member.user_id.is_some() {
        say!("people_profile.account_linked")
    } else {
        say!("people_profile.no_account")
    };
    facts(vec![
        (say!("people_profile.kind"), Some(kind.to_owned())),
        (say!("label.email"), member.email.clone()),
        (say!("people_profile.phone"), member.phone.clone()),
        (say!("people_profile.date_of_birth"), member.date_of_birth.map(day)),
        (say!("people_profile.address"), member.address.as_ref().map(Address::in_one_line)),
        (say!("people_profile.external_id"), member.external_id.clone()),
        (say!("people_profile.account"), Some(account.to_owned())),
    ])
}

fn standing(member: &Member, roles: &[Role], groups: &[Group]) -> AnyView {
    let listed = |names: Vec<String>| Some(names.join(say!("words.list_separator"))).filter(|list| !list.is_empty());
    let endings = roles.iter().filter_map(|role| {
        let end = member.role_expiries.get(&role.id)?;
        Some(say!("people_profile.role_ends", role = role.name, time = moment(*end)))
    });
    let facts = facts(vec![
        (
            say!("people_profile.groups"),
            listed(
                groups
                    .iter()
                    .filter(|group| group.members.contains(&member.id))
                    .map(|group| group.name.clone())
                    .collect(),
            ),
        ),
        (say!("people_profile.access_starts"), member.access_starts_at.map(moment)),
        (say!("people_profile.access_ends"), member.access_ends_at.map(moment)),
        (say!("people_profile.roles_that_end"), listed(endings.collect())),
        (say!("people_profile.networks"), listed(member.allowed_networks.clone())),
        (say!("people_profile.invited_on"), member.invited_at.map(day)),
        (say!("people_profile.joined_on"), member.accepted_at.map(day)),
        (say!("people_profile.last_active"), member.last_active_at.map(ago)),
    ]);
    stack(vec![
        row(views![
            status_cell(member),
            (!roles.is_empty()).then(|| held_badges(held_roles(roles, groups, member), usize::MAX))
        ]),
        facts,
    ])
}

fn explained(viewer: &Viewer, effective: EffectivePermissions) -> AnyView {
    // An owner holds the internal and hidden permissions by being one. Of anyone else an admin must see it.
    let mut sources = effective.explanation.iter().flat_map(|one| &one.sources);
    let is_owner = sources.any(|source| source.role_name.as_deref() == Some("Owner"));
    let in_catalogue_order = viewer
        .access
        .catalogue
        .iter()
        .filter(|permission| !is_owner || permission.is_in_editors())
        .filter_map(|permission| effective.explanation.iter().find(|one| one.permission == permission.name));
    explanations::explanation_table(viewer, in_catalogue_order, effective.blocked_by)
}

fn access_log(log: Vec<AccessEvent>) -> AnyView {
    let rows = log.into_iter().take(LOG_ENTRIES_SHOWN).map(|event| {
        let what = match event.refusal {
            Some(refusal) => two_lines(badge(Tone::Bad, say!("people_access_log.refused")), Some(refusal)),
            None if event.credential == "token" => say!("people_access_log.first_use_of_token").into_any(),
            None => say!("people_access_log.first_use_of_session").into_any(),
        };
        views![what, two_lines(device(event.user_agent.as_deref()), event.ip_address), moment(event.at)]
    });
    titled(say!("people_access_log.title")).lead(say!("people_access_log.lead")).card(table(
        &[
            Column::Words(say!("people_access_log.event")),
            Column::Words(say!("people_access_log.origin")),
            Column::Words(say!("people_access_log.time")),
        ],
        rows.collect(),
        ().into_any(),
    ))
}
