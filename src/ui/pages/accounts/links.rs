//! The pages behind mailed links. Opening one changes nothing: a button does.

use crate::ui::prelude::*;
use crate::ui::subjects::accounts::{aside, get_account, new_password, signed_out_content};
use crate::ui::subjects::sign_in::email_field;

server_functions! {
    "request_reset": request_reset(input: ResetRequest) -> Done = accounts::links::request_reset;
    "preview_reset": preview_reset(token: String) -> ResetPreview = accounts::links::preview_reset;
    "reset_password": reset_password(input: PasswordReset) -> Done = accounts::links::reset_password;
    "confirm_email": confirm_email(input: EmailConfirmation) -> User = accounts::links::confirm_email;
    "get_waiting_sign_in": get_waiting_sign_in() -> Option<String> = applications::authorization::waiting_sign_in;
}

pub fn forgot_page() -> AnyView {
    let draft = Draft::new();
    let email = draft.text("email");
    let send = submit((), move |()| async move {
        let email = email.get();
        request_reset(ResetRequest { email: email.clone() }).await?;
        show(email, |email| {
            let text = say!("account_forgot_password.sent_text", email);
            report(say!("account_forgot_password.sent_title"), vec![paragraph(text)])
        })
    });
    without_sidebar(signed_out_content(
        say!("account_forgot_password.title"),
        vec![
            muted(say!("account_forgot_password.explanation")),
            draft.form(say!("account_forgot_password.submit"), send).view(vec![email_field(email)]),
            aside(
                say!("account_forgot_password.sign_in_question"),
                say!("account_forgot_password.sign_in"),
                "/login".to_owned(),
            ),
        ],
    ))
}

pub fn reset_page() -> AnyView {
    without_sidebar(loaded_step(
        |page_url| async move { Ok(preview_reset(page_url.param("token").unwrap_or_default()).await) },
        |page_url, preview| match preview {
            Ok(preview) => reset_form(page_url.param("token").unwrap_or_default(), &preview),
            Err(error) if error.code == Code::NotFound => {
                let another = primary_link(say!("account_reset_password.ask_again"), "/forgot-password".to_owned());
                message_page(say!("account_reset_password.expired_title"), error.detail, another)
            }
            Err(error) => refusal(&error),
        },
    ))
}

fn reset_form(token: String, preview: &ResetPreview) -> AnyView {
    let draft = Draft::new();
    let password = draft.text("password");
    let next = preview.next.clone().map(|next| query_string(vec![("next".to_owned(), next)]));
    let send = submit((token, format!("/login{}", next.unwrap_or_default())), move |(token, sign_in)| async move {
        reset_password(PasswordReset { token, password: password.get() }).await?;
        done_at(sign_in, say!("account_reset_password.changed"))
    });
    let warning = say!("account_reset_password.unconfirmed_warning");
    let fields = views![
        preview.is_unconfirmed.then(|| notice(Tone::Warning, vec![paragraph(warning)])),
        new_password(password, say!("account_reset_password.password")),
    ];
    signed_out_content(
        say!("account_reset_password.title"),
        vec![draft.form(say!("account_reset_password.submit"), send).view(fields)],
    )
}

pub fn confirm_page() -> AnyView {
    without_sidebar(loaded_step(
        |_| get_account(),
        |page_url, account| {
            let send = submit(page_url.param("token").unwrap_or_default(), |token| async move {
                let user = confirm_email(EmailConfirmation { token }).await?;
                match get_waiting_sign_in().await {
                    Ok(Some(sign_in)) => go_to(sign_in),
                    _ => done_at("/".to_owned(), say!("account_confirm_email.confirmed", email = user.email)),
                }
            });
            let text =
                say!("account_confirm_email.signed_in_as", name = account.user.full_name, email = account.user.email);
            signed_out_content(
                say!("account_confirm_email.title"),
                vec![Draft::new().form(say!("account_confirm_email.submit"), send).view(vec![paragraph(text)])],
            )
        },
    ))
}
