use super::provider::get_single_sign_on;
use crate::ui::prelude::*;
use crate::ui::subjects::roles::role_options;

server_functions! {
    "set_sign_in_policy": set_sign_in_policy(organization: Uuid, input: SingleSignOnPolicy) -> SingleSignOn
        = single_sign_on::connection::set_policy;
}

pub fn card(organization: Uuid, state: Signal<Option<SingleSignOn>>, roles: Signal<Vec<Role>>) -> AnyView {
    let heading = || titled(say!("access_sign_in_rules.title"));
    live(
        move || state.get().map(|state| state.connection.is_some()),
        move |is_in_use| match is_in_use {
            true => heading().lead(say!("access_sign_in_rules.lead")).card(form(organization, state, roles)),
            false => heading().lead(say!("access_sign_in_rules.lead_without_provider")).card(()),
        },
    )
}

fn form(organization: Uuid, state: Signal<Option<SingleSignOn>>, roles: Signal<Vec<Role>>) -> AnyView {
    let editing = Editing::new(state.get(), organization, |id, _| get_single_sign_on(id))
        .without_version()
        .following(move || state.get());
    let newcomer_role = editing.text("newcomerRole", |state| state.newcomer_role);
    let is_required = editing.flag("isRequired", |state| state.is_required);
    let send = submit(organization, move |id| async move {
        let newcomer_role = newcomer_role.patch_with(newcomer_role.parsed()?);
        editing.adopt(
            set_sign_in_policy(id, SingleSignOnPolicy { is_required: is_required.patch().given(), newcomer_role })
                .await?,
        );
        done(say!("access_sign_in_rules.saved"))
    });
    let role_field = move |options| {
        newcomer_role
            .field(say!("access_sign_in_rules.newcomer"))
            .hint(say!("access_sign_in_rules.newcomer_hint"))
            .select(Some(say!("access_sign_in_rules.newcomer_refused")), options)
    };
    editing.draft.form(say!("access_sign_in_rules.submit"), send).view(vec![
        live(move || Some(role_options(&roles.get(), |role| !role.is_system)), role_field),
        is_required.field(say!("access_sign_in_rules.require")).hint(say!("access_sign_in_rules.require_hint")).input(),
    ])
}
