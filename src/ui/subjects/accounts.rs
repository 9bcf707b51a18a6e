//! The signed-in account, and what the pages without a sidebar share.

use crate::ui::prelude::*;

server_functions! {
    "resend_confirmation": resend_confirmation() -> Done = accounts::links::resend_confirmation;
    "sign_in_options": get_sign_in_options() -> SignInOptions = accounts::sign_in_options;
    "logout": logout() -> Done = accounts::sessions::logout;
    "get_account": get_account() -> Account = accounts::get;
}

/// The signed-in user, on a page that strangers may see too.
#[server(prefix = "/ui", endpoint = "get_visitor", input = leptos::server_fn::codec::Json)]
pub async fn get_visitor() -> Result<Option<User>, Error> {
    match crate::server::accounts::me(&crate::ui::request::caller()?).await {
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
        let may_be_wrong_account =
            matches!(obstacle, SignInObstacle::NoPlace | SignInObstacle::OtherDomain | SignInObstacle::OtherAddress);
        let another = || external_button(say!("kit_sign_in.another_account"), "/sso/another-account".to_owned());
        let alert = alert(if is_a_step { Tone::Accent } else { Tone::Bad }, &with_full_stop(obstacle.label()));
        return Some(views![alert, may_be_wrong_account.then(another)].into_any());
    }
    let text = match (code("sso"), code("error")) {
        _ if is_from_provider("denied") => say!("kit_sign_in.provider_denied"),
        _ if is_from_provider("refused") => say!("kit_sign_in.provider_refused"),
        (Some(Code::Unavailable), _) => say!("kit_sign_in.provider_unreachable"),
        (Some(Code::EmailTaken), _) => say!("kit_sign_in.email_taken"),
        (Some(Code::NameTaken), _) => say!("kit_sign_in.already_connected"),
        (Some(Code::Forbidden), _) => say!("kit_sign_in.by_invitation_only"),
        (Some(Code::Unauthenticated), _) => say!("kit_sign_in.provider_failed"),
        (None, Some(Code::Unauthenticated)) => say!("kit_sign_in.wrong_password"),
        (None, Some(Code::Forbidden)) if page_url.param("token").is_some() => say!("kit_sign_in.cannot_accept_yet"),
        (Some(code), _) | (None, Some(code)) => &with_full_stop(code.label()),
        (None, None) => return None,
    };
    Some(alert(Tone::Bad, text))
}

fn alert(tone: Tone, text: &str) -> AnyView {
    view! { <div role="alert">{notice(tone, vec![paragraph(text)])}</div> }.into_any()
}

pub fn confirmation_was_mailed(email: &str) -> String {
    say!("kit_sign_in.confirmation_mailed", email)
}

pub fn new_password(password: Text, label: &'static str) -> AnyView {
    let input =
        password.field(label).kind("password").autocomplete("new-password").hint(say!("kit_sign_in.password_hint"));
    let is_common = move || {
        let typed = password.get();
        typed.len() >= *limits::PASSWORD.start() && passwords::is_common(&typed)
    };
    let warning = shown_while(is_common, || {
        let text = say!("kit_sign_in.common_password");
        view! { <div role="status">{notice(Tone::Warning, vec![paragraph(text)])}</div> }.into_any()
    });
    views![input.required().input(), warning].into_any()
}

/// Asked for again before a sensitive change, where the account has one.
pub fn current_password(entry: Text, account: &Account) -> Option<AnyView> {
    let field = || {
        entry
            .field(say!("kit_sign_in.current_password"))
            .kind("password")
            .autocomplete("current-password")
            .required()
            .input()
    };
    account.has_password.then(field)
}

pub fn aside(question: &'static str, label: &'static str, href: String) -> AnyView {
    view! { <p class="aside">{question} " " {link(label, href)}</p> }.into_any()
}

pub fn path_for(organization: Uuid, next: &str) -> String {
    single_sign_on_path(organization, "start") + &query_string(vec![("next".to_owned(), next.to_owned())])
}

/// For someone who came by a portal link, and has no password to sign in with.
pub fn way_back_to_product(text: String, return_url: Option<String>) -> AnyView {
    let product = product();
    let way_back = return_url.or_else(|| product.home_in(None));
    let way_back = way_back.map(|url| external_button(say!("shell.back_to_product", product = product.name), url));
    notice(Tone::Accent, views![paragraph(text), way_back])
}

/// For someone whose session opens only the organization whose provider began it.
pub fn own_sign_in_notice(account: &Account, next: &str) -> Option<AnyView> {
    account.single_sign_on?;
    if account.is_vouched_for {
        let text = say!("kit_sign_in.others_in_product", product = product().name);
        return Some(notice(Tone::Accent, vec![paragraph(text)]));
    }
    let pairs = [("sso", SignInObstacle::OwnSignInNeeded.name()), ("email", &account.user.email), ("next", next)];
    let query = query_string(pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).into());
    let way = match account.has_own_sign_in {
        true => link_button(say!("kit_sign_in.own_sign_in"), format!("/login{query}")),
        false => link_button(say!("kit_sign_in.set_password"), "/forgot-password".to_owned()),
    };
    let text = say!("kit_sign_in.own_sign_in_needed");
    Some(notice(Tone::Accent, vec![paragraph(text), way]))
}
