use crate::ui::prelude::*;
use crate::ui::subjects::secrets::only_once;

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
                    revoke_token(id, token).await?;
                    done(say!("access_tokens.revoked"))
                });
                let revoke = confirm(
                    say!("access_tokens.revoke_title", name = token.name),
                    say!("access_tokens.revoke_consequence"),
                    say!("button.revoke"),
                    send,
                );
                let permissions: Vec<_> = token.permissions.iter().map(|permission| viewer.words(permission)).collect();
                let end = match token.expires_at {
                    Some(end) if seconds_since(end) >= 0 => badge(Tone::Bad, say!("access_tokens.expired")),
                    end => end.map_or(say!("label.never").to_owned(), day).into_any(),
                };
                views![
                    two_lines(token.name, Some(permissions.join(" · "))),
                    ago_or_never(token.last_used_at),
                    end,
                    destructive(say!("button.revoke"), revoke)
                ]
            });
            let list = table(
                &[
                    Column::Words(say!("access_tokens.token_column")),
                    Column::Words(say!("access_tokens.last_used_column")),
                    Column::Words(say!("access_tokens.expires_column")),
                    Column::actions(),
                ],
                rows.collect(),
                empty(say!("access_tokens.empty_title"), say!("access_tokens.empty_text")),
            );
            titled(say!("access_tokens.title"))
                .lead(say!("access_tokens.lead"))
                .action(primary(say!("access_tokens.new"), opens(viewer.clone(), creation_dialog)))
                .page(vec![panel(vec![list])])
        },
    )
}

const CHOSEN_TIME: &str = "chosen";

fn lifetimes() -> Options {
    let in_days = |count: u32| (count.to_string(), say!("access_new_token.in_days", count));
    let others = [
        ("365", say!("access_new_token.in_a_year")),
        (CHOSEN_TIME, say!("access_new_token.at_chosen_time")),
        ("never", say!("label.never")),
    ];
    [7, 30, 90].into_iter().map(in_days).chain(options_of(&others)).collect()
}

fn creation_dialog(viewer: Viewer) -> AnyView {
    let draft = Draft::new();
    let name = draft.text("name");
    let lifetime = draft.text_from("lifetime", "30");
    let end = draft.text("expiresAt");
    let permissions = draft.choices::<String>("permissions", []);
    // Not at each try, since a repeat must be the same request.
    let opened_at = now();
    let send = submit(viewer.clone(), move |viewer| async move {
        let permissions = Vec::from_iter(permissions.get());
        if permissions.is_empty() {
            return Err(Error::invalid("permissions", phrase!("access_new_token.no_permission")));
        }
        let expires_at = match lifetime.get().as_str() {
            CHOSEN_TIME => end.time(None)?,
            days => days.parse().ok().map(|days| opened_at + chrono::Days::new(days)),
        };
        let token = create_token(viewer.id, TokenInput { name: name.get(), permissions, expires_at }).await?.token;
        let url = window().location().origin().unwrap_or_default() + &viewer.api("/access");
        show((token, url), |(token, url)| {
            let command =
                copyable(say!("access_new_token.command"), format!("curl -H 'Authorization: Bearer {token}' {url}"));
            let parts = vec![
                paragraph(only_once()),
                copyable(say!("access_new_token.token"), token),
                muted(say!("access_new_token.try_it")),
                command,
            ];
            last_showing(say!("access_new_token.copy_title"), parts)
        })
    });
    // A grant may give them one of those that count on resources.
    let on_resources = Vec::from_iter(viewer.access.resource_types.iter().flat_map(|declared| &declared.permissions));
    let may_hold =
        |permission: &&Permission| viewer.holds(&permission.name) || on_resources.contains(&&permission.name);
    let held = Vec::from_iter(viewer.access.catalogue.iter().filter(may_hold).cloned());
    let chosen_time = shown_while(
        move || lifetime.get() == CHOSEN_TIME,
        move || {
            end.field(say!("access_new_token.expires_at")).kind("datetime-local").hint(zone::name()).required().input()
        },
    );
    let fields = vec![
        columns(vec![
            name.field(say!("label.name")).required().input(),
            lifetime.field(say!("access_new_token.lifetime")).select(None, lifetimes()),
            chosen_time,
        ]),
        permission_boxes(permissions, &held, &|_| true),
    ];
    draft.form(say!("access_new_token.submit"), send).dialog(say!("access_new_token.title"), fields)
}
