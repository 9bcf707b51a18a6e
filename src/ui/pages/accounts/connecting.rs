//! The pages on which a person lets an organization's provider, or the application, open their account.

use crate::ui::prelude::*;
use crate::ui::subjects::accounts::{
    current_password, get_account, own_sign_in_notice, returned_refusal, signed_out_content,
};
#[cfg(feature = "ssr")]
use crate::{server::single_sign_on::signing_in, ui::request::caller};

server_functions! {
    "get_pending_connection": get_pending_connection() -> PendingConnection
        = single_sign_on::signing_in::pending_connection;
    "preview_join": preview_join(token: String) -> String = accounts::joining::preview;
    "accept_join": accept_join(token: String, input: Reauthentication) -> Option<String> = accounts::joining::accept;
}

#[server(prefix = "/ui", endpoint = "consent_to_connection", client = crate::ui::calls::Keyed)]
async fn consent_to_connection(#[server(default)] token: String) -> Result<String, Error> {
    signing_in::consent(&caller()?, Some(token).filter(|token| !token.is_empty())).await
}

#[server(prefix = "/ui", endpoint = "mail_connection_link", client = crate::ui::calls::Keyed)]
async fn mail_connection_link() -> Result<String, Error> {
    signing_in::mail_link(&caller()?).await
}

pub fn consent_page() -> AnyView {
    without_sidebar(loaded_step(
        |_| async { Ok(get_pending_connection().await) },
        |page_url, pending| match pending {
            Ok(pending) => question(&page_url, pending),
            Err(error) => refusal_with(&error, primary_link(say!("account_consent.sign_in"), "/login".to_owned())),
        },
    ))
}

fn question(page_url: &PageUrl, pending: PendingConnection) -> AnyView {
    let PendingConnection { organization_name: organization, email, needs_mailed_link } = pending;
    let token = page_url.param("token");
    let step = match (needs_mailed_link && token.is_none(), page_url.text("mailed")) {
        (false, _) => consent_form(token.unwrap_or_default()),
        (true, None) => mail_form(),
        (true, Some(_)) => notice(Tone::Good, vec![paragraph(say!("account_consent.mailed", email))]),
    };
    let parts = views![
        returned_refusal(page_url),
        paragraph(say!("account_consent.consequence", organization, email)),
        muted(say!("account_consent.limits")),
        step,
        view! { <p class="aside">{link(say!("account_consent.decline"), "/".to_owned())}</p> },
    ];
    signed_out_content(say!("account_consent.title", organization), parts)
}

fn consent_form(token: String) -> AnyView {
    let send = submit(token.clone(), |token| async move { go_to(consent_to_connection(token).await?) });
    let form = Draft::new().form(say!("account_consent.submit"), send).posting_to("/ui/consent_to_connection");
    form.view(vec![hidden("token", Some(token))])
}

fn mail_form() -> AnyView {
    let send = submit((), |()| async { go_to(mail_connection_link().await?) });
    let form = Draft::new().form(say!("account_consent.mail"), send).posting_to("/ui/mail_connection_link");
    form.view(vec![paragraph(say!("account_consent.needs_mail"))])
}

pub fn join_page() -> AnyView {
    without_sidebar(loaded_step(
        |page_url| async move { try_join!(preview_join(page_url.param("token").unwrap_or_default()), get_account()) },
        |page_url, (email, account)| {
            let token = page_url.param("token").unwrap_or_default();
            if account.user.email == email && !account.opens_one_organization() {
                return joining(token, account);
            }
            let here = format!("/join/{token}");
            if let Some(notice) = own_sign_in_notice(&account, &here).filter(|_| account.user.email == email) {
                return join_question(vec![notice]);
            }
            let query = query_string(vec![("email".into(), email.clone()), ("next".into(), here)]);
            join_question(views![
                paragraph(say!("account_join.other_account", email, own = account.user.email)),
                primary_link(say!("account_consent.sign_in"), format!("/login{query}")),
            ])
        },
    ))
}

fn join_question(parts: Vec<AnyView>) -> AnyView {
    signed_out_content(say!("account_join.title", product = product().name), parts)
}

#[derive(Clone, PartialEq)]
enum JoinStep {
    Asking,
    Joined { way_back: Option<String> },
}

/// Joining ends the session and spends the link, so the outcome takes the form's place without loading anything.
fn joining(token: String, account: Account) -> AnyView {
    let step = RwSignal::new(JoinStep::Asking);
    live(
        move || step.try_get(),
        move |shown| match shown {
            JoinStep::Asking => join_question(vec![join_form(token.clone(), &account, step)]),
            JoinStep::Joined { way_back } => joined(way_back),
        },
    )
}

fn join_form(token: String, account: &Account, step: RwSignal<JoinStep>) -> AnyView {
    let draft = Draft::new();
    let proof = draft.passing("currentPassword");
    let product = product().name;
    let send = submit(token, move |token| async move {
        let way_back = accept_join(token, Reauthentication { current_password: proof.get() }).await?;
        step.try_set(JoinStep::Joined { way_back });
        shown_in_place()
    });
    draft.form(say!("account_join.submit"), send).view(views![
        paragraph(say!("account_join.consequence", email = account.user.email, product)),
        current_password(proof, account),
    ])
}

fn joined(way_back: Option<String>) -> AnyView {
    let product = product().name;
    let way_back = way_back.map(|url| external_button(say!("shell.back_to_product", product), url));
    let done = view! { <p role="status">{say!("account_join.done", product)}</p> };
    signed_out_content(say!("account_join.done_title"), views![done, way_back])
}
