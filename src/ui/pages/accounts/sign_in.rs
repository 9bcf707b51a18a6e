//! The pages for signing in and up.

use crate::ui::prelude::*;
use crate::ui::subjects::accounts::{
    aside, get_sign_in_options, returned_refusal, signed_out_content, way_back_to_product,
};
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
            let sign_up = (options.open_sign_up && options.passwords && !onward.is_again).then(|| {
                aside(
                    say!("account_sign_in.sign_up_question"),
                    say!("account_sign_in.sign_up"),
                    format!("/register{}", onward.query()),
                )
            });
            let is_again = onward.is_again || page_url.text("fresh").is_some();
            let title =
                if onward.is_again { say!("account_sign_in.again_title") } else { say!("account_sign_in.sign_in") };
            let ways = ways_in(&page_url, &options).filter(|_| !onward.is_again);
            let onward = AfterSignIn { is_again, ..onward };
            let providers = provider_buttons(&options, &onward);
            let form =
                ways.map(|ways| login_form(say!("account_sign_in.sign_in"), page_url.text("email"), onward, ways));
            let parts = views![returned_refusal(&page_url), providers, form, sign_up];
            // Any query but `next` means that they have come here on purpose, or are half-way through.
            let is_plain_arrival = ["sso", "error", "email", "again"].iter().all(|name| page_url.text(name).is_none());
            match options.ended_portal.filter(|_| is_plain_arrival) {
                Some(EndedPortal { return_url }) => {
                    let product = product().name;
                    let (title, text) = match options.is_in_portal {
                        true => (
                            say!("account_sign_in.in_portal_title", product),
                            say!("account_sign_in.in_portal", product),
                        ),
                        false => (
                            say!("account_sign_in.portal_ended_title").to_owned(),
                            say!("account_sign_in.portal_ended", product),
                        ),
                    };
                    let own = folded(say!("account_sign_in.own_account").to_owned(), stack(parts));
                    signed_out_content(title, vec![way_back_to_product(text, return_url), own])
                }
                None => signed_out_content(title, parts),
            }
        },
    ))
}

pub fn register_page() -> AnyView {
    without_sidebar(loaded_step(
        |_| get_sign_in_options(),
        |page_url, options| {
            let onward = AfterSignIn::of(&page_url);
            let sign_in = aside(
                say!("account_sign_up.sign_in_question"),
                say!("account_sign_up.sign_in"),
                format!("/login{}", onward.query()),
            );
            if !options.open_sign_up {
                return signed_out_content(
                    say!("account_sign_up.closed_title"),
                    vec![paragraph(say!("account_sign_up.closed_text")), sign_in],
                );
            }
            let providers = provider_buttons(&options, &onward);
            let form = options.passwords.then(|| {
                register_form(say!("account_sign_up.submit"), page_url.text("email"), onward, options.single_sign_on)
            });
            signed_out_content(
                say!("account_sign_up.title"),
                views![returned_refusal(&page_url), providers, form, sign_in],
            )
        },
    ))
}

pub fn code_page() -> AnyView {
    let page_url = PageUrl::current().get_untracked();
    let onward =
        AfterSignIn { invitation: page_url.text("invitation").unwrap_or_default(), ..AfterSignIn::of(&page_url) };
    let back = aside(
        say!("account_sign_in_code.restart_question"),
        say!("account_sign_in_code.restart"),
        format!("/login{}", onward.query()),
    );
    let draft = Draft::new();
    let code = draft.text("code");
    let send = submit(onward.clone(), move |AfterSignIn { next, invitation, .. }| async move {
        go_to(finish_login(code.get(), next, invitation).await?)
    });
    let hint = say!("account_sign_in_code.code_hint");
    let fields = vec![
        code.field(say!("account_sign_in_code.code")).autocomplete("one-time-code").hint(hint).required().input(),
        onward.hidden_fields(),
    ];
    let form = draft.form(say!("account_sign_in_code.submit"), send).posting_to("/ui/finish_login").view(fields);
    without_sidebar(signed_out_content(
        say!("account_sign_in_code.title"),
        views![returned_refusal(&page_url), form, back],
    ))
}

/// After a provider that gave no address.
pub fn email_page() -> AnyView {
    let draft = Draft::new();
    let email = draft.text("email");
    let send = submit((), move |()| async move { go_to(give_address(email.get()).await?) });
    let parts = views![
        returned_refusal(&PageUrl::current().get_untracked()),
        paragraph(say!("account_missing_email.explanation")),
        draft
            .form(say!("account_missing_email.submit"), send)
            .posting_to("/ui/give_address")
            .view(vec![email_field(email)]),
        aside(
            say!("account_missing_email.restart_question"),
            say!("account_missing_email.restart"),
            "/login".to_owned()
        ),
    ];
    without_sidebar(signed_out_content(say!("account_missing_email.title"), parts))
}
