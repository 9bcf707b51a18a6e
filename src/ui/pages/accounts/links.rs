//! The pages behind mailed links. Opening one changes nothing: a button does.

use crate::ui::prelude::*;
use crate::ui::subjects::accounts::{aside, get_account, new_password, signed_out_content};
use crate::ui::subjects::sign_in::email_field;

server_functions! {
    "request_reset": request_reset(input: ResetRequest) -> Done = accounts::links::request_reset;
    "preview_reset": preview_reset(token: String) -> ResetPreview = accounts::links::preview_reset;
    "reset_password": reset_password(input: PasswordReset) -> Done = accounts::links::reset_password;
    "confirm_email": confirm_email(input: EmailConfirmation) -> User = accounts::links::confirm_email;
}

pub fn forgot_page() -> AnyView {
    let draft = Draft::new();
    let email = draft.text("email");
    let send = submit((), move |()| async move {
        let email = email.get();
        request_reset(ResetRequest { email: email.clone() }).await?;
        show(email, |email| {
            let text = format!("If {email} has an account, a link is on its way. It works for an hour.");
            report("Check your mail", vec![paragraph(text)])
        })
    });
    without_sidebar(signed_out_content(
        "Reset your password",
        vec![
            muted("We will mail you a link to choose a new one."),
            draft.form("Send the link", send).view(vec![email_field(email)]),
            aside("Remembered it?", "Sign in", "/login".to_owned()),
        ],
    ))
}

pub fn reset_page() -> AnyView {
    without_sidebar(loaded_step(
        |page_url| async move { Ok(preview_reset(page_url.param("token").unwrap_or_default()).await) },
        |page_url, preview| match preview {
            Ok(preview) => reset_form(page_url.param("token").unwrap_or_default(), &preview),
            Err(error) if error.code == Code::NotFound => {
                let another = primary_link("Ask for another link", "/forgot-password".to_owned());
                message_page("This link no longer works", error.detail, another)
            }
            Err(error) => refusal(&error),
        },
    ))
}

fn reset_form(token: String, preview: &ResetPreview) -> AnyView {
    let draft = Draft::new();
    let password = draft.text("password");
    let send = submit(token, move |token| async move {
        reset_password(PasswordReset { token, password: password.get() }).await?;
        done_at("/login".to_owned(), "Your password is changed. Sign in with it.")
    });
    let warning = "This account's address was never confirmed. So a reset also turns off its two-step sign-in, ends \
        its API tokens and disconnects its sign-in providers.";
    let fields = views![
        preview.is_unconfirmed.then(|| notice(Tone::Warning, vec![paragraph(warning)])),
        new_password(password, "New password"),
    ];
    signed_out_content("Choose a new password", vec![draft.form("Change password", send).view(fields)])
}

pub fn confirm_page() -> AnyView {
    without_sidebar(loaded_step(
        |_| get_account(),
        |page_url, account| {
            let send = submit(page_url.param("token").unwrap_or_default(), |token| async move {
                let user = confirm_email(EmailConfirmation { token }).await?;
                done_at("/".to_owned(), format!("{} is confirmed.", user.email))
            });
            let text = format!("You are signed in as {} ({}).", account.user.full_name, account.user.email);
            signed_out_content(
                "Confirm your email",
                vec![Draft::new().form("Confirm", send).view(vec![paragraph(text)])],
            )
        },
    ))
}
