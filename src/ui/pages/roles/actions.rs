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
        (role.is_shared, Tone::Accent, say!("access_roles.shared_badge")),
        (role.adopted_from.is_some(), Tone::Accent, say!("access_roles.adopted_badge")),
        (!role.awaiting_approval.is_empty(), Tone::Warning, say!("access_roles.approval_badge")),
    ];
    badges.into_iter().filter(|(applies, ..)| *applies).map(|(_, tone, label)| badge(tone, label)).collect()
}

pub fn editor_path(viewer: &Viewer, role: &Role) -> String {
    format!("{}/edit", viewer.role_path(role.id))
}

pub fn items(viewer: &Viewer, roles: &[Role], role: &Role) -> Vec<MenuItem> {
    if !viewer.holds(EDIT_MEMBERS) || role.is_system {
        return Vec::new();
    }
    if !viewer.covers(role) {
        return vec![MenuItem::Disabled(say!("button.edit"), say!("access_roles.beyond_you"))];
    }
    let deletion = opens((viewer.clone(), roles.to_vec(), role.clone()), deletion_dialog);
    vec![
        if role.is_editable() {
            MenuItem::Link(say!("button.edit"), editor_path(viewer, role))
        } else {
            MenuItem::Disabled(say!("button.edit"), say!("access_roles.not_yours_to_edit"))
        },
        MenuItem::Link(say!("access_roles.duplicate"), viewer.path(&format!("/role/new?copy={}", role.id))),
        if role.kind == RoleKind::Custom {
            MenuItem::Destroy(say!("button.delete"), deletion)
        } else {
            MenuItem::Disabled(say!("button.delete"), say!("access_roles.starting_role_stays"))
        },
    ]
}

fn givers_notice(impact: &RoleImpact, is_replaced: bool) -> Option<AnyView> {
    let count = impact.directories;
    let directories = (count > 0).then(|| match is_replaced {
        true => say!("access_role_deletion.directories_follow", count),
        false => say!("access_role_deletion.directories_lose", count),
    });
    let newcomers = impact.is_for_newcomers.then(|| match is_replaced {
        true => say!("access_role_deletion.newcomers_follow").to_owned(),
        false => say!("access_role_deletion.newcomers_lose").to_owned(),
    });
    let lines = Vec::from_iter(directories.into_iter().chain(newcomers).map(paragraph));
    (!lines.is_empty()).then(|| notice(Tone::Warning, lines))
}

fn deletion_dialog((viewer, roles, role): (Viewer, Vec<Role>, Role)) -> AnyView {
    let organization = viewer.id;
    let id = role.id;
    let draft = Draft::new();
    let replacement = draft.passing("replacement");
    let impact = RwSignal::new(None);
    let latest = Latest::default();
    Effect::new(move || {
        impact.set(None);
        let proposal = proposal(None, replacement.get().parse().ok());
        latest.ask(preview_role_change(organization, id, proposal), move |answer| impact.set(Some(answer)));
    });
    let send = submit((), move |()| async move {
        let deleted = delete_role(organization, id, RoleDeletion { replacement: replacement.parsed()? }).await?;
        done_at(organization_path(organization, "/roles"), say!("access_role_deletion.deleted", name = deleted.name))
    });
    let options = role_options(&roles, |other| other.id != id && !other.is_system && viewer.covers(other));
    let consequences = redrawn(move || match impact.try_get().flatten() {
        None => muted(say!("access_role_deletion.loading")),
        Some(Ok(impact)) => {
            let givers = givers_notice(&impact, replacement.optional().is_some());
            stack(views![impact_list(&viewer, impact), givers])
        }
        Some(Err(error)) => muted(in_a_persons_words(&error)),
    });
    let fields = views![
        replacement
            .field(say!("access_role_deletion.replacement"))
            .select(Some(say!("access_role_deletion.no_replacement")), options),
        view! { <div aria-live="polite">{consequences}</div> },
    ];
    draft
        .form(say!("access_role_deletion.submit"), send)
        .destructive()
        .dialog(say!("access_role_deletion.title", name = role.name), fields)
}
