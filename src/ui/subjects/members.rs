//! Finding members, showing one in a row, and leaving.

use super::directories;
use crate::ui::prelude::*;

server_functions! {
    "list_members": list_members(organization: Uuid, filter: MemberFilter, paging: Paging) -> Page<Member>
        = members::directory::list;
    "get_roster": get_roster(organization: Uuid, filter: MemberFilter, paging: Paging) -> Roster = overviews::roster;
    "get_member": get_member(organization: Uuid, member: MemberRef) -> Member = members::directory::get;
    "update_member": update_member(organization: Uuid, member: MemberRef, input: MemberInput) -> Member
        = members::update;
    "remove_member": remove_member(organization: Uuid, member: MemberRef) -> Member = members::status::remove;
}

pub fn party(member: &Member) -> Party {
    Party::member(member.id, &member.full_name)
}

/// What tells a member from a namesake.
pub fn detail(member: &Member) -> String {
    let email = member.email.clone().filter(|email| *email != member.full_name);
    email.or(member.title.clone()).unwrap_or_else(|| say!("people_member.added", time = moment(member.created_at)))
}

pub async fn find(organization: Uuid, filter: MemberFilter, cursor: Option<String>) -> Result<Found> {
    let page = list_members(organization, filter, Paging { cursor, ..Paging::first(50) }).await?;
    let page = page.map(|member| BoxOption::new(member.id, &member.full_name, Some(detail(&member))));
    Ok(Found { options: page.data, next_cursor: page.meta.next_cursor })
}

pub fn picker(organization: Uuid, choices: Choices, status: Option<MemberStatus>) -> Picker {
    Picker::new(choices, move |text, cursor| {
        find(organization, MemberFilter { q: Some(text), status, ..MemberFilter::default() }, cursor)
    })
}

/// The reply's note says where `outcome` is not the whole truth.
pub fn with_note(outcome: &str, member: &Member) -> String {
    format!("{outcome} {}", member.note.as_deref().unwrap_or_default()).trim_end().to_owned()
}

pub fn guest_field(is_guest: Flag) -> AnyView {
    is_guest.field(say!("resource_guests.field")).hint(say!("resource_guests.hint")).input()
}

pub fn removal(viewer: &Viewer) -> String {
    let consequence = match viewer.access.shows(Area::CapTable) {
        true => say!("people_actions.remove_consequence_with_holdings"),
        false => say!("people_actions.remove_consequence"),
    };
    consequence.to_owned()
}

pub fn leaving(organization: Uuid, name: &str) -> OnClick {
    let send = submit(organization, |id| async move {
        remove_member(id, MemberRef::Me).await?;
        done_at("/".to_owned(), say!("people_actions.left"))
    });
    let consequence = say!("people_actions.leave_consequence");
    confirm(say!("people_actions.leave_title", organization = name), consequence, say!("people_actions.leave"), send)
}

/// To the API these members are active. Nobody would call them that.
pub const OUTSIDE_SCHEDULE: &str = "outsideSchedule";

