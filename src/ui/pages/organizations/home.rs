//! Your organizations.

use crate::ui::prelude::*;
use crate::ui::subjects::accounts::{confirmation_was_mailed, get_account, own_sign_in_notice};
use crate::ui::subjects::members::leaving;
use crate::ui::subjects::organizations::{creation, list_organizations, list_restorable};

server_functions! {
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
        .card(table(
            &[Column::Words("Organization"), Column::Words("Status"), Column::actions()],
            rows.collect(),
            ().into_any(),
        ))
}

fn restorable(deleted: Vec<DeletedOrganization>) -> AnyView {
    let rows = deleted.into_iter().map(|one| {
        let restore = submit(one.id, |id| async move {
            done_at(organization_path(id, ""), format!("{} is restored.", restore_organization(id).await?.name))
        });
        views![one.name, day(one.purge_at), button("Restore", runs(restore))]
    });
    titled("Recently deleted").card(table(
        &[Column::Words("Organization"), Column::Words("Erased for good on"), Column::actions()],
        rows.collect(),
        ().into_any(),
    ))
}
