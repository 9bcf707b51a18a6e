//! What the list and a role's own page both show of a role, and offer for it.

use crate::ui::prelude::*;
use crate::ui::subjects::impact::{impact_list, preview_role_change, proposal};
use crate::ui::subjects::roles::role_options;

server_functions! {
    "delete_role": delete_role(organization: Uuid, role: Uuid, input: RoleDeletion) -> Role = roles::delete;
}

pub fn find(roles: &[Role], id: Uuid) -> Result<Role> {
    roles.iter().find(|role| role.id == id).cloned().ok_or_else(|| not_found!("role"))
}

pub fn badges(role: &Role) -> Vec<AnyView> {
    let badges = [
        (role.kind != RoleKind::Custom, Tone::Plain, role.kind.label()),
        (role.is_shared, Tone::Accent, "Shared"),
        (role.adopted_from.is_some(), Tone::Accent, "Adopted"),
        (!role.awaiting_approval.is_empty(), Tone::Warning, "Change to approve"),
    ];
    badges.into_iter().filter(|(applies, ..)| *applies).map(|(_, tone, label)| badge(tone, label)).collect()
}

pub fn items(viewer: &Viewer, roles: &[Role], role: &Role) -> Vec<MenuItem> {
    if !viewer.holds(EDIT_MEMBERS) || role.is_system {
        return Vec::new();
    }
    if !viewer.covers(role) {
        return vec![MenuItem::Disabled("Edit", "It holds more than you do.")];
    }
    let deletion = opens((viewer.clone(), roles.to_vec(), role.clone()), deletion_dialog);
    vec![
        if role.is_editable() {
            MenuItem::Link("Edit", format!("{}/edit", viewer.role_path(role.id)))
        } else {
            MenuItem::Disabled("Edit", "Only its owner changes it.")
        },
        MenuItem::Link("Duplicate", viewer.path(&format!("/role/new?copy={}", role.id))),
        if role.kind == RoleKind::Custom {
            MenuItem::Destroy("Delete", deletion)
        } else {
            MenuItem::Disabled("Delete", "Starting roles stay.")
        },
    ]
}

fn deletion_dialog((viewer, roles, role): (Viewer, Vec<Role>, Role)) -> AnyView {
    let (organization, id, draft) = (viewer.id, role.id, Draft::new());
    let (replacement, impact, latest) = (draft.passing("replacement"), RwSignal::new(None), Latest::default());
    Effect::new(move || {
        impact.set(None);
        let proposal = proposal(None, replacement.get().parse().ok());
        latest.ask(preview_role_change(organization, id, proposal), move |answer| impact.set(Some(answer)));
    });
    let send = submit((), move |()| async move {
        let deleted = delete_role(organization, id, RoleDeletion { replacement: replacement.parsed()? }).await?;
        done_at(organization_path(organization, "/roles"), format!("{} is deleted.", deleted.name))
    });
    let options = role_options(&roles, |other| other.id != id && !other.is_system && viewer.covers(other));
    let consequences = redrawn(move || match impact.try_get().flatten() {
        None => muted("Working out who is affected…"),
        Some(Ok(impact)) => impact_list(&viewer, impact),
        Some(Err(error)) => muted(in_a_persons_words(&error)),
    });
    let fields = views![
        replacement.field("Give its members and groups instead").select(Some("No other role"), options),
        view! { <div aria-live="polite">{consequences}</div> },
    ];
    draft.form("Delete role", send).destructive().dialog(format!("Delete {}?", role.name), fields)
}
