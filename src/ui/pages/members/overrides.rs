//! Allowing or denying single permissions to one member.

use super::actions::{editing, save};
use crate::ui::prelude::*;

pub fn editor((viewer, member): (Viewer, Member)) -> AnyView {
    let title = say!("people_overrides.title", name = member.full_name);
    let editing = editing(viewer.id, Some(member), None);
    let mut entries = Vec::new();
    let mut fields = vec![muted(say!("people_overrides.lead"))];
    for (area, permissions) in by_area(&viewer.access.catalogue, Permission::is_in_editors) {
        let selects = permissions.into_iter().map(|Permission { name, description, .. }| {
            let entry = editing.text(&name.clone(), move |member| member.overrides.get(&name).copied());
            entries.push(entry);
            let choices =
                options_of(&[("true", say!("people_overrides.allow")), ("false", say!("people_overrides.deny"))]);
            entry.field(description).kind("inline").select(Some(say!("people_overrides.by_roles")), choices)
        });
        fields.push(fieldset(area, selects.collect()));
    }
    let send = submit(entries, move |entries| async move {
        // Internal and hidden permissions have no control here, and stay as they are.
        let mut overrides = editing.read(|member| member.overrides.clone()).unwrap_or_default();
        for entry in entries {
            match entry.parsed()? {
                Some(is_allowed) => overrides.insert(entry.name(), is_allowed),
                None => overrides.remove(&entry.name()),
            };
        }
        save(editing, MemberInput { overrides: Patch::Set(overrides), ..MemberInput::default() }).await?;
        done(say!("people_overrides.saved"))
    });
    editing.draft.form(say!("people_overrides.save"), send).dialog(title, fields)
}
