//! What can be done to one member.

use super::{OwnerBox, role_boxes, update_member};
use crate::ui::invitations;
use crate::ui::prelude::*;
use std::sync::Arc;

server_functions! {
    "suspend_member": suspend_member(organization: Uuid, member: MemberRef) -> Member = members::status::suspend;
    "reactivate_member": reactivate_member(organization: Uuid, member: MemberRef) -> Member
        = members::status::reactivate;
    "remove_member": remove_member(organization: Uuid, member: MemberRef) -> Member = members::status::remove;
    "erase_member": erase_member(organization: Uuid, member: MemberRef, input: Erasure) -> Member
        = members::erasure::erase;
}

const LAST_OWNER: &str = "The last owner must stay.";

pub fn removal(viewer: &Viewer) -> String {
    let holdings = if viewer.access.hides(CAP_TABLE_AREA) { "" } else { " Holdings stay on the register." };
    format!("Access ends at once, roles are taken away and the seat is freed.{holdings}")
}

pub fn leaving(organization: Uuid, name: &str) -> OnClick {
    let send = submit(organization, |id, _| async move {
        remove_member(id, MemberRef::Me).await.and(done_at("/".to_owned(), "You have left."))
    });
    confirm(format!("Leave {name}?"), "You will need a new invitation to come back.", "Leave", send)
}

pub fn can_manage(viewer: &Viewer, roles: &[Role], member: &Member) -> bool {
    viewer.holds(EDIT_MEMBERS) && can_act_on(viewer, roles, member)
}

/// As far as roles and overrides tell. The operation has the last word.
fn can_act_on(viewer: &Viewer, roles: &[Role], member: &Member) -> bool {
    let is_covered = |role: &Role| {
        let lacks = |permission: &String| !viewer.holds(permission) && member.overrides.get(permission) != Some(&false);
        viewer.access.is_owner || (!role.is_system && !role.permissions.iter().any(lacks))
    };
    member.status != MemberStatus::Removed
        && roles.iter().filter(|role| member.roles.contains(&role.id)).all(is_covered)
        && member.overrides.iter().all(|(permission, allowed)| !allowed || viewer.holds(permission))
}

fn invitation_items(viewer: &Viewer, member: &Member) -> Vec<MenuItem> {
    match member.status {
        MemberStatus::Listed if member.email.is_none() => vec![MenuItem::Disabled("Invite", "Add an email first.")],
        MemberStatus::Listed => vec![MenuItem::Do(
            "Invite",
            invitations::inviting(viewer.id, vec![Party::member(member.id, &member.full_name)]),
        )],
        MemberStatus::Pending => invitations::items(viewer.id, member).into(),
        _ => Vec::new(),
    }
}

pub fn items(viewer: &Viewer, roles: &Arc<[Role]>, member: &Member) -> Vec<MenuItem> {
    let (ids, name) = ((viewer.id, member.id), &member.full_name);
    let is_self = member.id == viewer.access.member_id;
    let is_last_owner = is_self && viewer.access.is_last_owner;
    let mut items = Vec::new();
    if can_manage(viewer, roles, member) {
        items.push(MenuItem::Link("Edit", format!("{}/edit", viewer.member_path(member.id))));
        items.push(MenuItem::Do("Change roles", opens((viewer.clone(), roles.clone(), member.clone()), roles_dialog)));
        match member.status {
            MemberStatus::Listed | MemberStatus::Pending => items.extend(invitation_items(viewer, member)),
            MemberStatus::Active if is_last_owner => items.push(MenuItem::Disabled("Suspend", LAST_OWNER)),
            MemberStatus::Active => {
                let send = submit(ids, |(id, member), _| async move {
                    done(format!("{} is suspended.", suspend_member(id, member.into()).await?.full_name))
                });
                items.push(MenuItem::Destroy(
                    "Suspend",
                    confirm(
                        format!("Suspend {name}?"),
                        "Access ends at once. Roles and the seat are kept.",
                        "Suspend",
                        send,
                    ),
                ));
            }
            MemberStatus::Suspended => {
                let send = submit(ids, |(id, member), _| async move {
                    done(format!("{} is active again.", reactivate_member(id, member.into()).await?.full_name))
                });
                items.push(MenuItem::Do("Reactivate", runs(send)));
            }
            MemberStatus::Removed => {}
        }
        if !is_self {
            let send = submit(ids, |(id, member), _| async move {
                done(format!("{} is removed.", remove_member(id, member.into()).await?.full_name))
            });
            items
                .push(MenuItem::Destroy("Remove", confirm(format!("Remove {name}?"), removal(viewer), "Remove", send)));
        }
    } else if viewer.holds(EDIT_MEMBERS) && member.status != MemberStatus::Removed {
        items.push(MenuItem::Disabled("Edit", "They hold more than you do."));
    } else if viewer.access.may_invite() && can_act_on(viewer, roles, member) {
        items.extend(invitation_items(viewer, member));
    }
    items.extend(is_self.then(|| {
        if is_last_owner {
            MenuItem::Disabled("Leave", LAST_OWNER)
        } else {
            MenuItem::Destroy("Leave", leaving(viewer.id, &viewer.access.organization_name))
        }
    }));
    items
}

/// The button on a removed member's profile.
pub fn erase_button(viewer: &Viewer, member: &Member) -> Option<AnyView> {
    (member.status == MemberStatus::Removed && viewer.holds(EDIT_MEMBERS))
        .then(|| destructive("Erase", opens((viewer.clone(), member.clone()), erasure_dialog)))
}

fn erasure_dialog((viewer, member): (Viewer, Member)) -> AnyView {
    let name_is_for = match viewer.access.hides(CAP_TABLE_AREA) {
        true => "The list of removed members shows it.",
        false => "Their holdings stay on the register, and the cap table shows it beside them.",
    };
    let submit = submit((viewer.id, member.id), |(id, member), form| async move {
        let input = Erasure { keep_name: form.is_on("keepName") };
        erase_member(id, member.into(), input).await.and(done("Their personal details are erased."))
    });
    let form = view! {
        <Form label="Erase" submit is_destructive=true>
            {paragraph("Their name, contact details, title, date of birth, external id and access log are cleared \
                for good.")}
            {muted("Past activity keeps their name, and where they acted from.")}
            {field("keepName", "Keep the name").hint(name_is_for).checkbox(false)}
        </Form>
    };
    dialog(format!("Erase {}?", member.full_name), form)
}

fn roles_dialog((viewer, roles, member): (Viewer, Arc<[Role]>, Member)) -> AnyView {
    let send = submit((viewer.id, member.id, member.version), |(id, member, version), form| async move {
        let input =
            MemberInput { roles: Patch::Set(form.ticked("roles")), version: Some(version), ..MemberInput::default() };
        update_member(id, member.into(), input).await.and(done("The roles are saved."))
    });
    let owner = OwnerBox::of(&viewer, &roles, &member);
    form_dialog(format!("Roles of {}", member.full_name), "Save roles", send, move || {
        vec![role_boxes(&viewer, &roles, &member.roles, owner)]
    })
}
