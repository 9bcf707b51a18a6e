//! What can be done to one member.

use crate::ui::prelude::*;
use crate::ui::subjects::invitations;
use crate::ui::subjects::members::{get_member, leaving, party, removal, remove_member, update_member, with_note};
use crate::ui::subjects::roles::{KnownRoles, OwnerBox, role_boxes};

server_functions! {
    "suspend_member": suspend_member(organization: Uuid, member: MemberRef) -> Member = members::status::suspend;
    "reactivate_member": reactivate_member(organization: Uuid, member: MemberRef) -> Member
        = members::status::reactivate;
    "erase_member": erase_member(organization: Uuid, member: MemberRef, input: Erasure) -> Member
        = members::erasure::erase;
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
        MemberStatus::Listed if member.is_deactivated_in_directory => {
            vec![MenuItem::Disabled(say!("people_actions.invite"), say!("people_actions.deactivated"))]
        }
        MemberStatus::Listed if member.email.is_none() => {
            vec![MenuItem::Disabled(say!("people_actions.invite"), say!("people_actions.needs_email"))]
        }
        MemberStatus::Listed => {
            vec![MenuItem::Do(
                say!("people_actions.invite"),
                invitations::inviting(viewer.id, vec![party(member)], None),
            )]
        }
        MemberStatus::Pending => invitations::items(viewer.id, member).into(),
        _ => Vec::new(),
    }
}

pub fn items(viewer: &Viewer, roles: &[Role], member: &Member) -> Vec<MenuItem> {
    let ids = (viewer.id, member.id);
    let name = &member.full_name;
    let is_self = member.id == viewer.access.member_id;
    let is_last_owner = is_self && viewer.access.is_last_owner;
    let mut items = Vec::new();
    if can_manage(viewer, roles, member) {
        items.push(MenuItem::Link(say!("button.edit"), format!("{}/edit", viewer.member_path(member.id))));
        items.push(MenuItem::Do(
            say!("people_actions.change_roles"),
            opens((viewer.clone(), roles.to_vec(), member.clone()), roles_dialog),
        ));
        match member.status {
            MemberStatus::Listed | MemberStatus::Pending => items.extend(invitation_items(viewer, member)),
            MemberStatus::Active if is_last_owner => {
                items.push(MenuItem::Disabled(say!("people_actions.suspend"), say!("people_actions.last_owner")))
            }
            MemberStatus::Active => {
                let send = submit(ids, |(id, member)| async move {
                    let member = suspend_member(id, member.into()).await?;
                    let outcome = say!("people_actions.suspended", name = member.full_name);
                    let unchanged = say!("people_actions.already_suspended", name = member.full_name);
                    done_or(with_note(&outcome, &member), with_note(&unchanged, &member))
                });
                items.push(MenuItem::Destroy(
                    say!("people_actions.suspend"),
                    confirm(
                        say!("people_actions.suspend_title", name),
                        say!("people_actions.suspend_consequence"),
                        say!("people_actions.suspend"),
                        send,
                    ),
                ));
            }
            MemberStatus::Suspended => {
                let send = submit(ids, |(id, member)| async move {
                    let member = reactivate_member(id, member.into()).await?;
                    let outcome = match member.note {
                        Some(_) => say!("people_actions.no_longer_suspended", name = member.full_name),
                        None => say!("people_actions.reactivated", name = member.full_name),
                    };
                    let unchanged = say!("people_actions.already_reactivated", name = member.full_name);
                    done_or(with_note(&outcome, &member), with_note(&unchanged, &member))
                });
                items.push(MenuItem::Do(say!("people_actions.reactivate"), runs(send)));
            }
            MemberStatus::Removed => {}
        }
        if !is_self {
            let send = submit(ids, |(id, member)| async move {
                let member = remove_member(id, member.into()).await?;
                done(with_note(&say!("people_actions.removed", name = member.full_name), &member))
            });
            let remove =
                confirm(say!("people_actions.remove_title", name), removal(viewer), say!("button.remove"), send);
            items.push(MenuItem::Destroy(say!("button.remove"), remove));
        }
    } else if viewer.holds(EDIT_MEMBERS) && member.status != MemberStatus::Removed {
        items.push(MenuItem::Disabled(say!("button.edit"), say!("people_actions.holds_more")));
    } else if viewer.access.may_invite() && can_act_on(viewer, roles, member) {
        items.extend(invitation_items(viewer, member));
    }
    items.extend(is_self.then(|| {
        if is_last_owner {
            MenuItem::Disabled(say!("people_actions.leave"), say!("people_actions.last_owner"))
        } else {
            MenuItem::Destroy(say!("people_actions.leave"), leaving(viewer.id, &viewer.access.organization_name))
        }
    }));
    items
}

/// The button on a removed member's profile.
pub fn erase_button(viewer: &Viewer, member: &Member) -> Option<AnyView> {
    (member.status == MemberStatus::Removed && viewer.holds(EDIT_MEMBERS))
        .then(|| destructive(say!("people_erasure.erase"), opens((viewer.clone(), member.clone()), erasure_dialog)))
}

fn erasure_dialog((viewer, member): (Viewer, Member)) -> AnyView {
    let name_is_for = match !viewer.access.shows(Area::CapTable) {
        true => say!("people_erasure.keep_name_hint"),
        false => say!("people_erasure.keep_name_hint_with_holdings"),
    };
    let draft = Draft::new();
    let keep_name = draft.flag("keepName", false);
    let send = submit((viewer.id, member.id), move |(id, member)| async move {
        erase_member(id, member.into(), Erasure { keep_name: keep_name.is_on() }).await?;
        done(say!("people_erasure.erased"))
    });
    let fields = vec![
        paragraph(say!("people_erasure.consequence")),
        muted(say!("people_erasure.what_stays")),
        keep_name.field(say!("people_erasure.keep_name")).hint(name_is_for).input(),
    ];
    draft
        .form(say!("people_erasure.erase"), send)
        .destructive()
        .dialog(say!("people_erasure.title", name = member.full_name), fields)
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
                Err(Code::NotFound.because(say!("people_actions.removed_meanwhile", name = newer.full_name)))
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
    let title = say!("people_actions.roles_title", name = member.full_name);
    let owner = OwnerBox::of(&viewer, &roles, &member);
    let roles = KnownRoles::new(&roles);
    let editing = editing(viewer.id, Some(member), Some(roles));
    let held = editing.choices("roles", |member| &member.roles);
    let send = submit((), move |()| async move {
        let member = save(editing, MemberInput { roles: held.patch(), ..MemberInput::default() }).await?;
        done(with_note(say!("people_actions.roles_saved"), &member))
    });
    editing
        .draft
        .form(say!("people_actions.save_roles"), send)
        .dialog(title, vec![role_boxes(&viewer, roles, held, owner)])
}
