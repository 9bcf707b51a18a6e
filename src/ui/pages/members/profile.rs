//! A member's profile, with every permission explained.

use super::{actions, overrides, schedule_and_networks};
use crate::ui::prelude::*;
use crate::ui::subjects::members::status_cell;
use crate::ui::subjects::roles::{held_badges, held_roles};
use crate::ui::subjects::{audit, capital};

server_functions! {
    "get_member_profile": get_member_profile(organization: Uuid, member: MemberRef) -> MemberProfile
        = overviews::profile;
}

const LOG_ENTRIES_SHOWN: usize = 20;

async fn load(page_url: PageUrl) -> Result<MemberProfile> {
    get_member_profile(page_url.organization, page_url.id("member")?).await
}

pub fn page() -> AnyView {
    loaded_in_organization(load, |viewer, profile| {
        let MemberProfile { member, effective, history, roles, groups, access_log: log, holdings } = profile;
        let can_manage = actions::can_manage(&viewer, &roles, &member);
        let mut items = actions::items(&viewer, &roles, &member);
        items.retain(|item| !matches!(item, MenuItem::Link("Edit", _)));
        let mut heading = titled(&member.full_name).lead(member.title.clone().unwrap_or_default()).action(menu(
            "page",
            &member.full_name,
            items,
        ));
        heading = heading.action(actions::erase_button(&viewer, &member));
        if viewer.holds(VIEW_MEMBERS) {
            heading = heading.back("Members", viewer.path("/members"));
        }
        let history = (!history.is_empty()).then(|| {
            let all = link("All activity", viewer.path(&format!("/activity?member={}", member.id)));
            titled("History").action(all).card(audit::timeline(&viewer.access.catalogue, Act::group(&history)))
        });
        let limits = can_manage.then(|| {
            button("Edit limits", opens((viewer.clone(), roles.clone(), member.clone()), schedule_and_networks::editor))
        });
        let overrides =
            can_manage.then(|| button("Edit overrides", opens((viewer.clone(), member.clone()), overrides::editor)));
        heading
            .action(can_manage.then(|| primary_link("Edit", format!("{}/edit", viewer.member_path(member.id)))))
            .page(views![
                columns(vec![
                    titled("Details").card(details(&member)),
                    titled("Access").action(limits).card(standing(&member, &roles, &groups))
                ]),
                Some(holdings)
                    .filter(|held| !held.is_empty() && viewer.access.shows(Area::CapTable))
                    .map(|held| titled("Holdings").card(capital::holdings_table(held, ().into_any()))),
                titled("Permissions").action(overrides).card(explained(&viewer, effective)),
                history,
                (!log.is_empty()).then(|| access_log(log)),
            ])
    })
}

fn details(member: &Member) -> AnyView {
    facts(vec![
        ("Type", Some(if member.is_individual { "Person" } else { "Entity" }.to_owned())),
        ("Email", member.email.clone()),
        ("Phone", member.phone.clone()),
        ("Date of birth", member.date_of_birth.map(day)),
        ("Postal address", member.address.as_ref().map(Address::in_one_line)),
        ("External id", member.external_id.clone()),
        ("Account", Some(if member.user_id.is_some() { "Linked" } else { "None yet" }.to_owned())),
    ])
}

fn standing(member: &Member, roles: &[Role], groups: &[Group]) -> AnyView {
    let listed = |names: Vec<String>| Some(names.join(", ")).filter(|list| !list.is_empty());
    let endings = roles
        .iter()
        .filter_map(|role| Some(format!("{} ends {}", role.name, moment(*member.role_expiries.get(&role.id)?))));
    let facts = facts(vec![
        (
            "Groups",
            listed(
                groups
                    .iter()
                    .filter(|group| group.members.contains(&member.id))
                    .map(|group| group.name.clone())
                    .collect(),
            ),
        ),
        ("Access starts", member.access_starts_at.map(moment)),
        ("Access ends", member.access_ends_at.map(moment)),
        ("Roles that end", listed(endings.collect())),
        ("Allowed networks", listed(member.allowed_networks.clone())),
        ("Invited", member.invited_at.map(day)),
        ("Joined", member.accepted_at.map(day)),
        ("Last active", member.last_active_at.map(ago)),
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
    let rows = in_catalogue_order.map(|one| {
        let state = match (one.allowed, one.sources.iter().any(|source| source.kind == SourceKind::Deny)) {
            (true, _) => badge(Tone::Good, "Allowed"),
            (false, true) => badge(Tone::Bad, "Denied"),
            (false, false) => badge(Tone::Plain, "Not now"),
        };
        views![
            viewer.words(&one.permission),
            state,
            one.sources.iter().map(Source::in_words).collect::<Vec<_>>().join(" · ")
        ]
    });
    let blocked = effective.blocked_by.map(|block| {
        notice(Tone::Warning, vec![paragraph(format!("No permission applies just now. {}", block.label()))])
    });
    views![
        blocked,
        table(
            &[Column::Words("Permission"), Column::Words("State"), Column::Words("Why")],
            rows.collect(),
            empty("No permissions", "No role, group or override gives any.")
        )
    ]
    .into_any()
}

fn access_log(log: Vec<AccessEvent>) -> AnyView {
    let rows = log.into_iter().take(LOG_ENTRIES_SHOWN).map(|event| {
        let what = match event.refusal {
            Some(refusal) => two_lines(badge(Tone::Bad, "Refused"), Some(refusal)),
            None => format!("First use of a {}", event.credential).into_any(),
        };
        views![what, two_lines(device(event.user_agent.as_deref()), event.ip_address), moment(event.at)]
    });
    titled("Access log").lead("The latest first uses of sessions and tokens, and refusals.").card(table(
        &[Column::Words("Event"), Column::Words("From"), Column::Words("When")],
        rows.collect(),
        ().into_any(),
    ))
}
