//! The account page.

use super::second_factor;
use crate::ui::prelude::*;
use crate::ui::subjects::accounts::{
    current_password, get_account, get_sign_in_options, new_password, own_sign_in_notice, path_for,
    resend_confirmation, returned_refusal,
};
use crate::ui::subjects::organizations::list_restorable;

server_functions! {
    "update_profile": update_profile(input: Profile) -> User = accounts::update_profile;
    "change_email": change_email(input: EmailChange) -> Done = accounts::links::change_email;
    "cancel_email_change": cancel_email_change() -> Done = accounts::links::cancel_email_change;
    "change_password": change_password(input: PasswordChange) -> Done = accounts::passwords::change;
    "list_sessions": list_sessions() -> Vec<Session> = accounts::sessions::list;
    "end_session": end_session(session: Uuid) -> Done = accounts::sessions::end;
    "end_other_sessions": end_other_sessions() -> Done = accounts::sessions::end_others;
    "disconnect_identity": disconnect_identity(identity: Uuid) -> Done = accounts::provider_sign_in::disconnect;
    "disconnect_organization": disconnect_organization(organization: Uuid) -> Done = accounts::disconnect_organization;
    "delete_account": delete_account(input: Reauthentication) -> Done = accounts::delete;
}

pub fn page() -> AnyView {
    loaded(
        |_| async {
            let (account, options) = try_join!(get_account(), get_sign_in_options())?;
            let sessions =
                if is_own_account_opened_by_provider(&account) { Vec::new() } else { list_sessions().await? };
            Ok((account, sessions, options))
        },
        |page_url, (account, sessions, options)| {
            if account.portal.is_some() {
                return vouched_for(&account, sessions);
            }
            if account.single_sign_on.is_some() {
                return through_provider(&page_url, &account, sessions);
            }
            let ask_first =
                submit(
                    account.clone(),
                    |account| async move { ask((account, list_restorable().await?), deletion_dialog) },
                );
            let deletion = titled(say!("account_settings.delete_title"))
                .lead(say!("account_settings.delete_lead"))
                .action(destructive(say!("account_settings.delete"), runs(ask_first)));
            titled(say!("account_settings.title")).page(views![
                returned_refusal(&page_url),
                way_back(&page_url, &account),
                account.needs_recent_sign_in.then(stale_session_notice),
                profile(&account, &options),
                second_factor::card(&account),
                (!options.providers.is_empty() || !account.identities.is_empty())
                    .then(|| providers(&account, &options)),
                (!account.organization_links.is_empty()).then(|| organization_links(&account)),
                session_list(sessions),
                deletion.card(()),
            ])
        },
    )
}

fn vouched_for(account: &Account, sessions: Vec<Session>) -> AnyView {
    let User { full_name, email, .. } = account.user.clone();
    let product = product().name;
    let stale = say!("account_settings.stale_portal_session", product);
    titled(say!("account_settings.title")).page(views![
        account.needs_recent_sign_in.then(|| notice(Tone::Accent, vec![paragraph(stale)])),
        titled(say!("account_settings.profile_title"))
            .lead(say!("account_settings.profile_from_product", product))
            .card(facts(vec![(say!("label.name"), Some(full_name)), (say!("label.email"), Some(email))])),
        second_factor::card(account),
        session_list(sessions),
    ])
}

fn is_own_account_opened_by_provider(account: &Account) -> bool {
    account.single_sign_on.is_some() && account.has_own_sign_in
}

fn through_provider(page_url: &PageUrl, account: &Account, sessions: Vec<Session>) -> AnyView {
    let User { full_name, email, .. } = account.user.clone();
    let here =
        format!("/account{}", query_string(vec![("next".to_owned(), page_url.text("next").unwrap_or_default())]));
    let again = account.single_sign_on.filter(|_| account.needs_recent_sign_in).map(|organization| {
        let href = format!("{}&again=true", path_for(organization, &here));
        let text = say!("account_settings.stale_provider_session");
        notice(Tone::Accent, vec![paragraph(text), external_button(say!("account_settings.sign_in_again"), href)])
    });
    let own_parts = (!is_own_account_opened_by_provider(account)).then(|| {
        stack(views![way_back(page_url, account), again, second_factor::card(account), session_list(sessions)])
    });
    titled(say!("account_settings.title")).page(views![
        own_sign_in_notice(account, &here),
        titled(say!("account_settings.profile_title"))
            .card(facts(vec![(say!("label.name"), Some(full_name)), (say!("label.email"), Some(email))])),
        own_parts,
    ])
}

