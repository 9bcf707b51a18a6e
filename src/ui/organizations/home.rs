//! Your organizations.

use super::{incorporation, list_organizations};
use crate::ui::accounts::single_sign_on::own_sign_in_notice;
use crate::ui::accounts::{confirmation_was_mailed, get_account};
use crate::ui::members::actions::leaving;
use crate::ui::prelude::*;

server_functions! {
    "list_presets": list_presets() -> Vec<Preset> = presets::list;
    "create_organization": create_organization(input: OrganizationInput) -> Organization = organizations::create;
    "list_restorable": list_restorable() -> Vec<DeletedOrganization> = organizations::deletion::list_restorable;
    "restore_organization": restore_organization(organization: Uuid) -> Organization = organizations::deletion::restore;
}

pub fn page() -> AnyView {
    loaded(
        |_| async {
            let (own, account) =
                try_join!(list_organizations(MembershipFilter { include_inactive: true }), get_account())?;
            let deleted = if account.opens_one_organization() { Vec::new() } else { list_restorable().await? };
            Ok((own, deleted, account))
        },
        |_, (own, deleted, account)| {
            let unconfirmed = (!account.email_verified)
                .then(|| notice(Tone::Accent, vec![paragraph(confirmation_was_mailed(&account.user.email))]));
            let is_own_session = !account.opens_one_organization();
            let invitation = (own.is_empty() && is_own_session).then(|| {
                panel(vec![empty(
                    "You are not in an organization yet",
                    "Create one, or open the link in an invitation.",
                )])
            });
            let (open, closed): (Vec<_>, Vec<_>) = own.into_iter().partition(|one| one.access == AccessState::Active);
            titled("Your organizations").action(is_own_session.then(|| primary("New organization", creation()))).page(
                views![
                    unconfirmed,
                    own_sign_in_notice(&account, "/"),
                    invitation,
                    (!open.is_empty()).then(|| columns(open.into_iter().map(tile).collect())),
                    (!closed.is_empty()).then(|| without_access(closed, is_own_session)),
                    (!deleted.is_empty()).then(|| restorable(deleted)),
                ],
            )
        },
    )
}

fn tile(one: Membership) -> AnyView {
    let standing = Some(if one.is_owner { "Owner" } else { "Member" }.to_owned());
    view! {
        <a class="card person tile" href=organization_path(one.id, "")>
            {avatar(&one.name, one.logo_url)} {two_lines(one.name, standing)}
        </a>
    }
    .into_any()
}

fn without_access(memberships: Vec<Membership>, may_leave: bool) -> AnyView {
    let rows = memberships.into_iter().map(|one| {
        let tone = if one.access == AccessState::NotStarted { Tone::Warning } else { Tone::Bad };
        views![
            one.name.clone(),
            badge(tone, one.access.label()),
            may_leave.then(|| destructive("Leave", leaving(one.id, &one.name)))
        ]
    });
    titled("Without access")
        .lead(
            "You are still a member of these, so they count towards your 20. Their administrators decide on your \
            access.",
        )
        .card(table(&["Organization", "Status", "_Actions"], rows.collect(), ().into_any()))
}

fn restorable(deleted: Vec<DeletedOrganization>) -> AnyView {
    let rows = deleted.into_iter().map(|one| {
        let restore = submit(one.id, |id, _| async move {
            done_at(organization_path(id, ""), format!("{} is restored.", restore_organization(id).await?.name))
        });
        views![one.name, day(one.purge_at), button("Restore", runs(restore))]
    });
    titled("Recently deleted").card(table(
        &["Organization", "Erased for good on", "_Actions"],
        rows.collect(),
        ().into_any(),
    ))
}

pub fn creation() -> OnClick {
    runs(submit((), |(), _| async { ask(list_presets().await?, creation_dialog) }))
}

fn creation_dialog(mut presets: Vec<Preset>) -> AnyView {
    let send = submit((), |(), form| async move {
        let (name, preset) = (form.patch("name"), form.ticked("preset").pop());
        let created =
            create_organization(OrganizationInput { name, preset, ..incorporation::kind_input(&form) }).await?;
        go_to(organization_path(created.id, ""))
    });
    if presets.iter().any(|preset| preset.is_chosen) {
        presets.retain(|preset| preset.is_chosen);
    }
    let boxes = presets.iter().cloned().enumerate().map(|(index, preset)| BoxOption {
        value: preset.name,
        label: preset.title,
        note: Some(preset.description),
        is_checked: index == 0,
        is_disabled: false,
    });
    let boxes = Some(Vec::from_iter(boxes)).filter(|boxes| boxes.len() > 1);
    let is_company = move |form: &FormValues| {
        let ticked = form.ticked::<String>("preset").pop();
        let preset = presets.iter().find(|preset| ticked.as_ref().is_none_or(|name| *name == preset.name))?;
        preset.hidden_areas.iter().all(|area| area != INCORPORATION_AREA).then_some(())
    };
    form_dialog("New organization", "Create organization", send, || {
        views![
            field("name", "Name").required().input(),
            boxes.map(|boxes| option_boxes("preset", "Start with the roles and permissions for", true, boxes)),
            live(is_company, |()| columns(incorporation::kind_fields(None, None))),
        ]
    })
}
