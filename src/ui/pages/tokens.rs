use crate::ui::prelude::*;
use crate::ui::subjects::secrets::ONLY_ONCE;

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
                let send = submit((viewer.id, token.id), |(id, token)| async move {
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
                &[Column::Words("Token"), Column::Words("Last used"), Column::Words("Expires"), Column::actions()],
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
    let draft = Draft::new();
    let (name, lifetime, end) = (draft.text("name"), draft.text_from("lifetime", "30"), draft.text("expiresAt"));
    let permissions = draft.choices::<String>("permissions", []);
    // Not at each try, since a repeat must be the same request.
    let opened_at = now();
    let send = submit(viewer.clone(), move |viewer| async move {
        let permissions = Vec::from_iter(permissions.get());
        if permissions.is_empty() {
            return Err(Error::invalid("permissions", "Tick at least one permission."));
        }
        let expires_at = match lifetime.get().as_str() {
            CHOSEN_TIME => end.time(None)?,
            days => days.parse().ok().map(|days| opened_at + chrono::Days::new(days)),
        };
        let token = create_token(viewer.id, TokenInput { name: name.get(), permissions, expires_at }).await?.token;
        let url = window().location().origin().unwrap_or_default() + &viewer.api("/access");
        show((token, url), |(token, url)| {
            let command = copyable("Command", format!("curl -H 'Authorization: Bearer {token}' {url}"));
            let parts = vec![paragraph(ONLY_ONCE), copyable("Token", token), muted("Try it in a terminal:"), command];
            last_showing("Copy the token", parts)
        })
    });
    let held =
        Vec::from_iter(viewer.access.catalogue.iter().filter(|permission| viewer.holds(&permission.name)).cloned());
    let chosen_time = shown_while(
        move || lifetime.get() == CHOSEN_TIME,
        move || end.field("Expires at").kind("datetime-local").hint(zone::name()).required().input(),
    );
    let fields = vec![
        columns(vec![
            name.field("Name").required().input(),
            lifetime.field("Expires").select(None, options_of(&LIFETIMES)),
            chosen_time,
        ]),
        permission_boxes(permissions, &held, &|_| true),
    ];
    draft.form("Create token", send).dialog("New token", fields)
}
