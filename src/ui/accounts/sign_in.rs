//! Signing in and up. These forms work before the WASM has loaded: each has a server function that
//! takes the form as the browser posts it, and returns the path to go on to.

use super::{
    confirmation_was_mailed, get_sign_in_options, new_password, returned_refusal, signed_out_content, single_sign_on,
};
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

#[server(prefix = "/ui", endpoint = "login")]
async fn login(
    email: String,
    #[server(default)] password: String,
    #[server(default)] next: String,
    #[server(default)] invitation: String,
    #[server(default)] again: String,
) -> Result<String, Error> {
    if password.is_empty() && invitation.is_empty() {
        let has_provider = server::accounts::organization_sign_in::has_provider(&caller()?, email.clone()).await?;
        if has_provider || !caller()?.app.settings.passwords {
            let pairs = [("email", email), ("next", next), ("again", again)];
            return Ok(format!(
                "/sso/by-address{}",
                query_string(pairs.map(|(name, value)| (name.to_owned(), value)).into())
            ));
        }
        return Err(Error::invalid("password", "Enter your password."));
    }
    match server::accounts::sessions::login(&caller()?, crate::model::Login { email, password, code: None }).await {
        Err(error) if error.code == Code::SecondFactorRequired => {
            Ok(format!("/login/code{}", AfterSignIn { next, invitation, is_again: false }.query()))
        }
        result => onward(&result.map(|_| next)?, &invitation).await,
    }
}

#[server(prefix = "/ui", endpoint = "finish_login")]
async fn finish_login(
    code: String,
    #[server(default)] next: String,
    #[server(default)] invitation: String,
) -> Result<String, Error> {
    server::accounts::sessions::finish_login(&caller()?, SecondFactorCode { code }).await?;
    onward(&next, &invitation).await
}

#[server(prefix = "/ui", endpoint = "register")]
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

#[server(prefix = "/ui", endpoint = "give_address")]
async fn give_address(email: String) -> Result<String, Error> {
    server::accounts::single_sign_on::give_address(&caller()?, email).await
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
    fn of(page_url: &PageUrl) -> Self {
        Self {
            next: page_url.text("next").unwrap_or_default(),
            is_again: page_url.text("again").is_some(),
            ..Self::default()
        }
    }

    fn query(&self) -> String {
        let pairs = [
            ("next", &*self.next),
            ("invitation", &self.invitation),
            ("again", if self.is_again { "true" } else { "" }),
        ];
        query_string(pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).into())
            .trim_end_matches('?')
            .to_owned()
    }

    fn hidden_fields(self) -> Vec<AnyView> {
        vec![hidden("next", Some(self.next)), hidden("invitation", Some(self.invitation))]
    }
}

fn email_field(email: Option<String>) -> AnyView {
    field("email", "Email").kind("email").autocomplete("username").value(email).required().input()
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
    let submit = submit((), |(), form| async move {
        let [email, password, next, invitation, again] =
            ["email", "password", "next", "invitation", "again"].map(|name| form.text(name));
        // A password manager may have filled in the field that the offer hides.
        let password = if form.has("provider") { String::new() } else { password };
        go_to(login(email, password, next, invitation, again).await?)
    });
    let password = move || {
        let password = field("password", "Password").kind("password").autocomplete("current-password");
        match ways {
            Ways::Password => password.required().input(),
            Ways::Provider => ().into_any(),
            Ways::Both => views![password.input(), single_sign_on::offer()].into_any(),
        }
    };
    let forgotten = (ways != Ways::Provider)
        .then(|| view! { <p class="aside">{link("Forgot your password?", "/forgot-password".to_owned())}</p> });
    view! {
        <Form label submit action="/ui/login">
            {email_field(email)}
            {password()}
            {hidden("again", onward.is_again.then(|| "true".to_owned()))}
            {onward.hidden_fields()}
        </Form>
        {forgotten}
    }
    .into_any()
}

pub fn register_form(label: &'static str, email: Option<String>, onward: AfterSignIn) -> AnyView {
    let submit = submit((), |(), form| async move {
        let [name, email, password, next, invitation] =
            ["fullName", "email", "password", "next", "invitation"].map(|name| form.text(name));
        let destination = register(name, email.clone(), password, next, invitation).await?;
        // The home page says it by itself.
        if destination == "/" { go_to(destination) } else { done_at(destination, confirmation_was_mailed(&email)) }
    });
    view! {
        <Form label submit action="/ui/register">
            {field("fullName", "Full name").autocomplete("name").required().input()}
            {email_field(email)}
            {new_password("Password")}
            {onward.hidden_fields()}
        </Form>
    }
    .into_any()
}

