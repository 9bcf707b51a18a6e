//! The forms for signing in and up. They work before the WASM has loaded: each has a server function that takes the
//! form as the browser posts it, and returns the path to go on to.

use super::accounts::{confirmation_was_mailed, new_password};
use super::provider_offer::{offer, offer_beside_sign_up};
use crate::ui::prelude::*;
#[cfg(feature = "ssr")]
use crate::{server, ui::request::caller};

/// Where signing in leads: into the inviting organization, or on to `next`.
#[cfg(feature = "ssr")]
async fn onward(next: &str, invitation: &str) -> Result<String> {
    if invitation.is_empty() {
        return Ok(validation::local_path(next).to_owned());
    }
    Ok(match server::invitations::answers::accept_and_go_on(&caller()?, invitation.to_owned()).await {
        Ok(destination) => destination,
        Err(error) => {
            validation::local_path(&format!("/invitations/{invitation}?error={}", error.code.name())).to_owned()
        }
    })
}

#[server(prefix = "/ui", endpoint = "login", client = crate::ui::calls::Keyed)]
async fn login(
    email: String,
    #[server(default)] password: String,
    #[server(default)] next: String,
    #[server(default)] invitation: String,
    #[server(default)] again: String,
) -> Result<String, Error> {
    if password.is_empty() && invitation.is_empty() {
        let has_provider = server::single_sign_on::signing_in::has_provider(&caller()?, email.clone()).await?;
        if has_provider || !caller()?.app.settings.passwords {
            let pairs = [("email", email), ("next", next), ("again", again)];
            return Ok(format!(
                "/sso/by-address{}",
                query_string(pairs.map(|(name, value)| (name.to_owned(), value)).into())
            ));
        }
        return Err(Error::invalid("password", say!("kit_sign_in.needs_password")));
    }
    use server::accounts::sessions::{FirstFactor, sign_in_with_password};
    match sign_in_with_password(&caller()?, email, password).await? {
        FirstFactor::NeedsCode => {
            Ok(format!("/login/code{}", AfterSignIn { next, invitation, is_again: false }.query()))
        }
        FirstFactor::SignedIn(_) => onward(&next, &invitation).await,
    }
}

#[server(prefix = "/ui", endpoint = "finish_login", client = crate::ui::calls::Keyed)]
pub async fn finish_login(
    code: String,
    #[server(default)] next: String,
    #[server(default)] invitation: String,
) -> Result<String, Error> {
    server::accounts::sessions::finish_login(&caller()?, SecondFactorCode { code }).await?;
    onward(&next, &invitation).await
}

#[server(prefix = "/ui", endpoint = "register", client = crate::ui::calls::Keyed)]
async fn register(
    #[server(rename = "fullName")] full_name: String,
    email: String,
    password: String,
    #[server(default)] next: String,
    #[server(default)] invitation: String,
) -> Result<String, Error> {
    let token = Some(invitation.clone()).filter(|token| !token.is_empty());
    server::accounts::register(&caller()?, Registration { email, password, full_name, invitation: token }).await?;
    onward(&next, &invitation).await
}

#[server(prefix = "/ui", endpoint = "give_address", client = crate::ui::calls::Keyed)]
pub async fn give_address(email: String) -> Result<String, Error> {
    server::accounts::provider_sign_in::give_address(&caller()?, email).await
}

/// Carried from one sign-in step to the next.
#[derive(Clone, Default)]
pub struct AfterSignIn {
    pub next: String,
    pub invitation: String,
    /// The person is signed in, and has been asked to prove it anew.
    pub is_again: bool,
}

impl AfterSignIn {
    /// Without an invitation: signing in accepts one only on the page that shows it.
    pub fn of(page_url: &PageUrl) -> Self {
        Self {
            next: page_url.text("next").unwrap_or_default(),
            is_again: page_url.text("again").is_some(),
            ..Self::default()
        }
    }

    pub fn query(&self) -> String {
        let pairs = [
            ("next", &*self.next),
            ("invitation", &self.invitation),
            ("again", if self.is_again { "true" } else { "" }),
        ];
        query_string(pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).into())
            .trim_end_matches('?')
            .to_owned()
    }

    pub fn hidden_fields(self) -> AnyView {
        vec![hidden("next", Some(self.next)), hidden("invitation", Some(self.invitation))].into_any()
    }
}

pub fn email_field(email: Text) -> AnyView {
    email.field(say!("label.email")).kind("email").autocomplete("username").required().input()
}

/// Which ways in a sign-in form has.
#[derive(Clone, Copy, PartialEq)]
pub enum Ways {
    Password,
    /// The provider of the address's domain.
    Provider,
    Both,
}

pub fn login_form(label: &'static str, email: Option<String>, onward: AfterSignIn, ways: Ways) -> AnyView {
    let draft = Draft::new();
    let is_provider_offered = RwSignal::new(false);
    let email = draft.text_from("email", email);
    let password = draft.text("password");
    let again = if onward.is_again { "true" } else { "" };
    let send = submit(onward.clone(), move |AfterSignIn { next, invitation, .. }| async move {
        // A password manager may have filled in the field that the offer hides.
        let password = if is_provider_offered.get() { String::new() } else { password.get() };
        go_to(login(email.get(), password, next, invitation, again.to_owned()).await?)
    });
    let password = password.field(say!("kit_sign_in.password")).kind("password").autocomplete("current-password");
    let password = match ways {
        Ways::Password => password.required().input(),
        Ways::Provider => ().into_any(),
        Ways::Both => views![password.input(), offer(email, is_provider_offered)].into_any(),
    };
    let forgotten = (ways != Ways::Provider).then(
        || view! { <p class="aside">{link(say!("kit_sign_in.forgot_password"), "/forgot-password".to_owned())}</p> },
    );
    let fields = vec![email_field(email), password, hidden("again", Some(again.to_owned())), onward.hidden_fields()];
    views![draft.form(label, send).posting_to("/ui/login").view(fields), forgotten].into_any()
}

pub fn register_form(
    label: &'static str,
    email: Option<String>,
    onward: AfterSignIn,
    offers_provider: bool,
) -> AnyView {
    let draft = Draft::new();
    let name = draft.text("fullName");
    let email = draft.text_from("email", email);
    let password = draft.text("password");
    let send = submit(onward.clone(), move |AfterSignIn { next, invitation, .. }| async move {
        let address = email.get();
        let destination = register(name.get(), address.clone(), password.get(), next, invitation).await?;
        // The home page says it by itself.
        if destination == "/" { go_to(destination) } else { done_at(destination, confirmation_was_mailed(&address)) }
    });
    draft.form(label, send).posting_to("/ui/register").view(views![
        name.field(say!("label.full_name")).autocomplete("name").required().input(),
        email_field(email),
        offers_provider.then(|| offer_beside_sign_up(email, onward.next.clone())),
        new_password(password, say!("kit_sign_in.password")),
        onward.hidden_fields(),
    ])
}

pub fn provider_buttons(options: &SignInOptions, onward: &AfterSignIn) -> Option<AnyView> {
    let one = |provider: &Provider| {
        external_button(
            say!("kit_sign_in.continue_with", provider = provider.label),
            format!("/sso/{}/start{}", provider.name, onward.query()),
        )
    };
    (!options.providers.is_empty()).then(|| stack(options.providers.iter().map(one).collect()))
}
