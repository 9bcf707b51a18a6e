//! The ways from the sign-in pages to an organization's own provider.

use crate::ui::prelude::*;

server_functions! {
    "has_provider": has_provider(address: String) -> bool = accounts::organization_sign_in::has_provider;
}

pub fn path_for(organization: Uuid, next: &str) -> String {
    single_sign_on_path(organization, "start") + &query_string(vec![("next".to_owned(), next.to_owned())])
}

/// Takes the password's place once an address with a provider has been typed.
pub fn offer() -> AnyView {
    let domain = |form: &FormValues| {
        // The server does the rest of `tidy_email`, whose Unicode tables would make the client a twentieth larger.
        let email = form.text("email").replace(validation::is_invisible, "");
        let email = email.trim();
        validation::is_email(email).then(|| email.rsplit('@').next().unwrap_or_default().to_lowercase())
    };
    live(domain, |domain| {
        let is_offered = RwSignal::new(false);
        // Nobody else needs the part before the @ yet.
        let asking = has_provider(format!("someone@{domain}"));
        leptos::task::spawn_local(async move { _ = is_offered.try_set(asking.await == Ok(true)) });
        let decline = OnClick::new(move |_| is_offered.set(false));
        let offer = move || {
            let text = format!("{domain} uses single sign-on. No password is needed.");
            view! {
                <div class="provider-offer stack" role="status">
                    {notice(Tone::Accent, vec![paragraph(text)])}
                    {hidden("provider", Some("true".to_owned()))}
                    <p class="aside">{button("Use a password instead", decline.clone())}</p>
                </div>
            }
        };
        (move || is_offered.get().then(&offer)).into_any()
    })
}

/// For someone whose session opens only the organization whose provider began it.
pub fn own_sign_in_notice(account: &Account, next: &str) -> Option<AnyView> {
    account.single_sign_on?;
    let pairs = [("sso", SignInObstacle::OwnSignInNeeded.name()), ("email", &account.user.email), ("next", next)];
    let query = query_string(pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).into());
    let way = match account.has_own_sign_in {
        true => link_button("Sign in to your account", format!("/login{query}")),
        false => link_button("Set a password", "/forgot-password".to_owned()),
    };
    let text =
        "Single sign-on opens one organization. Others, and your account's settings, need a sign-in of your own.";
    Some(notice(Tone::Accent, vec![paragraph(text), way]))
}
