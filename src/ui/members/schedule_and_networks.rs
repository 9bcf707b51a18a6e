//! When, and from where, one member has access.

use super::update_member;
use crate::ui::prelude::*;
use std::collections::BTreeMap;
use std::sync::Arc;

pub fn editor((viewer, roles, member): (Viewer, Arc<[Role]>, Member)) -> AnyView {
    let send = submit((viewer.id, member.clone()), |(id, member), form| async move {
        let mut role_expiries = BTreeMap::new();
        for role in member.roles {
            if let Some(end) = form.time(&role.to_string(), member.role_expiries.get(&role).copied())? {
                role_expiries.insert(role, end);
            }
        }
        let networks = form
            .text("allowedNetworks")
            .split([',', ';', ' ', '\n'])
            .filter(|range| !range.trim().is_empty())
            .map(str::to_owned)
            .collect();
        let input = MemberInput {
            access_starts_at: form.time("accessStartsAt", member.access_starts_at)?.into(),
            access_ends_at: form.time("accessEndsAt", member.access_ends_at)?.into(),
            role_expiries: Patch::Set(role_expiries),
            allowed_networks: Patch::Set(networks),
            version: Some(member.version),
            ..MemberInput::default()
        };
        update_member(id, member.id.into(), input).await.and(done("The limits are saved."))
    });
    form_dialog(format!("Access limits for {}", member.full_name), "Save limits", send, move || {
        let time = |name: String, label: String, value: Option<Time>| {
            field(name, label).kind("datetime-local").value(value.map(input_time)).input()
        };
        let mut times = vec![
            time("accessStartsAt".to_owned(), "Access starts".to_owned(), member.access_starts_at),
            time("accessEndsAt".to_owned(), "Access ends".to_owned(), member.access_ends_at),
        ];
        let held = roles.iter().filter(|role| member.roles.contains(&role.id));
        times.extend(held.map(|role| {
            time(role.id.to_string(), format!("{} role ends", role.name), member.role_expiries.get(&role.id).copied())
        }));
        let hint = "One IP address or range a line, such as 203.0.113.0/24. Leave it empty to allow all.";
        vec![
            muted(format!("Times are in your time zone, {}. Leave one empty for no limit.", zone::name())),
            columns(times),
            past_end_caution(&roles, &member),
            field("allowedNetworks", "Allowed networks")
                .value(Some(member.allowed_networks.join("\n")))
                .hint(hint)
                .area(),
        ]
    })
}

fn past_end_caution(roles: &[Role], member: &Member) -> AnyView {
    let held = roles.iter().filter(|role| member.roles.contains(&role.id));
    let of_roles = held.map(|role| {
        (role.id.to_string(), format!("the role {}", role.name), member.role_expiries.get(&role.id).copied())
    });
    let mut ends = vec![("accessEndsAt".to_owned(), "their access".to_owned(), member.access_ends_at)];
    ends.extend(of_roles);
    let newly_past = move |form: &FormValues| {
        let is_past = |name: &str, saved: Option<Time>| {
            form.time(name, saved).is_ok_and(|end| end != saved && end.is_some_and(|end| seconds_since(end) >= 0))
        };
        let past = Vec::from_iter(
            ends.iter().filter(|(name, _, saved)| is_past(name, *saved)).map(|(_, what, _)| what.clone()),
        );
        (!past.is_empty()).then(|| listed(&past))
    };
    live(newly_past, |what| caution(format!("That time has passed, so saving ends {what} at once."), "End it now"))
}