/// For someone whom a sign-in to an application has sent here to set up a second factor.
fn way_back(page_url: &PageUrl, account: &Account) -> Option<AnyView> {
    let next = validation::local_path(&page_url.text("next")?).to_owned();
    Some(match account.has_second_factor {
        true => notice(
            Tone::Good,
            vec![
                paragraph(say!("account_settings.second_factor_ready")),
                external_button(say!("account_settings.continue"), next),
            ],
        ),
        false => notice(Tone::Accent, vec![paragraph(say!("account_settings.second_factor_needed"))]),
    })
}

fn stale_session_notice() -> AnyView {
    let text = say!("account_settings.stale_session");
    notice(Tone::Accent, vec![paragraph(text), sign_in_again()])
}

fn profile(account: &Account, options: &SignInOptions) -> AnyView {
    let resend = runs(submit((), |()| async {
        resend_confirmation().await?;
        done(say!("account_settings.resent"))
    }));
    let cancel = runs(submit((), |()| async {
        cancel_email_change().await?;
        done_or(say!("account_settings.change_cancelled"), say!("account_settings.no_change_waiting"))
    }));
    let state = match (&account.pending_email, account.email_verified) {
        (Some(pending), _) => vec![
            badge(Tone::Warning, say!("account_settings.email_pending", email = pending)),
            button(say!("account_settings.cancel_change"), cancel),
        ],
        (None, true) => vec![badge(Tone::Good, say!("account_settings.email_confirmed"))],
        (None, false) => vec![
            badge(Tone::Warning, say!("account_settings.email_unconfirmed")),
            button(say!("account_settings.resend"), resend),
        ],
    };
    let password = if account.has_password {
        say!("account_settings.change_password")
    } else {
        say!("account_settings.set_password")
    };
    titled(say!("account_settings.profile_title"))
        .action(button(say!("account_settings.change_name"), opens(account.user.clone(), name_dialog)))
        .action(button(say!("account_settings.change_email"), opens(account.clone(), email_dialog)))
        .action(options.passwords.then(|| button(password, opens((account.clone(), password), password_dialog))))
        .card(stack(vec![
            facts(vec![
                (say!("label.name"), Some(account.user.full_name.clone())),
                (say!("label.email"), Some(account.user.email.clone())),
            ]),
            row(state),
        ]))
}

fn name_dialog(user: User) -> AnyView {
    let editing = Editing::new(Some(user), (), |(), _| async { Ok(get_account().await?.user) }).without_version();
    let name = editing.text("fullName", |user| user.full_name.clone());
    let send = submit((), move |()| async move {
        update_profile(Profile { full_name: name.get() }).await?;
        done(say!("account_name.changed"))
    });
    editing
        .draft
        .form(say!("button.save"), send)
        .dialog(say!("account_name.title"), vec![name.field(say!("label.full_name")).required().input()])
}

fn email_dialog(account: Account) -> AnyView {
    let draft = Draft::new();
    let email = draft.text("email");
    let proof = draft.passing("currentPassword");
    let send = submit((), move |()| async move {
        change_email(EmailChange { email: email.get(), current_password: proof.get() }).await?;
        done(say!("account_email.sent"))
    });
    let hint = say!("account_email.email_hint");
    let fields = views![
        email.field(say!("account_email.email")).kind("email").hint(hint).required().input(),
        current_password(proof, &account)
    ];
    draft.form(say!("account_email.submit"), send).dialog(say!("account_email.title"), fields)
}

