pub use crate::server::foundation::presets::{DEFAULT, permission_id};
use crate::server::prelude::*;

pub async fn list(caller: &Caller) -> Result<Vec<Preset>> {
    caller.account().await?;
    Ok(column(&caller.app.presets.0, |preset| preset.summary.clone()))
}
