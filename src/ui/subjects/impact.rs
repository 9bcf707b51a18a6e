//! Saying who gains and loses what, before a change to a role or a group is saved.

use crate::ui::prelude::*;

server_functions! {
    "preview_role_change": preview_role_change(organization: Uuid, role: Uuid, input: RoleProposal) -> RoleImpact
        = roles::impact::preview;
    "update_role": update_role(organization: Uuid, role: Uuid, input: RoleInput) -> Role = roles::update;
}

const NAMES_IN_SIGHT: usize = 5;

pub fn proposal(permissions: Option<Vec<String>>, replacement: Option<Uuid>) -> RoleProposal {
    RoleProposal { permissions, replacement, keep_internal: true, names: Some(limits::IMPACT_NAMES), version: None }
}

/// `names` are the first of `count`.
fn with_names(what: String, count: i64, mut names: Vec<String>) -> AnyView {
    let unnamed = count - names.len() as i64;
    let mut others = names.split_off(names.len().min(NAMES_IN_SIGHT));
    others.extend((unnamed > 0).then(|| say!("people_impact.unlisted", count = unnamed)));
    let more = say!("people_impact.more", count = count - names.len() as i64);
    let more = (!others.is_empty()).then(|| folded(more, muted(others.join(say!("words.list_separator")))));
    views![two_lines(what, Some(names.join(say!("words.list_separator")))), more].into_any()
}

pub fn impact_list(viewer: &Viewer, impact: RoleImpact) -> AnyView {
    let line = |headline: fn(i64, String) -> String, PermissionImpact { permission, members, names }| {
        with_names(headline(members, viewer.words(&permission)), members, names)
    };
    let loss = |count, permission| say!("people_impact.loss", count, permission);
    let gain = |count, permission| say!("people_impact.gain", count, permission);
    let losses = impact.losses.into_iter().map(|change| line(loss, change));
    let grants = impact.on_resources.map(|GrantImpact { gained, lost, grantees, names }| {
        let words = |all: Vec<String>| Vec::from_iter(all.iter().map(|name| viewer.words(name))).join(" · ");
        let lost = (!lost.is_empty()).then(|| say!("resource_grants.no_longer_given", permissions = words(lost)));
        let gained = (!gained.is_empty()).then(|| say!("resource_grants.also_given", permissions = words(gained)));
        let sentences = [Some(say!("resource_grants.affected", count = impact.grants)), lost, gained];
        with_names(Vec::from_iter(sentences.into_iter().flatten()).join(" "), grantees, names)
    });
    let counted = || (impact.grants > 0).then(|| say!("resource_grants.affected", count = impact.grants).into_any());
    let grants = grants.or_else(counted);
    let lines: Vec<_> = losses.chain(impact.gains.into_iter().map(|change| line(gain, change))).chain(grants).collect();
    if lines.is_empty() { muted(say!("people_impact.nobody")) } else { bullets(lines) }
}

/// Asks only if someone's access would change. `summary` says what the change is, where no form shows that.
pub async fn is_accepted(viewer: &Viewer, impact: RoleImpact, summary: Option<String>) -> bool {
    if impact.gains.is_empty() && impact.losses.is_empty() && impact.grants == 0 {
        return true;
    }
    let viewer = viewer.clone();
    Question {
        title: say!("people_impact.title").to_owned(),
        label: say!("people_impact.apply"),
        is_destructive: false,
    }
    .ask(move || views![summary.clone().map(paragraph), impact_list(&viewer, impact.clone())])
    .await
}

/// None if the person, having seen what it would do, says no.
pub async fn save_role(viewer: &Viewer, role: Uuid, input: RoleInput, summary: Option<String>) -> Result<Option<Role>> {
    if let Some(permissions) = input.permissions.clone().given() {
        let proposal = RoleProposal { version: version_to_preview(input.version), ..proposal(Some(permissions), None) };
        let impact = preview_role_change(viewer.id, role, proposal).await?;
        if !is_accepted(viewer, impact, summary).await {
            return Ok(None);
        }
    }
    update_role(viewer.id, role, input).await.map(Some)
}
