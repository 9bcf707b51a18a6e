//! The account page.

use super::second_factor;
use crate::ui::prelude::*;
use crate::ui::subjects::accounts::{
    current_password, get_account, get_sign_in_options, new_password, own_sign_in_notice, path_for, returned_refusal,
};
use crate::ui::subjects::organizations::list_restorable;

server_functions! {
    "update_profile": update_profile(input: Profile) -> User = accounts::update_profile;
    "change_email": change_email(input: EmailChange) -> Done = accounts::links::change_email;
    "cancel_email_change": cancel_email_change() -> Done = accounts::links::cancel_email_change;
    "resend_confirmation": resend_confirmation() -> Done = accounts::links::resend_confirmation;
    "change_password": change_password(input: PasswordChange) -> Done = accounts::passwords::change;
    "list_sessions": list_sessions() -> Vec<Session> = accounts::sessions::list;
    "end_session": end_session(session: Uuid) -> Done = accounts::sessions::end;
    "end_other_sessions": end_other_sessions() -> Done = accounts::sessions::end_others;
    "disconnect_identity": disconnect_identity(identity: Uuid) -> Done = accounts::single_sign_on::disconnect;
    "delete_account": delete_account(input: Reauthentication) -> Done = accounts::delete;
}

pub fn page() -> AnyView {
    loaded(
        |_| async {
            let (account, options) = try_join!(get_account(), get_sign_in_options())?;
            let sessions = if is_lent(&account) { Vec::new() } else { list_sessions().await? };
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
            let deletion = titled("Delete your account")
                .lead("You leave every organization. They keep their record of you, without your access log.")
                .action(destructive("Delete account", runs(ask_first)));
            titled("Account").page(views![
                returned_refusal(&page_url),
                way_back(&page_url, &account),
                account.needs_recent_sign_in.then(stale_session_notice),
                profile(&account, &options),
                second_factor::card(&account),
                (!options.providers.is_empty() || !account.identities.is_empty())
                    .then(|| providers(&account, &options)),
                session_list(sessions),
                deletion.card(()),
            ])
        },
    )
}

fn vouched_for(account: &Account, sessions: Vec<Session>) -> AnyView {
    let (User { full_name, email, .. }, product) = (account.user.clone(), product().name);
    let stale = format!("To change two-step sign-in, first open this page from {product} again.");
    titled("Account").page(views![
        account.needs_recent_sign_in.then(|| notice(Tone::Accent, vec![paragraph(stale)])),
        titled("Profile")
            .lead(format!("Your name and email come from {product}."))
            .card(facts(vec![("Name", Some(full_name)), ("Email", Some(email))])),
        second_factor::card(account),
        session_list(sessions),
    ])
}

/// Whether an organization's provider has opened an account that is its person's own.
fn is_lent(account: &Account) -> bool {
    account.single_sign_on.is_some() && account.has_own_sign_in
}

fn through_provider(page_url: &PageUrl, account: &Account, sessions: Vec<Session>) -> AnyView {
    let User { full_name, email, .. } = account.user.clone();
    let here =
        format!("/account{}", query_string(vec![("next".to_owned(), page_url.text("next").unwrap_or_default())]));
    let again = account.single_sign_on.filter(|_| account.needs_recent_sign_in).map(|organization| {
        let href = format!("{}&again=true", path_for(organization, &here));
        let text = "To change two-step sign-in, first confirm that it is you.";
        notice(Tone::Accent, vec![paragraph(text), external_button("Sign in again", href)])
    });
    let own_parts = (!is_lent(account)).then(|| {
        stack(views![way_back(page_url, account), again, second_factor::card(account), session_list(sessions)])
    });
    titled("Account").page(views![
        own_sign_in_notice(account, &here),
        titled("Profile").card(facts(vec![("Name", Some(full_name)), ("Email", Some(email))])),
        own_parts,
    ])
}

/// For someone whom a sign-in to an application has sent here to set up a second factor.
fn way_back(page_url: &PageUrl, account: &Account) -> Option<AnyView> {
    let next = validation::local_path(&page_url.text("next")?).to_owned();
    Some(match account.has_second_factor {
        true => notice(Tone::Good, vec![paragraph("Two-step sign-in is on."), external_button("Continue", next)]),
        false => notice(Tone::Accent, vec![paragraph("Set up two-step sign-in below. You can then go on from here.")]),
    })
}

fn stale_session_notice() -> AnyView {
    let text = "To change your email or how you sign in, or to delete the account, first confirm that it is you.";
    notice(Tone::Accent, vec![paragraph(text), sign_in_again()])
}

fn profile(account: &Account, options: &SignInOptions) -> AnyView {
    let resend = runs(submit((), |()| async { resend_confirmation().await.and(done("The link is on its way.")) }));
    let cancel = runs(submit((), |()| async {
        cancel_email_change().await?;
        done_or("The change is cancelled, and its link no longer works.", "No change was waiting any more.")
    }));
    let state = match (&account.pending_email, account.email_verified) {
        (Some(pending), _) => vec![
            badge(Tone::Warning, format!("Waiting for {pending} to be confirmed")),
            button("Cancel the change", cancel),
        ],
        (None, true) => vec![badge(Tone::Good, "Email confirmed")],
        (None, false) => vec![badge(Tone::Warning, "Email not confirmed"), button("Send the link again", resend)],
    };
    let password = if account.has_password { "Change password" } else { "Set a password" };
    titled("Profile")
        .action(button("Change name", opens(account.user.clone(), name_dialog)))
        .action(button("Change email", opens(account.clone(), email_dialog)))
        .action(options.passwords.then(|| button(password, opens((account.clone(), password), password_dialog))))
        .card(stack(vec![
            facts(vec![("Name", Some(account.user.full_name.clone())), ("Email", Some(account.user.email.clone()))]),
            row(state),
        ]))
}

