//! Selecting several members, and what can be done to them.

use super::{actions::removal, role_options};
use crate::ui::invitations::{self, outcomes_dialog};
use crate::ui::prelude::*;
use std::sync::Arc;

server_functions! {
    "change_members": change_members(organization: Uuid, input: BulkChange) -> Vec<Outcome> = members::bulk::apply;
}

pub struct Selection {
    shown: Vec<Party>,
    selected: RwSignal<Vec<Party>>,
}

fn party(member: &Member) -> Party {
    Party::member(member.id, &member.full_name)
}

impl Selection {
    pub fn among(members: &[Member]) -> Self {
        Self { shown: members.iter().map(party).collect(), selected: RwSignal::default() }
    }

    pub fn box_for(&self, member: &Member) -> AnyView {
        self.checkbox(vec![party(member)], format!("Select {}", member.full_name))
    }

    pub fn box_for_all(&self) -> AnyView {
        self.checkbox(self.shown.clone(), "Select all on this page".to_owned())
    }

    fn checkbox(&self, members: Vec<Party>, label: String) -> AnyView {
        let (ui, selected, own) = (Ui::get(), self.selected, members.clone());
        let toggle = move |event| {
            selected.update(|selected| {
                selected.retain(|member| !members.contains(member));
                selected.extend(members.iter().filter(|_| event_target_checked(&event)).cloned());
            });
        };
        let is_checked = move || selected.with(|selected| own.iter().all(|member| selected.contains(member)));
        view! {
            <input
                type="checkbox"
                aria-label=label
                disabled=move || !ui.is_hydrated.get()
                prop:checked=is_checked
                on:change=toggle
            />
        }
        .into_any()
    }

    pub fn bar(&self, viewer: &Viewer, roles: &Arc<[Role]>) -> AnyView {
        use BulkAction::*;
        let (viewer, roles, selected) = (viewer.clone(), roles.clone(), self.selected);
        let bar = move || {
            let chosen = Some(selected.get()).filter(|chosen| !chosen.is_empty())?;
            let buttons = [AddRole, RemoveRole, Suspend, Reactivate, Remove].map(|action| {
                button(action.label(), opens((viewer.clone(), roles.clone(), chosen.clone(), action), confirmation))
            });
            Some(view! {
                <div class="selection row">
                    <strong>{format!("{} selected", chosen.len())}</strong>
                    {button("Invite", invitations::inviting(viewer.id, chosen))}
                    {buttons}
                </div>
            })
        };
        bar.into_any()
    }
}

fn confirmation((viewer, roles, members, action): (Viewer, Arc<[Role]>, Vec<Party>, BulkAction)) -> AnyView {
    let (title, label) = (format!("{}: {}", action.label(), count(members.len(), "member")), action.label());
    let is_own = |member: &Party| member.id == Some(viewer.access.member_id);
    let names = members
        .iter()
        .map(|member| if is_own(member) { format!("{} (you)", member.name) } else { member.name.clone() });
    let names = paragraph(listed(&Vec::from_iter(names)) + ".");
    let takes_away = matches!(action, BulkAction::Suspend | BulkAction::Remove | BulkAction::RemoveRole);
    let own = (takes_away && members.iter().any(is_own)).then(|| {
        notice(Tone::Warning, vec![paragraph("You are among them. You may not be able to undo this yourself.")])
    });
    let submit = submit((viewer.id, members, action), |(id, members, action), form| async move {
        change_several(id, action, members, form.parsed("role")?).await
    });
    let content = move || match action {
        BulkAction::AddRole | BulkAction::RemoveRole => field("role", "Role")
            .required()
            .select(Some("Choose a role"), role_options(&roles, |role| viewer.covers(role))),
        BulkAction::Suspend => muted("Their access ends at once. Roles and seats are kept."),
        BulkAction::Reactivate => muted("They get their access back."),
        BulkAction::Remove => muted(removal(&viewer)),
    };
    dialog(title, view! { <Form label submit is_destructive=takes_away>{names} {own} {content()}</Form> })
}

/// Says so in a toast if all went well, and otherwise lists what did not.
pub async fn change_several(
    organization: Uuid,
    action: BulkAction,
    members: Vec<Party>,
    role: Option<Uuid>,
) -> Result<AfterAction> {
    let ids = members.iter().filter_map(|member| member.id).collect();
    let outcomes = change_members(organization, BulkChange { action: Some(action), members: ids, role }).await?;
    if outcomes.iter().all(|outcome| outcome.code.is_none()) {
        done(format!("Done for {}.", count(outcomes.len(), "member")))
    } else {
        show((outcomes, members), outcomes_dialog)
    }
}
