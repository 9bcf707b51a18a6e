//! The presets on offer, and bringing organizations up to their latest editions.

pub use crate::server::foundation::operator::presets::{DEFAULT, is_role_key, permission_id};
use crate::server::foundation::operator::presets::{PresetDefinition, forecast};
use crate::server::prelude::*;
use crate::server::records::editions;
use sqlx::types::Json;

const AT_ONCE: i64 = 200;

pub async fn list(caller: &Caller) -> Result<Vec<Preset>> {
    let account = caller.account().await?;
    let revised = query_scalar!(
        r#"SELECT e.definition -> 'summary' AS "summary!: Json<Preset>"
           FROM presets p
           JOIN preset_editions e ON (e.preset, e.edition) = (p.name, p.edition)
           WHERE e.revision > 0"#
    );
    let revised = revised.fetch_all(account.db()).await?;
    let chosen = caller.app.settings.default_preset.as_ref();
    Ok(column(&caller.app.presets.0, |PresetDefinition { summary, .. }| Preset {
        is_chosen: chosen == Some(&summary.name),
        ..revised.iter().find(|stored| stored.name == summary.name).map_or(summary, |stored| &stored.0).clone()
    }))
}

/// Moves the organizations that are behind, one at a time, for as long as `goes_on`. Any process may take any of them,
/// so what one leaves is still there for the next. Returns whether any had to be left, such as a busy one.
pub async fn apply_editions(app: &App, goes_on: impl Fn() -> bool) -> Result<bool> {
    let mut left = Vec::new();
    let mut moved = 0;
    loop {
        let behind = query_scalar!(
            r#"SELECT id AS "id!"
               FROM (SELECT id FROM lagging_organizations WHERE id <> ALL ($1) LIMIT $2) few
               ORDER BY random()"#,
            &left,
            AT_ONCE
        );
        let behind = behind.fetch_all(app.database.unchecked()).await?;
        if behind.is_empty() {
            break;
        }
        for organization in behind {
            if !goes_on() {
                return Ok(true);
            }
            match editions::advance(app, organization).await {
                Ok(()) => moved += 1,
                Err(_) => left.push(organization),
            }
        }
    }
    if moved > 0 && left.is_empty() {
        tracing::info!("every organization has its preset's latest revision");
    }
    Ok(!left.is_empty())
}

/// What a start with this process's files would do.
pub async fn diff(caller: &Caller) -> Result<Vec<String>> {
    let mut db = caller.administer().await?.db().acquire().await?;
    forecast(&mut db, &caller.app.presets).await
}