fn name_dialog(user: User) -> AnyView {
    let editing = Editing::new(Some(user), (), |(), _| async { Ok(get_account().await?.user) }).without_version();
    let name = editing.text("fullName", |user| user.full_name.clone());
    let send = submit((), move |()| async move {
        update_profile(Profile { full_name: name.get() }).await?;
        done("Your name is changed.")
    });
    editing.draft.form("Save", send).dialog("Change your name", vec![name.field("Full name").required().input()])
}

fn email_dialog(account: Account) -> AnyView {
    let draft = Draft::new();
    let (email, proof) = (draft.text("email"), draft.passing("currentPassword"));
    let send = submit((), move |()| async move {
        change_email(EmailChange { email: email.get(), current_password: proof.get() }).await?;
        done("Use the link that we mailed to the new email.")
    });
    let hint = "It changes when you use the link that we mail to it.";
    let fields =
        views![email.field("New email").kind("email").hint(hint).required().input(), current_password(proof, &account)];
    draft.form("Send the link", send).dialog("Change your email", fields)
}

fn password_dialog((account, title): (Account, &'static str)) -> AnyView {
    let draft = Draft::new();
    let (password, proof) = (draft.passing("password"), draft.passing("currentPassword"));
    let send = submit((), move |()| async move {
        change_password(PasswordChange { password: password.get(), current_password: proof.get() }).await?;
        done("Your password is changed, and your other sessions have ended.")
    });
    draft
        .form("Save", send)
        .dialog(title, views![current_password(proof, &account), new_password(password, "New password")])
}

fn deletion_dialog((account, restorable): (Account, Vec<DeletedOrganization>)) -> AnyView {
    let draft = Draft::new();
    let proof = draft.passing("currentPassword");
    let send = submit((), move |()| async move {
        delete_account(Reauthentication { current_password: proof.get() }).await?;
        done_at("/login".to_owned(), "Your account is deleted.")
    });
    let names = Vec::from_iter(restorable.into_iter().map(|organization| organization.name));
    let warning = (!names.is_empty()).then(|| {
        let text =
            format!("You can still restore {}. Afterwards only another owner could, if there is one.", listed(&names));
        notice(Tone::Warning, vec![paragraph(text)])
    });
    let consequence = "This cannot be undone. Open invitations that you sent stop working until someone resends them.";
    let fields = views![paragraph(consequence), warning, current_password(proof, &account)];
    draft.form("Delete my account", send).destructive().dialog("Delete your account?", fields)
}

fn providers(account: &Account, options: &SignInOptions) -> AnyView {
    let connected = account.identities.iter().map(|identity| {
        let label = options
            .providers
            .iter()
            .find(|provider| provider.name == identity.provider)
            .map_or(&identity.provider, |provider| &provider.label);
        let send = submit(identity.id, |id| async move { disconnect_identity(id).await.and(done("Disconnected.")) });
        let disconnect = confirm(format!("Disconnect {label}?"), "It will no longer sign you in.", "Disconnect", send);
        views![label.clone(), day(identity.created_at), button("Disconnect", disconnect)]
    });
    let offer = |heading: Heading, provider: &Provider| {
        heading.action(external_button(
            format!("Connect {}", provider.label),
            format!("/sso/{}/start?connect=true", provider.name),
        ))
    };
    let heading = options.providers.iter().fold(titled("Single sign-on"), offer);
    heading.card(table(
        &[Column::Words("Provider"), Column::Words("Connected"), Column::actions()],
        connected.collect(),
        muted("No provider is connected."),
    ))
}

fn session_list(sessions: Vec<Session>) -> AnyView {
    let end_others = submit((), |()| async { end_other_sessions().await.and(done("Your other sessions have ended.")) });
    let end_others = confirm("Sign out everywhere else?", "Only this browser stays signed in.", "Sign out", end_others);
    let heading =
        titled("Sessions").action((sessions.len() > 1).then(|| button("Sign out everywhere else", end_others)));
    let rows = sessions.into_iter().map(|session| {
        let end =
            runs(submit(session.id, |id| async move { end_session(id).await.and(done("That session has ended.")) }));
        views![
            two_lines(device(session.user_agent.as_deref()), Some(format!("Since {}", day(session.created_at)))),
            session.ip_address,
            ago(session.last_seen_at),
            if session.is_current { badge(Tone::Accent, "This one") } else { button("End", end) },
        ]
    });
    heading.card(table(
        &[Column::Words("Device"), Column::Words("IP address"), Column::Words("Last seen"), Column::actions()],
        rows.collect(),
        ().into_any(),
    ))
}
