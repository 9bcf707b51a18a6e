//! Which definition of a preset counts: the stored one once it has a revision, and until then this process's own file.

use crate::server::foundation::operator::presets::{DEFAULT, PresetDefinition};
use crate::server::prelude::*;
use sqlx::types::Json;
use std::borrow::Cow;

/// What a new organization is made from, and the edition that it begins in. No later one is stored before `db` commits.
pub async fn for_founding<'a>(
    app: &'a App,
    db: &mut Db,
    name: Option<&str>,
) -> Result<(Cow<'a, PresetDefinition>, i32)> {
    let name = name.or(app.settings.default_preset.as_deref()).unwrap_or(DEFAULT);
    let latest = query_scalar!("SELECT edition FROM presets WHERE name = $1 FOR SHARE", name);
    let edition = latest.fetch_optional(&mut *db).await?.unwrap_or_default();
    Ok((definition(app, db, name, edition).await??, edition))
}

/// The inner error says that there is no such preset. A command may lack the server's files, so it trusts none.
pub async fn definition<'a>(
    app: &'a App,
    db: &mut Db,
    name: &str,
    edition: i32,
) -> Result<Result<Cow<'a, PresetDefinition>>> {
    let stored = query_scalar!(
        r#"SELECT definition AS "definition: Json<PresetDefinition>"
           FROM preset_editions
           WHERE preset = $1 AND edition = $2 AND (revision > 0 OR $3)"#,
        name,
        edition,
        app.is_command
    );
    Ok(match stored.fetch_optional(db).await?.flatten() {
        Some(stored) => Ok(Cow::Owned(stored.0)),
        None => app.presets.get(name).map(Cow::Borrowed),
    })
}
