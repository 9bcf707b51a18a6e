//! When, and from where, one member has access.

use super::actions::{editing, save};
use crate::ui::prelude::*;

#[derive(Clone)]
struct Limits {
    editing: Editing<Member>,
    start: Text,
    end: Text,
    role_ends: Vec<(Role, Text)>,
    networks: Text,
}

impl Limits {
    fn input(&self) -> Result<MemberInput> {
        let saved = self.editing.saved().ok_or_else(|| not_found!("member"))?;
        let mut ends = saved.role_expiries.clone();
        for (role, entry) in self.role_ends.iter().filter(|(_, entry)| entry.is_changed()) {
            match entry.time(None)? {
                Some(_) if !saved.roles.contains(&role.id) => {
                    return Err(Error::invalid(&entry.name(), say!("people_limits.role_gone")));
                }
                Some(end) => ends.insert(role.id, end),
                None => ends.remove(&role.id),
            };
        }
        let networks = self.networks.get();
        let networks = networks.split([',', ';', ' ', '\n']).filter(|range| !range.trim().is_empty());
        Ok(MemberInput {
            access_starts_at: self.start.patch_with(self.start.time(saved.access_starts_at)?),
            access_ends_at: self.end.patch_with(self.end.time(saved.access_ends_at)?),
            role_expiries: if ends == saved.role_expiries { Patch::Keep } else { Patch::Set(ends) },
            allowed_networks: self.networks.patch_with(Some(networks.map(str::to_owned).collect())),
            ..MemberInput::default()
        })
    }

    /// What would end at once.
    fn newly_past(&self) -> Option<String> {
        let of_roles =
            self.role_ends.iter().map(|(role, entry)| (say!("people_limits.the_role", role = role.name), *entry));
        let is_past =
            |end: Text| end.is_changed() && end.time(None).ok().flatten().is_some_and(|end| seconds_since(end) >= 0);
        let ends = [(say!("people_limits.their_access").to_owned(), self.end)].into_iter().chain(of_roles);
        let past = Vec::from_iter(ends.filter(|(_, end)| is_past(*end)).map(|(what, _)| what));
        (!past.is_empty()).then(|| listed(&past))
    }
}

pub fn editor((viewer, roles, member): (Viewer, Vec<Role>, Member)) -> AnyView {
    let title = say!("people_limits.title", name = member.full_name);
    let held = Vec::from_iter(roles.into_iter().filter(|role| member.roles.contains(&role.id)));
    let editing = editing(viewer.id, Some(member), None);
    let end_of = |role: Role| {
        let id = role.id;
        (role, editing.text(&id.to_string(), move |member| member.role_expiries.get(&id).copied().map(input_time)))
    };
    let limits = Limits {
        editing,
        start: editing.text("accessStartsAt", |member| member.access_starts_at.map(input_time)),
        end: editing.text("accessEndsAt", |member| member.access_ends_at.map(input_time)),
        role_ends: held.into_iter().map(end_of).collect(),
        networks: editing.text("allowedNetworks", |member| member.allowed_networks.join("\n")),
    };
    let send = submit(limits.clone(), move |limits| async move {
        save(editing, limits.input()?).await?;
        done(say!("people_limits.saved"))
    });

    let time = |entry: Text, label: &str| entry.field(label).kind("datetime-local").input();
    let mut times = vec![
        time(limits.start, say!("people_limits.access_starts")),
        time(limits.end, say!("people_limits.access_ends")),
    ];
    times.extend(
        limits.role_ends.iter().map(|(role, end)| time(*end, &say!("people_limits.role_ends", role = role.name))),
    );
    let hint = say!("people_limits.networks_hint");
    let networks = limits.networks.field(say!("people_limits.networks")).hint(hint).area();
    let caution =
        move |what| editing.draft.caution(say!("people_limits.past_warning", what), say!("people_limits.past_consent"));
    let fields = vec![
        muted(say!("people_limits.lead", zone = zone::name())),
        columns(times),
        live(move || limits.newly_past(), caution),
        networks,
    ];
    editing.draft.form(say!("people_limits.save"), send).dialog(title, fields)
}