fn password_dialog((account, title): (Account, &'static str)) -> AnyView {
    let draft = Draft::new();
    let password = draft.passing("password");
    let proof = draft.passing("currentPassword");
    let send = submit((), move |()| async move {
        change_password(PasswordChange { password: password.get(), current_password: proof.get() }).await?;
        done(say!("account_password.changed"))
    });
    draft.form(say!("button.save"), send).dialog(
        title,
        views![current_password(proof, &account), new_password(password, say!("account_password.password"))],
    )
}

fn deletion_dialog((account, restorable): (Account, Vec<DeletedOrganization>)) -> AnyView {
    let draft = Draft::new();
    let proof = draft.passing("currentPassword");
    let send = submit((), move |()| async move {
        delete_account(Reauthentication { current_password: proof.get() }).await?;
        done_at("/login".to_owned(), say!("account_deletion.deleted"))
    });
    let names = Vec::from_iter(restorable.into_iter().map(|organization| organization.name));
    let warning = (!names.is_empty()).then(|| {
        let text = say!("account_deletion.restorable_warning", organizations = listed(&names));
        notice(Tone::Warning, vec![paragraph(text)])
    });
    let consequence = say!("account_deletion.consequence");
    let fields = views![paragraph(consequence), warning, current_password(proof, &account)];
    draft.form(say!("account_deletion.submit"), send).destructive().dialog(say!("account_deletion.title"), fields)
}

fn providers(account: &Account, options: &SignInOptions) -> AnyView {
    let connected = account.identities.iter().map(|identity| {
        let label = options
            .providers
            .iter()
            .find(|provider| provider.name == identity.provider)
            .map_or(&identity.provider, |provider| &provider.label);
        let send = submit(identity.id, |id| async move {
            disconnect_identity(id).await?;
            done(say!("account_providers.disconnected"))
        });
        let disconnect = confirm(
            say!("account_providers.disconnect_title", provider = label),
            say!("account_providers.disconnect_consequence"),
            say!("account_providers.disconnect"),
            send,
        );
        views![label.clone(), day(identity.created_at), button(say!("account_providers.disconnect"), disconnect)]
    });
    let offer = |heading: Heading, provider: &Provider| {
        heading.action(external_button(
            say!("account_providers.connect", provider = provider.label),
            format!("/sso/{}/start?connect=true", provider.name),
        ))
    };
    let heading = options.providers.iter().fold(titled(say!("account_providers.title")), offer);
    heading.card(table(
        &[
            Column::Words(say!("account_providers.provider_column")),
            Column::Words(say!("account_providers.connected_column")),
            Column::actions(),
        ],
        connected.collect(),
        muted(say!("account_providers.empty")),
    ))
}

fn organization_links(account: &Account) -> AnyView {
    let rows = account.organization_links.iter().map(|link| {
        let send = submit(link.organization_id, |id| async move {
            disconnect_organization(id).await?;
            done(say!("account_providers.disconnected"))
        });
        let disconnect = confirm(
            say!("account_providers.disconnect_title", provider = link.organization_name),
            say!("account_organization_links.disconnect_consequence"),
            say!("account_providers.disconnect"),
            send,
        );
        views![link.organization_name.clone(), button(say!("account_providers.disconnect"), disconnect)]
    });
    titled(say!("account_organization_links.title")).lead(say!("account_organization_links.lead")).card(table(
        &[Column::Words(say!("company_home.organization_column")), Column::actions()],
        rows.collect(),
        ().into_any(),
    ))
}

fn session_list(sessions: Vec<Session>) -> AnyView {
    let end_others = submit((), |()| async {
        end_other_sessions().await?;
        done(say!("account_sessions.others_ended"))
    });
    let end_others = confirm(
        say!("account_sessions.end_others_title"),
        say!("account_sessions.end_others_consequence"),
        say!("account_sessions.end_others_submit"),
        end_others,
    );
    let heading = titled(say!("account_sessions.title"))
        .action((sessions.len() > 1).then(|| button(say!("account_sessions.end_others"), end_others)));
    let rows = sessions.into_iter().map(|session| {
        let end = runs(submit(session.id, |id| async move {
            end_session(id).await?;
            done(say!("account_sessions.ended"))
        }));
        views![
            two_lines(
                device(session.user_agent.as_deref()),
                Some(say!("account_sessions.since", day = day(session.created_at)))
            ),
            session.ip_address,
            ago(session.last_seen_at),
            if session.is_current {
                badge(Tone::Accent, say!("account_sessions.current_badge"))
            } else {
                button(say!("account_sessions.end"), end)
            },
        ]
    });
    heading.card(table(
        &[
            Column::Words(say!("account_sessions.device_column")),
            Column::Words(say!("account_sessions.address_column")),
            Column::Words(say!("account_sessions.last_seen_column")),
            Column::actions(),
        ],
        rows.collect(),
        ().into_any(),
    ))
}
