//! What can be done to several members at once.

use super::members::{self, removal};
use super::outcomes::{Outcomes, lines_of, settled};
use super::roles::role_options;
use crate::ui::prelude::*;

server_functions! {
    "change_members": change_members(organization: Uuid, input: BulkChange) -> Vec<Outcome> = members::bulk::apply;
}

/// The entries for giving a role, wherever the role and the members are chosen.
#[derive(Clone, Copy)]
struct Giving {
    ends_at: Text,
    reason: Text,
    /// The form has warned that the role replaces the one that they hold.
    replaces: bool,
    draft: Draft,
}

impl Giving {
    fn new(viewer: &Viewer, draft: Draft) -> Self {
        let replaces = viewer.access.one_role_per_member;
        Self { ends_at: draft.text("endsAt"), reason: draft.text("reason"), replaces, draft }
    }

    fn change(self, role: Option<Uuid>) -> Result<BulkChange> {
        Ok(BulkChange {
            action: Some(BulkAction::AddRole),
            role,
            ends_at: self.ends_at.patch_with(self.ends_at.time(None)?),
            reason: self.reason.optional(),
            keep_other_roles: !self.replaces,
            members: Vec::new(),
        })
    }

    fn fields(self) -> AnyView {
        let warning = say!("people_bulk.replaces_warning");
        let ends = self
            .ends_at
            .field(say!("people_bulk.ends"))
            .kind("datetime-local")
            .hint(say!("people_bulk.ends_hint", zone = zone::name()));
        stack(views![
            columns(vec![
                ends.input(),
                self.reason.field(say!("people_bulk.reason")).hint(say!("people_bulk.reason_hint")).input()
            ]),
            self.replaces.then(|| self.draft.caution(warning.to_owned(), say!("people_bulk.replaces_consent"))),
        ])
    }
}

/// Returns those for whom it is settled, and what the form is to do next.
async fn send(
    organization: Uuid,
    change: BulkChange,
    members: &[Party],
    outcomes: Outcomes,
) -> Result<(Vec<Uuid>, AfterAction)> {
    if members.is_empty() {
        return Err(Error::invalid("members", say!("people_bulk.needs_members")));
    }
    let ids = members.iter().filter_map(|member| member.id).collect();
    let reply = change_members(organization, BulkChange { members: ids, ..change }).await?;
    Ok((settled(&reply), outcomes.take(lines_of(reply, members), None)?))
}

#[derive(Clone)]
pub struct BulkAct {
    pub viewer: Viewer,
    pub roles: Vec<Role>,
    pub members: Vec<Party>,
    pub action: BulkAction,
    pub selection: Selection,
}

pub fn confirmation(BulkAct { viewer, roles, members, action, selection }: BulkAct) -> AnyView {
    let title = say!("people_bulk.title", action = action.label(), count = members.len());
    let draft = Draft::new();
    let outcomes = Outcomes::default();
    let left = RwSignal::new(members);
    let role = draft.text("role");
    let giving = Giving::new(&viewer, draft);
    let send = submit(viewer.id, move |organization| async move {
        let change = match action {
            BulkAction::AddRole => giving.change(role.parsed()?)?,
            _ => BulkChange { action: Some(action), role: role.parsed()?, ..BulkChange::default() },
        };
        let (settled, then) = send(organization, change, &left.get(), outcomes).await?;
        left.try_update(|left| left.retain(|member| member.id.is_none_or(|id| !settled.contains(&id))));
        selection.set(settled, false);
        Ok(then)
    });

    let takes_away = matches!(action, BulkAction::Suspend | BulkAction::Remove | BulkAction::RemoveRole);
    let is_risky = takes_away || action == BulkAction::AddRole && giving.replaces;
    let own = Some(viewer.access.member_id);
    let who = move |members: Vec<Party>| {
        let name = |member: &Party| match member.id == own {
            true => say!("people_bulk.own_name", name = member.name),
            false => member.name.clone(),
        };
        let warning = (is_risky && members.iter().any(|member| member.id == own))
            .then(|| notice(Tone::Warning, vec![paragraph(say!("people_bulk.among_them"))]));
        views![paragraph(with_full_stop(&listed(&Vec::from_iter(members.iter().map(name))))), warning].into_any()
    };
    let choose_role = || {
        role.field(say!("label.role"))
            .required()
            .select(Some(say!("people_bulk.choose_role")), role_options(&roles, |role| viewer.covers(role)))
    };
    let content = match action {
        BulkAction::AddRole => stack(vec![choose_role(), giving.fields()]),
        BulkAction::RemoveRole => choose_role(),
        BulkAction::Suspend => muted(say!("people_bulk.suspend_consequence")),
        BulkAction::Reactivate => muted(say!("people_bulk.reactivate_consequence")),
        BulkAction::Remove => muted(removal(&viewer)),
    };
    let form = draft.form(action.label(), send);
    let form = if takes_away { form.destructive() } else { form };
    form.dialog(title, vec![live(move || Some(left.get()), who), content, outcomes.view()])
}

pub fn assignment_dialog((viewer, role): (Viewer, Role)) -> AnyView {
    let draft = Draft::new();
    let outcomes = Outcomes::default();
    let picker = members::picker(viewer.id, draft.choices::<Uuid>("members", []), None);
    let giving = Giving::new(&viewer, draft);
    let send = submit((viewer.id, role.id), move |(organization, role)| async move {
        let (settled, then) = send(organization, giving.change(Some(role))?, &picker.chosen(), outcomes).await?;
        settled.iter().for_each(|member| picker.choices.set(&member.to_string(), false));
        Ok(then)
    });
    let fields = vec![picker.view(say!("label.members")), giving.fields(), outcomes.view()];
    draft.form(say!("people_bulk.assign"), send).dialog(say!("people_bulk.assign_title", role = role.name), fields)
}
