//! Your organizations.

use crate::ui::prelude::*;
use crate::ui::subjects::accounts::{confirmation_was_mailed, get_account, own_sign_in_notice, way_back_to_product};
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
            let invitation = (own.is_empty() && is_own_session)
                .then(|| panel(vec![empty(say!("company_home.empty_title"), say!("company_home.empty_text"))]));
            let way_back = account.portal.clone().map(|portal| {
                let product = product().name;
                let text = match own.is_empty() {
                    true => say!("company_home.portal_has_none", product),
                    false => say!("company_home.portal_has_one", product),
                };
                way_back_to_product(text, portal.return_url)
            });
            let (open, closed): (Vec<_>, Vec<_>) = own.into_iter().partition(|one| one.access == AccessState::Active);
            titled(say!("company_home.title"))
                .action(is_own_session.then(|| primary(say!("company_home.new"), creation())))
                .page(views![
                    unconfirmed,
                    own_sign_in_notice(&account, "/"),
                    way_back,
                    invitation,
                    (!open.is_empty()).then(|| columns(open.into_iter().map(tile).collect())),
                    (!closed.is_empty()).then(|| without_access(closed, is_own_session)),
                    (!deleted.is_empty()).then(|| restorable(deleted)),
                ])
        },
    )
}

fn tile(one: Membership) -> AnyView {
    let standing = Some(if one.is_owner { say!("company_home.owner") } else { say!("label.member") }.to_owned());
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
            may_leave.then(|| destructive(say!("company_home.leave"), leaving(one.id, &one.name)))
        ]
    });
    titled(say!("company_home.without_access_title")).lead(say!("company_home.without_access_lead")).card(table(
        &[
            Column::Words(say!("company_home.organization_column")),
            Column::Words(say!("label.status")),
            Column::actions(),
        ],
        rows.collect(),
        ().into_any(),
    ))
}

fn restorable(deleted: Vec<DeletedOrganization>) -> AnyView {
    let rows = deleted.into_iter().map(|one| {
        let restore = submit(one.id, |id| async move {
            let restored = restore_organization(id).await?;
            let news = [say!("company_home.restored", name = restored.name)].into_iter().chain(restored.note);
            done_at(organization_path(id, ""), Vec::from_iter(news).join(" "))
        });
        views![one.name, day(one.purge_at), button(say!("company_home.restore"), runs(restore))]
    });
    titled(say!("company_home.deleted_title")).card(table(
        &[
            Column::Words(say!("company_home.organization_column")),
            Column::Words(say!("company_home.erased_column")),
            Column::actions(),
        ],
        rows.collect(),
        ().into_any(),
    ))
}
