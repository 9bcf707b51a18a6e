use crate::ui::members::role_options;
use crate::ui::prelude::*;

server_functions! {
    "set_sign_in_policy": set_sign_in_policy(organization: Uuid, input: SingleSignOnPolicy) -> SingleSignOn
        = sign_in_setup::connection::set_policy;
}

pub fn card(viewer: &Viewer, state: &SingleSignOn, roles: Vec<Role>) -> AnyView {
    let heading = titled("3. Who comes in");
    if state.connection.is_none() {
        return heading.lead("Once the provider is in use, you can require it, and let newcomers join.").card(());
    }
    let send = submit(viewer.id, |id, form| async move {
        let newcomer_role = form.parsed("newcomerRole")?.into();
        set_sign_in_policy(id, SingleSignOnPolicy { is_required: Some(form.is_on("isRequired")), newcomer_role })
            .await?;
        done("The rules are saved.")
    });
    let (is_required, newcomer_role) = (state.is_required, state.newcomer_role);
    let fields = move || {
        vec![
            field("newcomerRole", "Someone who is not on your member list")
                .value(newcomer_role)
                .hint("Choose a role to let anyone from your domains join with it, while there are seats.")
                .select(Some("Is refused"), role_options(&roles, |role| !role.is_system)),
            field("isRequired", "Require single sign-on")
                .hint("For members from your domains, at once. Guests and owners keep their own sign-in.")
                .checkbox(is_required),
        ]
    };
    heading.lead("A member whom you have added or invited joins at their first sign-in.").card(form(
        "Save rules",
        send,
        fields,
    ))
}
