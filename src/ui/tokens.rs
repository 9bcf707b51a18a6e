use super::prelude::*;

server_functions! {
    "list_tokens": list_tokens(organization: Uuid) -> Vec<Token> = tokens::list;
    "create_token": create_token(organization: Uuid, input: TokenInput) -> NewToken = tokens::create;
    "revoke_token": revoke_token(organization: Uuid, token: Uuid) -> Done = tokens::revoke;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| list_tokens(page_url.organization),
        |viewer, tokens| {
            let rows = tokens.into_iter().map(|token| {
                let send = submit((viewer.id, token.id), |(id, token), _| async move {
                    revoke_token(id, token).await.and(done("The token is revoked."))
                });
                let revoke = confirm(
                    format!("Revoke {}?", token.name),
                    "Programs that use it are refused from their next request.",
                    "Revoke",
                    send,
                );
                let permissions: Vec<_> = token.permissions.iter().map(|permission| viewer.words(permission)).collect();
                let end = match token.expires_at {
                    Some(end) if seconds_since(end) >= 0 => badge(Tone::Bad, "Expired"),
                    end => end.map_or("Never".to_owned(), day).into_any(),
                };
                views![
                    two_lines(token.name, Some(permissions.join(" · "))),
                    ago_or_never(token.last_used_at),
                    end,
                    destructive("Revoke", revoke)
                ]
            });
            let list = table(
                &["Token", "Last used", "Expires", "_Actions"],
                rows.collect(),
                empty("No tokens yet", "Make one for a script or another application."),
            );
            titled("API tokens")
                .lead("A token acts as you in this organization, with the permissions that you give it and still hold.")
                .action(primary("New token", opens(viewer.clone(), creation_dialog)))
                .page(vec![panel(vec![list])])
        },
    )
}

fn creation_dialog(viewer: Viewer) -> AnyView {
    let send = submit(viewer.id, |id, form| async move {
        let input = TokenInput {
            name: form.text("name"),
            permissions: form.ticked("permissions"),
            expires_at: form.time("expiresAt", None)?,
        };
        show(("Token", create_token(id, input).await?.token), secret_dialog)
    });
    form_dialog("New token", "Create token", send, move || {
        let held: Vec<_> =
            viewer.access.catalogue.iter().filter(|permission| viewer.holds(&permission.name)).cloned().collect();
        let expiry =
            field("expiresAt", "Expires (UTC)").kind("datetime-local").hint("Leave it empty for never.").input();
        vec![columns(vec![field("name", "Name").required().input(), expiry]), permission_boxes(&held, &[], &|_| true)]
    })
}

pub fn secret_dialog((label, secret): (&'static str, String)) -> AnyView {
    report(
        format!("Copy the {}", label.to_lowercase()),
        vec![paragraph("It is shown only this once."), copyable(label, secret)],
    )
}
