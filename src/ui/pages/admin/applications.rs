//! The applications that sign people in here.

use super::frame;
use crate::ui::prelude::*;

server_functions! {
    "list_applications": list_applications() -> Vec<Application> = applications::registry::list;
    "create_application": create_application(input: ApplicationInput) -> Application = applications::registry::create;
    "revoke_application": revoke_application(application: Uuid) -> Done = applications::registry::revoke;
}

pub fn page() -> AnyView {
    loaded(
        |_| list_applications(),
        |_, applications| {
            let rows = applications.into_iter().map(application_row).collect();
            let none = empty("No applications", "Register yours, and its users sign in here with OpenID Connect.");
            let card = titled("Applications")
                .lead("Your own, so people are not asked for consent.")
                .action(button("New application", opens((), creation_dialog)))
                .card(table(
                    &[
                        Column::Words("Application"),
                        Column::Words("Client id"),
                        Column::Words("Returns to"),
                        Column::actions(),
                    ],
                    rows,
                    none,
                ));
            frame("/apps", vec![card])
        },
    )
}

fn application_row(application: Application) -> Vec<AnyView> {
    let Application { id, name, is_public, redirect_uris, .. } = application;
    let send = submit(id, |id| async move { revoke_application(id).await.and(done("The application is revoked.")) });
    let revoke =
        confirm(format!("Revoke {name}?"), "Its tokens end at once, and nobody can sign in to it.", "Revoke", send);
    let kind = if is_public { "Public, without a secret" } else { "With a secret" };
    views![
        two_lines(name, Some(kind.to_owned())),
        code(id.to_string()),
        stack(redirect_uris.into_iter().map(code).collect()),
        destructive("Revoke", revoke),
    ]
}

fn creation_dialog((): ()) -> AnyView {
    let draft = Draft::new();
    let (name, is_public) = (draft.text("name"), draft.flag("isPublic", false));
    let (redirects, after_sign_out) = (draft.text("redirectUris"), draft.text("postLogoutRedirectUris"));
    let send = submit((), move |()| async move {
        let lines = |entry: Text| entry.get().split_whitespace().map(str::to_owned).collect();
        let input = ApplicationInput {
            name: name.get(),
            redirect_uris: lines(redirects),
            post_logout_redirect_uris: lines(after_sign_out),
            is_public: is_public.is_on(),
        };
        show(create_application(input).await?, credentials_dialog)
    });
    let fields = vec![
        name.field("Name").required().input(),
        redirects.field("Redirect URIs").hint("One a line. They must match exactly.").required().area(),
        after_sign_out.field("After signing out").hint("Further addresses to return to, if any.").area(),
        is_public.field("It runs in a browser or on a phone").hint("It gets no secret, and must use PKCE.").input(),
    ];
    draft.form("Register", send).dialog("New application", fields)
}

fn credentials_dialog(application: Application) -> AnyView {
    let parts = views![
        labelled_copyable("Issuer", window().location().origin().unwrap_or_default()),
        labelled_copyable("Client id", application.client_id.to_string()),
        application.client_secret.map(|secret| {
            stack(vec![labelled_copyable("Client secret", secret), muted("Copy it now: it is shown only once.")])
        }),
    ];
    last_showing(format!("Set up {}", application.name), parts)
}
