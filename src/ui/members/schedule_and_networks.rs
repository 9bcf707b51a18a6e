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
        let hint = "One address or range a line, such as 203.0.113.0/24. Leave it empty to allow all.";
        vec![
            muted("Times are in UTC. Leave one empty for no limit."),
            columns(times),
            field("allowedNetworks", "Allowed networks")
                .value(Some(member.allowed_networks.join("\n")))
                .hint(hint)
                .area(),
        ]
    })
}
