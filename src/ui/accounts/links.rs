//! The pages behind mailed links. Opening one changes nothing: a button does.

use super::{get_account, new_password, sign_in::aside, signed_out_content};
use crate::ui::prelude::*;

server_functions! {
    "request_reset": request_reset(input: ResetRequest) -> Done = accounts::links::request_reset;
    "reset_password": reset_password(input: PasswordReset) -> Done = accounts::links::reset_password;
    "confirm_email": confirm_email(input: EmailConfirmation) -> User = accounts::links::confirm_email;
}

pub fn forgot_page() -> AnyView {
    let send = submit((), |(), form| async move {
        request_reset(ResetRequest { email: form.text("email") }).await?;
        show(form.text("email"), |email| {
            report(
                "Check your mail",
                paragraph(format!("If {email} has an account, a link is on its way. It works for an hour.")),
            )
        })
    });
    let form = form("Send the link", send, || {
        vec![field("email", "Email").kind("email").autocomplete("username").required().input()]
    });
    without_sidebar(signed_out_content(
        "Reset your password",
        vec![
            muted("We will mail you a link to choose a new one."),
            form,
            aside("Remembered it?", "Sign in", "/login".to_owned()),
        ],
    ))
}

pub fn reset_page() -> AnyView {
    let token = PageUrl::current().get_untracked().param("token").unwrap_or_default();
    let send = submit(token, |token, form| async move {
        reset_password(PasswordReset { token, password: form.text("password") }).await?;
        done_at("/login".to_owned(), "Your password is changed. Sign in with it.")
    });
    let form = form("Change password", send, || vec![new_password("New password")]);
    without_sidebar(signed_out_content(
        "Choose a new password",
        vec![form, aside("Link too old?", "Ask for another", "/forgot-password".to_owned())],
    ))
}

pub fn confirm_page() -> AnyView {
    without_sidebar(loaded(
        |_| get_account(),
        |page_url, account| {
            let send = submit(page_url.param("token").unwrap_or_default(), |token, _| async move {
                let user = confirm_email(EmailConfirmation { token }).await?;
                done_at("/".to_owned(), format!("{} is confirmed.", user.email))
            });
            let text = format!("You are signed in as {} ({}).", account.user.full_name, account.user.email);
            signed_out_content("Confirm your email", vec![form("Confirm", send, move || vec![paragraph(text)])])
        },
    ))
}
