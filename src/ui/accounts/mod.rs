pub mod links;
mod second_factor;
pub mod settings;
pub mod sign_in;
pub mod single_sign_on;

use super::prelude::*;

server_functions! {
    "sign_in_options": get_sign_in_options() -> SignInOptions = accounts::sign_in_options;
    "logout": logout() -> Done = accounts::sessions::logout;
    "get_account": get_account() -> Account = accounts::get;
}

/// The signed-in user, on a page that strangers may see too.
#[server(prefix = "/ui", endpoint = "get_visitor", input = leptos::server_fn::codec::Json)]
pub async fn get_visitor() -> Result<Option<User>, Error> {
    match crate::server::accounts::me(&super::request::caller()?).await {
        Err(error) if error.code == Code::Unauthenticated => Ok(None),
        other => other.map(Some),
    }
}

/// The content of a page without a sidebar.
pub fn signed_out_content(title: impl Into<String>, parts: Vec<AnyView>) -> AnyView {
    let title = title.into();
    view! {
        <leptos_meta::Title text=title.clone() />
        <div class="stack"><h1>{title}</h1> {parts}</div>
    }
    .into_any()
}

/// What a form sent without WASM, or a return from an identity provider, was refused for.
pub fn returned_refusal(page_url: &PageUrl) -> Option<AnyView> {
    let code = |name| Code::parse(&page_url.text(name)?);
    let is_from_provider = |reason| page_url.text("sso").as_deref() == Some(reason);
    let obstacle = page_url.text("sso").and_then(|reason| SignInObstacle::parse(&reason));
    if let Some(obstacle) = obstacle.filter(|_| code("error").is_none()) {
        let is_a_step = matches!(obstacle, SignInObstacle::OwnSignInFirst | SignInObstacle::OwnSignInNeeded);
        return Some(alert(if is_a_step { Tone::Accent } else { Tone::Bad }, obstacle.label()));
    }
    let text = match (code("sso"), code("error")) {
        _ if is_from_provider("denied") => "The provider did not let you in, or the sign-in was cancelled",
        _ if is_from_provider("refused") => {
            "The provider refused the request. If that goes on, tell your administrator"
        }
        (Some(Code::Unavailable), _) => "The provider cannot be reached. Try again in a moment",
        (Some(Code::EmailTaken), _) => {
            "An account already uses that email. Sign in to it, then connect the provider on your account page"
        }
        (Some(Code::NameTaken), _) => "That sign-in is already connected to an account",
        (Some(Code::Forbidden), _) => "Sign-up is by invitation only. Open the link that you were sent",
        (Some(Code::Unauthenticated), _) => "Signing in with the provider did not succeed. Try again",
        (None, Some(Code::Unauthenticated)) => "The email or the password is wrong",
        (None, Some(Code::Forbidden)) if page_url.param("token").is_some() => {
            "This account cannot accept the invitation yet"
        }
        (Some(code), _) | (None, Some(code)) => code.label(),
        (None, None) => return None,
    };
    Some(alert(Tone::Bad, text))
}

fn alert(tone: Tone, text: &str) -> AnyView {
    view! { <div role="alert">{notice(tone, vec![paragraph(format!("{text}."))])}</div> }.into_any()
}

pub fn confirmation_was_mailed(email: &str) -> String {
    format!("We mailed a link to {email}. Open it to confirm that the email is yours.")
}

fn new_password(label: &'static str) -> AnyView {
    let input = field("password", label).kind("password").autocomplete("new-password").hint("At least 8 characters.");
    let is_common = |form: &FormValues| {
        let typed = form.text("password");
        (typed.len() >= *limits::PASSWORD.start() && passwords::is_common(&typed)).then_some(())
    };
    let warning = live(is_common, |()| {
        let text = "This is among the most common passwords, so it is guessed first. A few unrelated words are safer.";
        view! { <div role="status">{notice(Tone::Warning, vec![paragraph(text)])}</div> }.into_any()
    });
    views![input.required().input(), warning].into_any()
}

/// Asked for again before a sensitive change, where the account has one.
fn current_password(account: &Account) -> Option<AnyView> {
    account.has_password.then(|| {
        field("currentPassword", "Current password")
            .kind("password")
            .autocomplete("current-password")
            .required()
            .input()
    })
}

fn reauthentication(fields: &FormValues) -> Reauthentication {
    Reauthentication { current_password: fields.text("currentPassword") }
}
