use crate::ui::prelude::*;

server_functions! {
    "get_single_sign_on": get_single_sign_on(organization: Uuid) -> SingleSignOn = sign_in_setup::connection::get;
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
    let disconnect =
        state.connection.is_some().then(|| {
            let send = submit(viewer.id, |id| async move {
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
    let discard = submit(organization, |id| async move { discard_provider(id).await.and(done("It is discarded.")) });
    let start = match has_domain {
        true => external_button("Try it: sign in", single_sign_on_path(organization, "try")),
        false => muted("Verify a domain, and then try it."),
    };
    stack(vec![
        described(badge(Tone::Warning, "Not tried yet"), untried),
        row(vec![start, button("Discard", runs(discard))]),
    ])
}

fn latest_entered(state: &SingleSignOn) -> Option<&Connection> {
    state.untried.as_ref().or(state.connection.as_ref())
}

fn editor((organization, state): (Uuid, SingleSignOn)) -> AnyView {
    let redirect_uri = labelled_copyable("Redirect URI", state.redirect_uri.clone());
    let editing = Editing::new(Some(state), organization, |id, _| get_single_sign_on(id)).without_version();
    let issuer = editing.text("issuer", |state| latest_entered(state).map(|last| last.issuer.clone()));
    let client_id = editing.text("clientId", |state| latest_entered(state).map(|last| last.client_id.clone()));
    let secret = editing.draft.passing("clientSecret");
    let send = submit(organization, move |id| async move {
        let input =
            ConnectionInput { issuer: issuer.get(), client_id: client_id.get(), client_secret: secret.optional() };
        enter_provider(id, input).await?;
        done("Saved. Now try it.")
    });
    let fields = vec![
        paragraph("At your provider, register a web application with this redirect URI."),
        redirect_uri,
        issuer.field("Issuer URL").required().input(),
        client_id.field("Client id").required().input(),
        secret
            .field("Client secret")
            .kind("password")
            .autocomplete("new-password")
            .hint("It is never shown again, so enter it with every change.")
            .input(),
    ];
    editing.draft.form("Save", send).dialog("Your provider", fields)
}
