//! Saving a change to a role, after saying who gains and loses what.

use super::{impact_list, preview_role_change};
use crate::ui::prelude::*;

server_functions! {
    "update_role": update_role(organization: Uuid, role: Uuid, input: RoleInput) -> Role = roles::update;
}

#[derive(Clone)]
pub struct RoleChange {
    pub viewer: Viewer,
    pub role: Uuid,
    pub input: RoleInput,
    /// Where to go afterwards.
    pub destination: Option<String>,
    /// What the change is, where no form shows that.
    pub summary: Option<String>,
}

async fn save(change: RoleChange) -> Result<AfterAction> {
    let saved = update_role(change.viewer.id, change.role, change.input).await?;
    let toast = change.summary.unwrap_or_else(|| format!("{} is saved.", saved.name));
    change.destination.map_or_else(|| done(&toast), |destination| done_at(destination, &toast))
}

/// Saves at once if nobody's access changes.
pub async fn review(change: RoleChange) -> Result<AfterAction> {
    let permissions = change.input.permissions.clone().given();
    let proposal = RoleProposal { permissions, keep_internal: true, replacement: None };
    let impact = preview_role_change(change.viewer.id, change.role, proposal).await?;
    if impact.gains.is_empty() && impact.losses.is_empty() {
        return save(change).await;
    }
    ask((change, impact), |(change, impact)| {
        let parts = views![change.summary.clone().map(paragraph), impact_list(&change.viewer, impact)];
        form_dialog("This changes people's access", "Save and apply", submit(change, |change, _| save(change)), || {
            parts
        })
    })
}
