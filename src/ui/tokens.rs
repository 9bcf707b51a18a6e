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

const LIFETIMES: [(&str, &str); 6] = [
    ("7", "In 7 days"),
    ("30", "In 30 days"),
    ("90", "In 90 days"),
    ("365", "In a year"),
    (CHOSEN_TIME, "At a time that I choose"),
    ("never", "Never"),
];
const CHOSEN_TIME: &str = "chosen";

fn creation_dialog(viewer: Viewer) -> AnyView {
    let send = submit(viewer.clone(), |viewer, form| async move {
        let permissions: Vec<String> = form.ticked("permissions");
        if permissions.is_empty() {
            return Err(Error::invalid("permissions", "Tick at least one permission."));
        }
        let in_days = form.text("lifetime").parse().ok().map(|days| now() + chrono::Days::new(days));
        let expires_at = in_days.or(form.time("expiresAt", None)?);
        let token =
            create_token(viewer.id, TokenInput { name: form.text("name"), permissions, expires_at }).await?.token;
        let url = window().location().origin().unwrap_or_default() + &viewer.api("/access");
        show((token, url), |(token, url)| {
            let command = copyable("Command", format!("curl -H 'Authorization: Bearer {token}' {url}"));
            let parts = vec![paragraph(ONLY_ONCE), copyable("Token", token), muted("Try it in a terminal:"), command];
            last_showing("Copy the token", parts)
        })
    });
    form_dialog("New token", "Create token", send, move || {
        let held: Vec<_> =
            viewer.access.catalogue.iter().filter(|permission| viewer.holds(&permission.name)).cloned().collect();
        let lifetimes = LIFETIMES.map(|(value, label)| (value.to_owned(), label.to_owned()));
        let chosen_time = live(
            |form| (form.text("lifetime") == CHOSEN_TIME).then_some(()),
            |()| field("expiresAt", "Expires at").kind("datetime-local").hint(zone::name()).required().input(),
        );
        vec![
            columns(vec![
                field("name", "Name").required().input(),
                field("lifetime", "Expires").value(Some("30")).select(None, lifetimes.into()),
                chosen_time,
            ]),
            permission_boxes(&held, &[], &|_| true),
        ]
    })
}

const ONLY_ONCE: &str = "It is shown only this once.";

pub fn secret_dialog((label, secret): (&'static str, String)) -> AnyView {
    last_showing(format!("Copy the {}", label.to_lowercase()), vec![paragraph(ONLY_ONCE), copyable(label, secret)])
}
