//! Allowing or denying single permissions to one member.

use super::update_member;
use crate::ui::prelude::*;

pub fn editor((viewer, member): (Viewer, Member)) -> AnyView {
    let send = submit((viewer.id, member.clone()), |(id, member), form| async move {
        // Internal and hidden permissions have no control here, and stay as they are.
        let mut overrides = member.overrides;
        for (name, value) in form.pairs() {
            match value.parse() {
                Ok(allowed) => overrides.insert(name, allowed),
                Err(_) => overrides.remove(&name),
            };
        }
        let input =
            MemberInput { overrides: Patch::Set(overrides), version: Some(member.version), ..MemberInput::default() };
        update_member(id, member.id.into(), input).await.and(done("The overrides are saved."))
    });
    form_dialog(format!("Overrides for {}", member.full_name), "Save overrides", send, move || {
        let areas =
            by_area(&viewer.access.catalogue, Permission::is_in_editors).into_iter().map(|(area, permissions)| {
                let selects = permissions.into_iter().map(|permission| {
                    let choices = [("true", "Allow"), ("false", "Deny")]
                        .map(|(value, label)| (value.to_owned(), label.to_owned()));
                    field(&permission.name, permission.description)
                        .kind("inline")
                        .value(member.overrides.get(&permission.name))
                        .select(Some("As the roles say"), choices.into())
                });
                fieldset("", area, selects.collect())
            });
        [muted("An override beats every role. It does not apply to owners.")].into_iter().chain(areas).collect()
    })
}
