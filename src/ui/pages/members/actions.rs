//! What can be done to one member.

use crate::ui::prelude::*;
use crate::ui::subjects::invitations;
use crate::ui::subjects::members::{
    INVITATIONS_STOP, get_member, leaving, outcome_for, party, removal, remove_member, update_member,
};
use crate::ui::subjects::roles::{KnownRoles, OwnerBox, role_boxes};

server_functions! {
    "suspend_member": suspend_member(organization: Uuid, member: MemberRef) -> Member = members::status::suspend;
    "reactivate_member": reactivate_member(organization: Uuid, member: MemberRef) -> Member
        = members::status::reactivate;
    "erase_member": erase_member(organization: Uuid, member: MemberRef, input: Erasure) -> Member
        = members::erasure::erase;
}

const LAST_OWNER: &str = "The last owner must stay.";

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
        MemberStatus::Listed => {
            vec![MenuItem::Do("Invite", invitations::inviting(viewer.id, vec![party(member)], None))]
        }
        MemberStatus::Pending => invitations::items(viewer.id, member).into(),
        _ => Vec::new(),
    }
}

pub fn items(viewer: &Viewer, roles: &[Role], member: &Member) -> Vec<MenuItem> {
    let (ids, name) = ((viewer.id, member.id), &member.full_name);
    let is_self = member.id == viewer.access.member_id;
    let is_last_owner = is_self && viewer.access.is_last_owner;
    let mut items = Vec::new();
    if can_manage(viewer, roles, member) {
        items.push(MenuItem::Link("Edit", format!("{}/edit", viewer.member_path(member.id))));
        items.push(MenuItem::Do("Change roles", opens((viewer.clone(), roles.to_vec(), member.clone()), roles_dialog)));
        match member.status {
            MemberStatus::Listed | MemberStatus::Pending => items.extend(invitation_items(viewer, member)),
            MemberStatus::Active if is_last_owner => items.push(MenuItem::Disabled("Suspend", LAST_OWNER)),
            MemberStatus::Active => {
                let send = submit(ids, |(id, member)| async move {
                    let member = suspend_member(id, member.into()).await?;
                    done_or(outcome_for(&member, "is suspended"), outcome_for(&member, "was already suspended"))
                });
                items.push(MenuItem::Destroy(
                    "Suspend",
                    confirm(
                        format!("Suspend {name}?"),
                        format!("Access ends at once. Roles and the seat are kept. {INVITATIONS_STOP}"),
                        "Suspend",
                        send,
                    ),
                ));
            }
            MemberStatus::Suspended => {
                let send = submit(ids, |(id, member)| async move {
                    let member = reactivate_member(id, member.into()).await?;
                    let deed = if member.note.is_some() { "is no longer suspended" } else { "is active again" };
                    done_or(outcome_for(&member, deed), outcome_for(&member, "was not suspended any more"))
                });
                items.push(MenuItem::Do("Reactivate", runs(send)));
            }
            MemberStatus::Removed => {}
        }
        if !is_self {
            let send = submit(ids, |(id, member)| async move {
                done(outcome_for(&remove_member(id, member.into()).await?, "is removed"))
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
    let name_is_for = match !viewer.access.shows(Area::CapTable) {
        true => "The list of removed members shows it.",
        false => "Their holdings stay on the register, and the cap table shows it beside them.",
    };
    let draft = Draft::new();
    let keep_name = draft.flag("keepName", false);
    let send = submit((viewer.id, member.id), move |(id, member)| async move {
        erase_member(id, member.into(), Erasure { keep_name: keep_name.is_on() }).await?;
        done("Their personal details are erased.")
    });
    let fields = vec![
        paragraph(
            "Their name, contact details, title, date of birth, external id and access log are cleared for good.",
        ),
        muted("Past activity keeps their name, and where they acted from."),
        keep_name.field("Keep the name").hint(name_is_for).input(),
    ];
    draft.form("Erase", send).destructive().dialog(format!("Erase {}?", member.full_name), fields)
}

/// The draft of a member. With `roles`, those are loaded again whenever the member is.
pub fn editing(organization: Uuid, member: Option<Member>, roles: Option<KnownRoles>) -> Editing<Member> {
    Editing::new(member, (), move |(), older| async move {
        let newer = get_member(organization, older.id.into());
        let newer = match roles {
            Some(roles) => roles.reload_beside(organization, newer).await?,
            None => newer.await?,
        };
        match newer.status {
            MemberStatus::Removed if older.status != newer.status => {
                Err(Code::NotFound.because(format!("{} has been removed meanwhile.", newer.full_name)))
            }
            _ => Ok(newer),
        }
    })
}

/// Sends `input` as a change to the version that `editing` has.
pub async fn save(editing: Editing<Member>, input: MemberInput) -> Result<Member> {
    let saved = editing.saved().ok_or_else(|| not_found!("member"))?;
    update_member(saved.organization_id, saved.id.into(), MemberInput { version: Some(saved.version), ..input }).await
}

fn roles_dialog((viewer, roles, member): (Viewer, Vec<Role>, Member)) -> AnyView {
    let (title, owner) = (format!("Roles of {}", member.full_name), OwnerBox::of(&viewer, &roles, &member));
    let roles = KnownRoles::new(&roles);
    let editing = editing(viewer.id, Some(member), Some(roles));
    let held = editing.choices("roles", |member| &member.roles);
    let send = submit((), move |()| async move {
        let member = save(editing, MemberInput { roles: held.patch(), ..MemberInput::default() }).await?;
        done(format!("The roles are saved. {}", member.note.unwrap_or_default()).trim_end())
    });
    editing.draft.form("Save roles", send).dialog(title, vec![role_boxes(&viewer, roles, held, owner)])
}
