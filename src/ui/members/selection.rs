//! What can be done to several members at once.

use super::{actions::removal, role_options};
use crate::ui::invitations::{self, outcomes_dialog};
use crate::ui::prelude::*;
use std::sync::Arc;

server_functions! {
    "change_members": change_members(organization: Uuid, input: BulkChange) -> Vec<Outcome> = members::bulk::apply;
}

pub fn party(member: &Member) -> Party {
    Party::member(member.id, &member.full_name)
}

pub fn bar(selection: &Selection, viewer: &Viewer, roles: &Arc<[Role]>) -> AnyView {
    use BulkAction::*;
    let (viewer, roles) = (viewer.clone(), roles.clone());
    selection.bar(Box::new(move |chosen| {
        let buttons = [AddRole, RemoveRole, Suspend, Reactivate, Remove].map(|action| {
            button(action.label(), opens((viewer.clone(), roles.clone(), chosen.clone(), action), confirmation))
        });
        [button("Invite", invitations::inviting(viewer.id, chosen))].into_iter().chain(buttons).collect()
    }))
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
