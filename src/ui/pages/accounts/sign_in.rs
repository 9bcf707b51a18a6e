//! The pages for signing in and up.

use crate::ui::prelude::*;
use crate::ui::subjects::accounts::{aside, get_sign_in_options, returned_refusal, signed_out_content};
use crate::ui::subjects::sign_in::{
    AfterSignIn, Ways, email_field, finish_login, give_address, login_form, provider_buttons, register_form,
};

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
    without_sidebar(loaded_step(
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
    without_sidebar(loaded_step(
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
    let onward =
        AfterSignIn { invitation: page_url.text("invitation").unwrap_or_default(), ..AfterSignIn::of(&page_url) };
    let back = aside("Not you?", "Start again", format!("/login{}", onward.query()));
    let draft = Draft::new();
    let code = draft.text("code");
    let send = submit(onward.clone(), move |AfterSignIn { next, invitation, .. }| async move {
        go_to(finish_login(code.get(), next, invitation).await?)
    });
    let hint = "Six digits from your authenticator app, or one of your recovery codes.";
    let fields =
        vec![code.field("Code").autocomplete("one-time-code").hint(hint).required().input(), onward.hidden_fields()];
    let form = draft.form("Verify", send).posting_to("/ui/finish_login").view(fields);
    without_sidebar(signed_out_content("Two-step sign-in", views![returned_refusal(&page_url), form, back]))
}

/// After a provider that gave no address.
pub fn email_page() -> AnyView {
    let draft = Draft::new();
    let email = draft.text("email");
    let send = submit((), move |()| async move { go_to(give_address(email.get()).await?) });
    let parts = views![
        returned_refusal(&PageUrl::current().get_untracked()),
        paragraph("Your provider gave no email address for you. Enter one, and we will mail it a link to confirm."),
        draft.form("Create account", send).posting_to("/ui/give_address").view(vec![email_field(email)]),
        aside("Not you?", "Start again", "/login".to_owned()),
    ];
    without_sidebar(signed_out_content("One more step", parts))
}
