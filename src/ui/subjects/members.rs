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
    email.or(member.title.clone()).unwrap_or_else(|| format!("Added {}", moment(member.created_at)))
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

/// `deed` follows their name. The reply's note says where that is not the whole truth.
pub fn outcome_for(member: &Member, deed: &str) -> String {
    format!("{} {deed}. {}", member.full_name, member.note.as_deref().unwrap_or_default()).trim_end().to_owned()
}

pub const INVITATIONS_STOP: &str = "Open invitations that they sent stop working until someone resends them.";

pub fn removal(viewer: &Viewer) -> String {
    let holdings = if !viewer.access.shows(Area::CapTable) { "" } else { " Holdings stay on the register." };
    format!("Access ends at once, roles are taken away and the seat is freed. {INVITATIONS_STOP}{holdings}")
}

pub fn leaving(organization: Uuid, name: &str) -> OnClick {
    let send = submit(organization, |id| async move {
        remove_member(id, MemberRef::Me).await?;
        done_at("/".to_owned(), "You have left.")
    });
    let consequence = "You will need a new invitation to come back. Your tokens here end, and open invitations that \
        you sent stop working until someone resends them.";
    confirm(format!("Leave {name}?"), consequence, "Leave", send)
}

/// To the API these members are active. Nobody would call them that.
pub const OUTSIDE_SCHEDULE: (&str, &str) = ("outsideSchedule", "Ended or not begun");

/// Each leads to the members that it counts. `current` is the status that is being shown.
pub fn team_figures(viewer: &Viewer, team: &TeamFigures, current: Option<&str>) -> Vec<AnyView> {
    let counts = [
        (("", "Members"), team.total),
        (("active", "Active"), team.active - team.outside_schedule),
        (("pending", "Invited"), team.pending),
        (("suspended", "Suspended"), team.suspended),
    ];
    let counts =
        counts.into_iter().chain((team.outside_schedule > 0).then_some((OUTSIDE_SCHEDULE, team.outside_schedule)));
    let one = |((status, label), number): ((&str, &'static str), i32)| {
        let href = viewer.path(format!("/members?status={status}").trim_end_matches("?status="));
        linked_figure(label, grouped(&number.to_string()), href, current == Some(status))
    };
    counts.map(one).collect()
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
    two_lines(row(views![badge(tone, label), directories::mark(member.directory_id)]), note)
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
