pub mod actions;
pub mod form;
pub mod list;
mod overrides;
pub mod profile;
mod roles;
mod schedule_and_networks;
pub mod selection;

pub use roles::*;

use super::prelude::*;
use futures::future::LocalBoxFuture;

server_functions! {
    "list_members": list_members(organization: Uuid, filter: MemberFilter, paging: Paging) -> Page<Member>
        = members::directory::list;
    "list_groups_among": list_groups_among(organization: Uuid, input: SomeMembers) -> Vec<Group> = groups::list_among;
    "get_member": get_member(organization: Uuid, member: MemberRef) -> Member = members::directory::get;
    "update_member": update_member(organization: Uuid, member: MemberRef, input: MemberInput) -> Member
        = members::update;
}

/// A page of members, and every group with those of them who are in it.
pub async fn list_with_groups(
    organization: Uuid,
    filter: MemberFilter,
    paging: Paging,
) -> Result<(Page<Member>, Vec<Group>)> {
    let page = list_members(organization, filter, paging).await?;
    let members = page.data.iter().map(|member| member.id).collect();
    Ok((page, list_groups_among(organization, SomeMembers { members }).await?))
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
    two_lines(row(views![badge(tone, label), super::directories::mark(member.directory_id)]), note)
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
