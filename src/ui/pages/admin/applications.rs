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
            let none = empty(say!("platform_applications.empty_title"), say!("platform_applications.empty_text"));
            let card = titled(say!("platform_applications.title"))
                .lead(say!("platform_applications.lead"))
                .action(button(say!("platform_applications.new"), opens((), creation_dialog)))
                .card(table(
                    &[
                        Column::Words(say!("platform_applications.application_column")),
                        Column::Words(say!("platform_applications.client_id_column")),
                        Column::Words(say!("platform_applications.redirects_column")),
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
    let send = submit(id, |id| async move {
        revoke_application(id).await?;
        done(say!("platform_applications.revoked"))
    });
    let revoke = confirm(
        say!("platform_applications.revoke_title", name),
        say!("platform_applications.revoke_consequence"),
        say!("button.revoke"),
        send,
    );
    let kind =
        if is_public { say!("platform_applications.public") } else { say!("platform_applications.confidential") };
    views![
        two_lines(name, Some(kind.to_owned())),
        code(id.to_string()),
        stack(redirect_uris.into_iter().map(code).collect()),
        destructive(say!("button.revoke"), revoke),
    ]
}

fn creation_dialog((): ()) -> AnyView {
    let draft = Draft::new();
    let name = draft.text("name");
    let is_public = draft.flag("isPublic", false);
    let redirects = draft.text("redirectUris");
    let after_sign_out = draft.text("postLogoutRedirectUris");
    let send = submit((), move |()| async move {
        let lines = |entry: Text| entry.get().split_whitespace().map(str::to_owned).collect();
        let input = ApplicationInput {
            name: name.get(),
            redirect_uris: lines(redirects),
            post_logout_redirect_uris: lines(after_sign_out),
            is_public: is_public.is_on(),
            ..ApplicationInput::default()
        };
        show(create_application(input).await?, credentials_dialog)
    });
    let fields = vec![
        name.field(say!("label.name")).required().input(),
        redirects
            .field(say!("platform_new_application.redirects"))
            .hint(say!("platform_new_application.redirects_hint"))
            .required()
            .area(),
        after_sign_out
            .field(say!("platform_new_application.after_sign_out"))
            .hint(say!("platform_new_application.after_sign_out_hint"))
            .area(),
        is_public
            .field(say!("platform_new_application.is_public"))
            .hint(say!("platform_new_application.is_public_hint"))
            .input(),
    ];
    draft.form(say!("platform_new_application.submit"), send).dialog(say!("platform_new_application.title"), fields)
}

fn credentials_dialog(application: Application) -> AnyView {
    let parts = views![
        labelled_copyable(
            say!("platform_application_credentials.issuer"),
            window().location().origin().unwrap_or_default()
        ),
        labelled_copyable(say!("platform_application_credentials.client_id"), application.client_id.to_string()),
        application.client_secret.map(|secret| {
            stack(vec![
                labelled_copyable(say!("platform_application_credentials.client_secret"), secret),
                muted(say!("platform_application_credentials.only_once")),
            ])
        }),
    ];
    last_showing(say!("platform_application_credentials.title", name = application.name), parts)
}
