pub mod actions;
pub mod form;
pub mod list;
mod overrides;
pub mod profile;
mod schedule_and_networks;

use super::prelude::*;
use futures::future::LocalBoxFuture;

server_functions! {
    "list_members": list_members(organization: Uuid, filter: MemberFilter, paging: Paging) -> Page<Member>
        = members::directory::list;
    "get_member": get_member(organization: Uuid, member: MemberRef) -> Member = members::directory::get;
    "update_member": update_member(organization: Uuid, member: MemberRef, input: MemberInput) -> Member
        = members::update;
}

pub fn as_option(member: Member) -> BoxOption {
    BoxOption { value: member.id.to_string(), label: member.full_name, note: member.email, ..BoxOption::default() }
}

fn find_with(
    organization: Uuid,
    text: String,
    status: Option<MemberStatus>,
) -> LocalBoxFuture<'static, Result<Vec<BoxOption>>> {
    let filter = MemberFilter { q: Some(text), status, ..MemberFilter::default() };
    Box::pin(async move { Ok(list_members(organization, filter, Paging::first(50)).await?.map(as_option).data) })
}

pub fn find(organization: Uuid, text: String) -> LocalBoxFuture<'static, Result<Vec<BoxOption>>> {
    find_with(organization, text, None)
}

pub fn find_active(organization: Uuid, text: String) -> LocalBoxFuture<'static, Result<Vec<BoxOption>>> {
    find_with(organization, text, Some(MemberStatus::Active))
}

pub fn find_uninvited(organization: Uuid, text: String) -> LocalBoxFuture<'static, Result<Vec<BoxOption>>> {
    find_with(organization, text, Some(MemberStatus::Listed))
}

pub fn name_cell(viewer: &Viewer, member: &Member) -> AnyView {
    let email = member.email.clone().filter(|email| *email != member.full_name);
    let second: Vec<String> = [email, member.title.clone(), (!member.is_individual).then(|| "Entity".to_owned())]
        .into_iter()
        .flatten()
        .collect();
    person(&member.full_name, viewer.member_path(member.id), Some(second.join(" · ")).filter(|line| !line.is_empty()))
}

pub fn role_badges(roles: &[Role], held: &[Uuid]) -> AnyView {
    let badges = roles.iter().filter(|role| held.contains(&role.id)).map(|role| {
        described_badge(if role.is_system { Tone::Accent } else { Tone::Plain }, &role.name, role.description.clone())
    });
    if held.is_empty() { muted("No role") } else { row(badges.collect()) }
}

/// The status that an admin needs to know, with what is behind it.
pub fn status_cell(member: &Member) -> AnyView {
    let (tone, label, note) = match (member.status, &member.invitation) {
        (MemberStatus::Pending, Some(invitation)) => invitation_state(invitation),
        (MemberStatus::Active, _) => {
            match (member.access_starts_at.filter(|start| seconds_since(*start) < 0), member.access_ends_at) {
                (Some(start), _) => (Tone::Warning, "Scheduled", Some(format!("Starts {}", day(start)))),
                (None, Some(end)) if seconds_since(end) >= 0 => (Tone::Bad, "Access ended", Some(day(end))),
                (None, end) => (Tone::Good, "Active", end.map(|end| format!("Until {}", day(end)))),
            }
        }
        (MemberStatus::Suspended, _) => (Tone::Bad, "Suspended", None),
        (MemberStatus::Listed, Some(invitation)) => {
            (Tone::Plain, "Not invited", Some(format!("Last invitation: {}", invitation.status.label().to_lowercase())))
        }
        (status, _) => (Tone::Plain, status.label(), member.removed_at.map(day)),
    };
    two_lines(badge(tone, label), note)
}

fn invitation_state(invitation: &Invitation) -> (Tone, &'static str, Option<String>) {
    let reason = invitation.delivery_reason.clone();
    match (invitation.status, invitation.delivery) {
        (InvitationStatus::Expired, _) => (Tone::Bad, "Invitation expired", Some(day(invitation.expires_at))),
        (InvitationStatus::Bounced, _) => (Tone::Bad, "Bounced", reason),
        _ if invitation.needs_resending => {
            (Tone::Bad, "Needs resending", Some("Its sender can no longer give this access.".to_owned()))
        }
        (_, Delivery::Failed) => (Tone::Bad, "Mail failed", reason),
        (status, delivery) => {
            let mail = match (delivery, reason) {
                (_, Some(reason)) => format!("Mail delayed. {reason}"),
                (Delivery::NotConfigured, _) => "No mail server".to_owned(),
                _ => format!("Mail {}", delivery.name()),
            };
            (Tone::Warning, status.label(), Some(format!("{mail} · expires {}", day(invitation.expires_at))))
        }
    }
}

/// Whether Owner is among the roles to choose from.
#[derive(Clone, Copy, PartialEq)]
pub enum OwnerBox {
    Hidden,
    Offered,
    /// For the last owner.
    Locked,
}

impl OwnerBox {
    /// Only an owner gives Owner, and only to an active member.
    pub fn of(viewer: &Viewer, roles: &[Role], member: &Member) -> Self {
        let is_owner = roles.iter().any(|role| role.is_system && member.roles.contains(&role.id));
        match viewer.access.is_owner && (is_owner || member.status == MemberStatus::Active) {
            true if member.id == viewer.access.member_id && viewer.access.is_last_owner => Self::Locked,
            true => Self::Offered,
            false => Self::Hidden,
        }
    }
}

pub fn role_boxes(viewer: &Viewer, roles: &[Role], held: &[Uuid], owner: OwnerBox) -> AnyView {
    let offered = roles.iter().filter(|role| !role.is_system || owner != OwnerBox::Hidden).map(|role| {
        let is_locked = owner == OwnerBox::Locked;
        let obstacle = if is_locked && role.is_system {
            Some("You are the last owner. Make someone else an owner before you take this off.")
        } else if is_locked && viewer.access.one_role_per_member {
            Some("It would replace Owner.")
        } else {
            (!viewer.holds_all_of(role)).then_some("Holds permissions that you do not.")
        };
        let (is_disabled, note) = (obstacle.is_some(), obstacle.map(str::to_owned).or(role.description.clone()));
        BoxOption {
            value: role.id.to_string(),
            label: role.name.clone(),
            note,
            is_checked: held.contains(&role.id),
            is_disabled,
        }
    });
    option_boxes("roles", "Roles", viewer.access.one_role_per_member, offered.collect())
}

pub fn role_options(roles: &[Role], is_offered: impl Fn(&Role) -> bool) -> Vec<(String, String)> {
    roles.iter().filter(|role| is_offered(role)).map(|role| (role.id.to_string(), role.name.clone())).collect()
}
