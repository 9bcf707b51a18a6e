pub mod detail;
pub mod editor;
pub mod list;
pub mod saving;

use super::members::role_options;
use super::prelude::*;
use std::sync::Arc;

server_functions! {
    "list_roles": list_roles(organization: Uuid) -> Vec<Role> = roles::list;
    "delete_role": delete_role(organization: Uuid, role: Uuid, input: RoleDeletion) -> Role = roles::delete;
    "preview_role_change": preview_role_change(organization: Uuid, role: Uuid, input: RoleProposal) -> RoleImpact
        = roles::impact::preview;
}

pub async fn roles_if_visible(organization: Uuid) -> Result<Option<Vec<Role>>> {
    if_holding(&own_access(organization).await?, VIEW_MEMBERS, list_roles(organization)).await
}

fn find(roles: &[Role], id: Uuid) -> Result<Role> {
    roles.iter().find(|role| role.id == id).cloned().ok_or_else(|| Error::not_found("role"))
}

fn badges(role: &Role) -> Vec<AnyView> {
    let badges = [
        (role.kind != RoleKind::Custom, Tone::Plain, role.kind.label()),
        (role.is_shared, Tone::Accent, "Shared"),
        (role.adopted_from.is_some(), Tone::Accent, "Adopted"),
        (!role.awaiting_approval.is_empty(), Tone::Warning, "Change to approve"),
    ];
    badges.into_iter().filter(|(applies, ..)| *applies).map(|(_, tone, label)| badge(tone, label)).collect()
}

fn items(viewer: &Viewer, roles: &Arc<[Role]>, role: &Role) -> Vec<MenuItem> {
    if !viewer.holds(EDIT_MEMBERS) || role.is_system {
        return Vec::new();
    }
    if !viewer.covers(role) {
        return vec![MenuItem::Disabled("Edit", "It holds more than you do.")];
    }
    let deletion = opens((viewer.clone(), roles.clone(), role.clone()), deletion_dialog);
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

fn impact_list(viewer: &Viewer, impact: RoleImpact) -> AnyView {
    let line = |verb: &str, change: PermissionImpact| {
        let others = change.members - change.names.len() as i64;
        let names = format!(
            "{}{}",
            change.names.join(", "),
            if others > 0 { format!(" and {others} more") } else { String::new() }
        );
        let ending = if change.members == 1 { "s" } else { "" };
        two_lines(
            format!("{} {verb}{ending} “{}”", count(change.members, "member"), viewer.words(&change.permission)),
            Some(names),
        )
    };
    let losses = impact.losses.into_iter().map(|change| line("lose", change));
    let lines: Vec<_> = losses.chain(impact.gains.into_iter().map(|change| line("gain", change))).collect();
    if lines.is_empty() { muted("Nobody gains or loses a permission.") } else { bullets(lines) }
}

fn deletion_dialog((viewer, roles, role): (Viewer, Arc<[Role]>, Role)) -> AnyView {
    let (ids, replacement, impact) = ((viewer.id, role.id), RwSignal::new(None), RwSignal::new(None));
    Effect::new(move || {
        let asked = replacement.get();
        leptos::task::spawn_local(async move {
            let answer =
                preview_role_change(ids.0, ids.1, RoleProposal { replacement: asked, ..RoleProposal::default() }).await;
            if replacement.try_get_untracked() == Some(asked) {
                impact.set(Some(answer));
            }
        });
    });
    let submit = submit(ids, |(id, role), form| async move {
        let deleted = delete_role(id, role, RoleDeletion { replacement: form.parsed("replacement")? }).await?;
        done_at(organization_path(id, "/roles"), format!("{} is deleted.", deleted.name))
    });
    let options = role_options(&roles, |other| other.id != role.id && !other.is_system && viewer.covers(other));
    let consequences = move || match impact.get() {
        None => muted("Working out who is affected…"),
        Some(Ok(impact)) => impact_list(&viewer, impact),
        Some(Err(error)) => muted(error.detail),
    };
    let form = view! {
        <Form label="Delete role" submit is_destructive=true>
            <div on:change=move |event| replacement.set(event_target_value(&event).parse().ok())>
                {field("replacement", "Give its members and groups instead").select(Some("No other role"), options)}
            </div>
            <div aria-live="polite">{consequences}</div>
        </Form>
    };
    dialog(format!("Delete {}?", role.name), form)
}
