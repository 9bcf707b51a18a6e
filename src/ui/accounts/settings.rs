//! The account page.

use super::single_sign_on;
use super::{
    current_password, get_account, get_sign_in_options, new_password, reauthentication, returned_refusal, second_factor,
};
use crate::ui::prelude::*;

server_functions! {
    "update_profile": update_profile(input: Profile) -> User = accounts::update_profile;
    "change_email": change_email(input: EmailChange) -> Done = accounts::links::change_email;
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
            let deletion = titled("Delete your account")
                .lead("You leave every organization. They keep their record of you, without your access log.")
                .action(destructive("Delete account", opens(account.clone(), deletion_dialog)));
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
        let href = format!("{}&again=true", single_sign_on::path_for(organization, &here));
        let text = "To change two-step sign-in, first confirm that it is you.";
        notice(Tone::Accent, vec![paragraph(text), external_button("Sign in again", href)])
    });
    let own_parts = (!is_lent(account)).then(|| {
        stack(views![way_back(page_url, account), again, second_factor::card(account), session_list(sessions)])
    });
    titled("Account").page(views![
        single_sign_on::own_sign_in_notice(account, &here),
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
    let resend = runs(submit((), |(), _| async { resend_confirmation().await.and(done("The link is on its way.")) }));
    let state = match (&account.pending_email, account.email_verified) {
        (Some(pending), _) => vec![badge(Tone::Warning, format!("Waiting for {pending} to be confirmed"))],
        (None, true) => vec![badge(Tone::Good, "Email confirmed")],
        (None, false) => vec![badge(Tone::Warning, "Email not confirmed"), button("Send the link again", resend)],
    };
    let password = if account.has_password { "Change password" } else { "Set a password" };
    titled("Profile")
        .action(button("Change name", opens(account.user.full_name.clone(), name_dialog)))
        .action(button("Change email", opens(account.clone(), email_dialog)))
        .action(options.passwords.then(|| button(password, opens((account.clone(), password), password_dialog))))
        .card(stack(vec![
            facts(vec![("Name", Some(account.user.full_name.clone())), ("Email", Some(account.user.email.clone()))]),
            row(state),
        ]))
}

fn name_dialog(name: String) -> AnyView {
    let send = submit((), |(), form| async move {
        update_profile(Profile { full_name: form.text("fullName") }).await.and(done("Your name is changed."))
    });
    form_dialog("Change your name", "Save", send, || {
        vec![field("fullName", "Full name").value(Some(name)).required().input()]
    })
}

fn email_dialog(account: Account) -> AnyView {
    let send = submit((), |(), form| async move {
        change_email(EmailChange { email: form.text("email"), current_password: form.text("currentPassword") }).await?;
        done("Use the link that we mailed to the new email.")
    });
    let hint = "It changes when you use the link that we mail to it.";
    form_dialog("Change your email", "Send the link", send, move || {
        views![field("email", "New email").kind("email").hint(hint).required().input(), current_password(&account)]
    })
}

fn password_dialog((account, title): (Account, &'static str)) -> AnyView {
    let send = submit((), |(), form| async move {
        change_password(PasswordChange {
            password: form.text("password"),
            current_password: form.text("currentPassword"),
        })
        .await?;
        done("Your password is changed, and your other sessions have ended.")
    });
    form_dialog(title, "Save", send, move || views![current_password(&account), new_password("New password")])
}

fn deletion_dialog(account: Account) -> AnyView {
    let submit = submit((), |(), form| async move {
        delete_account(reauthentication(&form)).await.and(done_at("/login".to_owned(), "Your account is deleted."))
    });
    let form = view! {
        <Form label="Delete my account" submit is_destructive=true>
            {paragraph("This cannot be undone.")} {current_password(&account)}
        </Form>
    };
    dialog("Delete your account?", form)
}

fn providers(account: &Account, options: &SignInOptions) -> AnyView {
    let connected = account.identities.iter().map(|identity| {
        let label = options
            .providers
            .iter()
            .find(|provider| provider.name == identity.provider)
            .map_or(&identity.provider, |provider| &provider.label);
        let send = submit(identity.id, |id, _| async move { disconnect_identity(id).await.and(done("Disconnected.")) });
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
    heading.card(table(&["Provider", "Connected", "_Actions"], connected.collect(), muted("No provider is connected.")))
}

fn session_list(sessions: Vec<Session>) -> AnyView {
    let end_others =
        submit((), |(), _| async { end_other_sessions().await.and(done("Your other sessions have ended.")) });
    let end_others = confirm("Sign out everywhere else?", "Only this browser stays signed in.", "Sign out", end_others);
    let heading =
        titled("Sessions").action((sessions.len() > 1).then(|| button("Sign out everywhere else", end_others)));
    let rows = sessions.into_iter().map(|session| {
        let end =
            runs(submit(session.id, |id, _| async move { end_session(id).await.and(done("That session has ended.")) }));
        views![
            two_lines(device(session.user_agent.as_deref()), Some(format!("Since {}", day(session.created_at)))),
            session.ip_address,
            ago(session.last_seen_at),
            if session.is_current { badge(Tone::Accent, "This one") } else { button("End", end) },
        ]
    });
    heading.card(table(&["Device", "IP address", "Last seen", "_Actions"], rows.collect(), ().into_any()))
}
