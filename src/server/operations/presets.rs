pub use crate::server::foundation::operator::presets::{DEFAULT, permission_id};
use crate::server::prelude::*;

pub async fn list(caller: &Caller) -> Result<Vec<Preset>> {
    caller.account().await?;
    let chosen = caller.app.settings.default_preset.as_ref();
    Ok(column(&caller.app.presets.0, |preset| Preset {
        is_chosen: chosen == Some(&preset.summary.name),
        ..preset.summary.clone()
    }))
}