pub fn provider_buttons(options: &SignInOptions, onward: &AfterSignIn) -> Option<AnyView> {
    let one = |provider: &Provider| {
        external_button(
            format!("Continue with {}", provider.label),
            format!("/sso/{}/start{}", provider.name, onward.query()),
        )
    };
    (!options.providers.is_empty()).then(|| stack(options.providers.iter().map(one).collect()))
}

pub fn aside(question: &'static str, label: &'static str, href: String) -> AnyView {
    view! { <p class="aside">{question} " " {link(label, href)}</p> }.into_any()
}

/// Someone whom single sign-on has sent here for their own sign-in is not sent back there.
fn ways_in(page_url: &PageUrl, options: &SignInOptions) -> Option<Ways> {
    use SignInObstacle::*;
    let obstacle = page_url.text("sso").and_then(|reason| SignInObstacle::parse(&reason));
    let needs_own = matches!(obstacle, Some(OwnSignInFirst | OwnSignInNeeded | OtherAccount));
    match (options.passwords, options.single_sign_on && !needs_own) {
        (true, true) => Some(Ways::Both),
        (true, false) => Some(Ways::Password),
        (false, true) => Some(Ways::Provider),
        (false, false) => None,
    }
}

pub fn login_page() -> AnyView {
    without_sidebar(loaded(
        |_| get_sign_in_options(),
        |page_url, options| {
            let onward = AfterSignIn::of(&page_url);
            let sign_up = (options.open_sign_up && options.passwords && !onward.is_again)
                .then(|| aside("New here?", "Create an account", format!("/register{}", onward.query())));
            let is_again = onward.is_again || page_url.text("fresh").is_some();
            let title = if onward.is_again { "Sign in again" } else { "Sign in" };
            let ways = ways_in(&page_url, &options).filter(|_| !onward.is_again);
            let onward = AfterSignIn { is_again, ..onward };
            let providers = provider_buttons(&options, &onward);
            let form = ways.map(|ways| login_form("Sign in", page_url.text("email"), onward, ways));
            signed_out_content(title, views![returned_refusal(&page_url), providers, form, sign_up])
        },
    ))
}

pub fn register_page() -> AnyView {
    without_sidebar(loaded(
        |_| get_sign_in_options(),
        |page_url, options| {
            let onward = AfterSignIn::of(&page_url);
            let sign_in = aside("Have an account?", "Sign in", format!("/login{}", onward.query()));
            if !options.open_sign_up {
                return signed_out_content(
                    "Sign-up is by invitation",
                    vec![paragraph("Ask an administrator of your team for a link."), sign_in],
                );
            }
            let providers = provider_buttons(&options, &onward);
            let form = options.passwords.then(|| register_form("Create account", page_url.text("email"), onward));
            signed_out_content("Create your account", views![returned_refusal(&page_url), providers, form, sign_in])
        },
    ))
}

pub fn code_page() -> AnyView {
    let page_url = PageUrl::current().get_untracked();
    let submit = submit((), |(), form| async move {
        go_to(finish_login(form.text("code"), form.text("next"), form.text("invitation")).await?)
    });
    let onward =
        AfterSignIn { invitation: page_url.text("invitation").unwrap_or_default(), ..AfterSignIn::of(&page_url) };
    let back = aside("Not you?", "Start again", format!("/login{}", onward.query()));
    let form = view! {
        <Form label="Verify" submit action="/ui/finish_login">
            {field("code", "Code").autocomplete("one-time-code").hint("Six digits from your authenticator app, or one \
                of your recovery codes.").required().input()}
            {onward.hidden_fields()}
        </Form>
    };
    without_sidebar(signed_out_content("Two-step sign-in", views![returned_refusal(&page_url), form, back]))
}

/// After a provider that gave no address.
pub fn email_page() -> AnyView {
    let submit = submit((), |(), form| async move { go_to(give_address(form.text("email")).await?) });
    let parts = views![
        returned_refusal(&PageUrl::current().get_untracked()),
        paragraph("Your provider gave no email address for you. Enter one, and we will mail it a link to confirm."),
        view! { <Form label="Create account" submit action="/ui/give_address">{email_field(None)}</Form> },
        aside("Not you?", "Start again", "/login".to_owned()),
    ];
    without_sidebar(signed_out_content("One more step", parts))
}
