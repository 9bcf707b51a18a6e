use crate::ui::prelude::*;

server_functions! {
    "enter_provider": enter_provider(organization: Uuid, input: ConnectionInput) -> SingleSignOn
        = sign_in_setup::connection::enter;
    "discard_provider": discard_provider(organization: Uuid) -> SingleSignOn
        = sign_in_setup::connection::discard_untried;
    "disconnect_provider": disconnect_provider(organization: Uuid) -> SingleSignOn
        = sign_in_setup::connection::disconnect;
}

pub fn card(viewer: &Viewer, state: &SingleSignOn, has_domain: bool) -> AnyView {
    let is_new = state.connection.is_none() && state.untried.is_none();
    let enter = viewer.has(Feature::SingleSignOn).then(|| {
        let label = if is_new { "Connect a provider" } else { "Change" };
        button(label, opens((viewer.id, state.clone()), editor))
    });
    let disconnect = state.connection.is_some().then(|| {
        let send = submit(viewer.id, |id, _| async move {
            disconnect_provider(id).await.and(done("The provider is disconnected."))
        });
        let consequence = "Everyone who came through it is signed out. Those without a password can set one by \
            “Forgot your password?”.";
        destructive("Disconnect", confirm("Disconnect the provider?", consequence, "Disconnect", send))
    });
    let parts = views![
        is_new.then(|| empty("No provider yet", "Entra ID, Okta, Google Workspace and Keycloak all speak it.")),
        state.connection.as_ref().map(|connection| described(badge(Tone::Good, "In use"), connection)),
        state.untried.as_ref().map(|untried| trial(viewer.id, untried, has_domain)),
    ];
    titled("2. Your provider")
        .lead("It counts once you have signed in with it here.")
        .action(enter)
        .action(disconnect)
        .card(stack(parts))
}

fn described(state: AnyView, connection: &Connection) -> AnyView {
    let failure = connection
        .last_failure
        .clone()
        .map(|failure| notice(Tone::Bad, vec![paragraph(format!("The latest attempt failed. {failure}"))]));
    let facts = facts(vec![
        ("Issuer", Some(connection.issuer.clone())),
        ("Client id", Some(connection.client_id.clone())),
        ("Tried", connection.tried_at.map(moment)),
    ]);
    stack(views![row(vec![state]), facts, failure])
}

fn trial(organization: Uuid, untried: &Connection, has_domain: bool) -> AnyView {
    let discard = submit(organization, |id, _| async move { discard_provider(id).await.and(done("It is discarded.")) });
    let start = match has_domain {
        true => external_button("Try it: sign in", single_sign_on_path(organization, "try")),
        false => muted("Verify a domain, and then try it."),
    };
    stack(vec![
        described(badge(Tone::Warning, "Not tried yet"), untried),
        row(vec![start, button("Discard", runs(discard))]),
    ])
}

fn editor((organization, state): (Uuid, SingleSignOn)) -> AnyView {
    let send = submit(organization, |id, form| async move {
        let input = ConnectionInput {
            issuer: form.text("issuer"),
            client_id: form.text("clientId"),
            client_secret: form.optional("clientSecret"),
        };
        enter_provider(id, input).await.and(done("Saved. Now try it."))
    });
    let (issuer, client_id) = state.untried.or(state.connection).map(|last| (last.issuer, last.client_id)).unzip();
    form_dialog("Your provider", "Save", send, move || {
        vec![
            paragraph("At your provider, register a web application with this redirect URI."),
            labelled_copyable("Redirect URI", state.redirect_uri),
            field("issuer", "Issuer URL").value(issuer).required().input(),
            field("clientId", "Client id").value(client_id).required().input(),
            field("clientSecret", "Client secret")
                .kind("password")
                .autocomplete("new-password")
                .hint("It is never shown again, so enter it with every change.")
                .input(),
        ]
    })
}