/// Each leads to the members that it counts. `current` is the status that is being shown.
pub fn team_figures(viewer: &Viewer, team: &TeamFigures, current: Option<&str>) -> Vec<AnyView> {
    let counts = [
        (("", say!("label.members")), team.total),
        (("active", say!("people_figures.active")), team.active - team.outside_schedule),
        (("pending", say!("people_figures.invited")), team.pending),
        (("suspended", say!("people_figures.suspended")), team.suspended),
    ];
    let outside_schedule = ((OUTSIDE_SCHEDULE, say!("people_figures.outside_schedule")), team.outside_schedule);
    let counts = counts.into_iter().chain((team.outside_schedule > 0).then_some(outside_schedule));
    let one = |((status, label), number): ((&str, &'static str), i32)| {
        let href = viewer.path(format!("/members?status={status}").trim_end_matches("?status="));
        linked_figure(label, grouped(&number.to_string()), href, current == Some(status))
    };
    counts.map(one).collect()
}

pub fn name_cell(viewer: &Viewer, member: &Member) -> AnyView {
    let email = member.email.clone().filter(|email| *email != member.full_name);
    let second: Vec<String> =
        [email, member.title.clone(), (!member.is_individual).then(|| say!("people_member.entity").to_owned())]
            .into_iter()
            .flatten()
            .collect();
    person(&member.full_name, viewer.member_path(member.id), Some(second.join(" · ")).filter(|line| !line.is_empty()))
}

/// The status that an admin needs to know, with what is behind it.
pub fn status_cell(member: &Member) -> AnyView {
    let (tone, label, note) = match (member.status, &member.invitation) {
        (MemberStatus::Pending, Some(invitation)) => invitation_state(invitation),
        (MemberStatus::Active, _) => active_state(member),
        (MemberStatus::Suspended, _) => (Tone::Bad, member.status.label(), None),
        (MemberStatus::Listed, _) if member.is_deactivated_in_directory => {
            (Tone::Bad, say!("people_member.deactivated"), Some(say!("people_member.deactivated_note").to_owned()))
        }
        (MemberStatus::Listed, Some(invitation)) => {
            (Tone::Plain, member.status.label(), Some(last_invitation(invitation.status).to_owned()))
        }
        (status, _) => (Tone::Plain, status.label(), member.removed_at.map(day)),
    };
    let guest = member.is_guest.then(|| badge(Tone::Accent, say!("resource_guests.badge")));
    two_lines(row(views![badge(tone, label), guest, directories::mark(member.directory_id)]), note)
}

fn active_state(member: &Member) -> (Tone, &'static str, Option<String>) {
    let end = member.access_ends_at;
    match (member.blocked_by, member.access_starts_at.filter(|start| seconds_since(*start) < 0)) {
        (None, _) => (Tone::Good, member.status.label(), end.map(|end| say!("people_member.until", date = day(end)))),
        (Some(Block::OutsideSchedule), Some(start)) => {
            (Tone::Warning, say!("people_member.scheduled"), Some(say!("people_member.starts", date = day(start))))
        }
        (Some(Block::OutsideSchedule), None) => (Tone::Bad, say!("people_member.access_ended"), end.map(day)),
        (Some(Block::NoSecondFactor), _) => {
            (Tone::Warning, say!("people_member.no_access"), Some(say!("people_member.needs_second_factor").to_owned()))
        }
        (Some(Block::NotActive | Block::NotAMember), _) => (Tone::Bad, say!("people_member.no_access"), None),
    }
}

fn last_invitation(status: InvitationStatus) -> &'static str {
    match status {
        InvitationStatus::Invited => say!("people_member.last_invitation_invited"),
        InvitationStatus::Registered => say!("people_member.last_invitation_registered"),
        InvitationStatus::Joined => say!("people_member.last_invitation_joined"),
        InvitationStatus::Bounced => say!("people_member.last_invitation_bounced"),
        InvitationStatus::Revoked => say!("people_member.last_invitation_revoked"),
        InvitationStatus::Declined => say!("people_member.last_invitation_declined"),
        InvitationStatus::Expired => say!("people_member.last_invitation_expired"),
    }
}

fn invitation_state(invitation: &Invitation) -> (Tone, &'static str, Option<String>) {
    let reason = invitation.delivery_reason.clone();
    match (invitation.status, invitation.delivery) {
        (InvitationStatus::Expired, _) => {
            (Tone::Bad, say!("people_member.invitation_expired"), Some(day(invitation.expires_at)))
        }
        (InvitationStatus::Bounced, _) => (Tone::Bad, invitation.status.label(), reason),
        _ if invitation.needs_resending => (
            Tone::Bad,
            say!("people_member.needs_resending"),
            Some(say!("people_member.needs_resending_reason").to_owned()),
        ),
        (_, Delivery::Failed) => (Tone::Bad, say!("people_member.mail_failed"), reason),
        (status, delivery) => {
            let date = day(invitation.expires_at);
            let mail = match (delivery, reason) {
                (_, Some(reason)) => say!("people_member.mail_delayed", reason, date),
                (Delivery::NotConfigured, _) => say!("people_member.no_mail_server", date),
                (Delivery::Queued, _) => say!("people_member.mail_queued", date),
                _ => say!("people_member.mail_sent", date),
            };
            (Tone::Warning, status.label(), Some(mail))
        }
    }
}
