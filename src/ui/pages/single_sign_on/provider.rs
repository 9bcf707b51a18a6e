use crate::ui::prelude::*;

server_functions! {
    "get_single_sign_on": get_single_sign_on(organization: Uuid) -> SingleSignOn = single_sign_on::connection::get;
    "enter_provider": enter_provider(organization: Uuid, input: ConnectionInput) -> SingleSignOn
        = single_sign_on::connection::enter;
    "discard_provider": discard_provider(organization: Uuid) -> SingleSignOn
        = single_sign_on::connection::discard_untried;
    "disconnect_provider": disconnect_provider(organization: Uuid) -> SingleSignOn
        = single_sign_on::connection::disconnect;
}

pub fn card(viewer: &Viewer, state: &SingleSignOn, has_domain: bool) -> AnyView {
    let is_new = state.connection.is_none() && state.untried.is_none();
    let enter = viewer.has(Feature::SingleSignOn).then(|| {
        let label = if is_new { say!("access_provider.connect") } else { say!("access_provider.change") };
        button(label, opens((viewer.id, state.clone()), editor))
    });
    let disconnect = state.connection.is_some().then(|| {
        let send = submit(viewer.id, |id| async move {
            disconnect_provider(id).await?;
            done(say!("access_provider.disconnected"))
        });
        let consequence = say!("access_provider.disconnect_consequence");
        destructive(
            say!("access_provider.disconnect"),
            confirm(say!("access_provider.disconnect_title"), consequence, say!("access_provider.disconnect"), send),
        )
    });
    let parts = views![
        is_new.then(|| empty(say!("access_provider.empty_title"), say!("access_provider.empty_text"))),
        state
            .connection
            .as_ref()
            .map(|connection| described(badge(Tone::Good, say!("access_provider.in_use")), connection)),
        state.untried.as_ref().map(|untried| trial(viewer.id, untried, has_domain)),
    ];
    titled(say!("access_provider.title"))
        .lead(say!("access_provider.lead"))
        .action(enter)
        .action(disconnect)
        .card(stack(parts))
}

fn described(state: AnyView, connection: &Connection) -> AnyView {
    let failure = connection
        .last_failure
        .clone()
        .map(|failure| notice(Tone::Bad, vec![paragraph(say!("access_provider.latest_failure", failure))]));
    let facts = facts(vec![
        (say!("access_provider.issuer"), Some(connection.issuer.clone())),
        (say!("access_provider.client_id"), Some(connection.client_id.clone())),
        (say!("access_provider.tried_at"), connection.tried_at.map(moment)),
    ]);
    stack(views![row(vec![state]), facts, failure])
}

fn trial(organization: Uuid, untried: &Connection, has_domain: bool) -> AnyView {
    let discard = submit(organization, |id| async move {
        discard_provider(id).await?;
        done(say!("access_provider.discarded"))
    });
    let start = match has_domain {
        true => external_button(say!("access_provider.try"), single_sign_on_path(organization, "try")),
        false => muted(say!("access_provider.needs_domain")),
    };
    stack(vec![
        described(badge(Tone::Warning, say!("access_provider.untried")), untried),
        row(vec![start, button(say!("access_provider.discard"), runs(discard))]),
    ])
}

fn latest_entered(state: &SingleSignOn) -> Option<&Connection> {
    state.untried.as_ref().or(state.connection.as_ref())
}

fn editor((organization, state): (Uuid, SingleSignOn)) -> AnyView {
    let redirect_uri = labelled_copyable(say!("access_provider_editor.redirect_uri"), state.redirect_uri.clone());
    let login_url = labelled_copyable(say!("access_provider_editor.login_url"), state.login_url.clone());
    let editing = Editing::new(Some(state), organization, |id, _| get_single_sign_on(id)).without_version();
    let issuer = editing.text("issuer", |state| latest_entered(state).map(|last| last.issuer.clone()));
    let client_id = editing.text("clientId", |state| latest_entered(state).map(|last| last.client_id.clone()));
    let secret = editing.draft.passing("clientSecret");
    let send = submit(organization, move |id| async move {
        let input =
            ConnectionInput { issuer: issuer.get(), client_id: client_id.get(), client_secret: secret.optional() };
        enter_provider(id, input).await?;
        done(say!("access_provider_editor.saved"))
    });
    let fields = vec![
        paragraph(say!("access_provider_editor.instruction")),
        redirect_uri,
        login_url,
        issuer.field(say!("access_provider_editor.issuer")).required().input(),
        client_id.field(say!("access_provider_editor.client_id")).required().input(),
        secret
            .field(say!("access_provider_editor.client_secret"))
            .kind("password")
            .autocomplete("new-password")
            .hint(say!("access_provider_editor.client_secret_hint"))
            .input(),
    ];
    editing.draft.form(say!("button.save"), send).dialog(say!("access_provider_editor.title"), fields)
}
