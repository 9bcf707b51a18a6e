//! Rotating the key that seals data at rest.

use crate::server::foundation::vault::{KEY_FILE, NEXT_KEY_FILE, SealedIn, Vault};
use crate::server::foundation::{database, files::write_private_file};
use crate::server::prelude::*;

/// Seals everything again under `new_key`, or under a generated one that replaces the key file.
/// Returns how many values it sealed.
pub async fn rotate_key(caller: &Caller, new_key: Option<&str>) -> Result<usize, Failure> {
    let app = &caller.app;
    let mut change = caller.administer().await?.change().await?;
    let servers = query_scalar!(
        "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND application_name = $1",
        database::SERVER_NAME
    );
    if servers.fetch_one(change.db()).await? != Some(0) {
        return Err("stop every `muster serve` first: a running one would go on sealing with the old key".into());
    }
    let folder = app.settings.data_folder();
    let next = match (new_key, &app.settings.secret_key) {
        (None, Some(_)) => {
            return Err("the key comes from MUSTER_SECRET_KEY, so give the new one in MUSTER_NEW_SECRET_KEY".into());
        }
        (None, None) => Vault::generate_into(&folder.join(NEXT_KEY_FILE))?,
        (Some(key), given) => {
            let vault = Vault::from_hex(key)?;
            if given.is_none() {
                write_private_file(&folder.join(NEXT_KEY_FILE), key.as_bytes())?;
            }
            vault
        }
    };

    let mut count = 0;
    for place @ SealedIn { table, column: name } in SealedIn::STORED {
        let read = sqlx::AssertSqlSafe(format!("SELECT id, {name} FROM {table} WHERE {name} IS NOT NULL FOR UPDATE"));
        let mut rows: Vec<(Uuid, Vec<u8>)> = sqlx::query_as(read).fetch_all(change.db()).await?;
        for (id, sealed) in &mut rows {
            *sealed = next.seal(place, *id, &app.vault.unseal(place, *id, sealed)?);
        }
        count += rows.len();
        let (ids, sealed): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let write =
            format!("UPDATE {table} t SET {name} = n.sealed FROM unnest($1, $2) n (id, sealed) WHERE t.id = n.id");
        sqlx::query(sqlx::AssertSqlSafe(write)).bind(ids).bind(sealed).execute(change.db()).await?;
    }
    query!("UPDATE key_check SET sealed = $1", next.seal(SealedIn::KEY_CHECK, Uuid::nil(), b""))
        .execute(change.db())
        .await?;
    change.note(Action::SecretKeyRotated, Party::new("platform", None, "Muster"));
    change.commit().await?;
    if app.settings.secret_key.is_none() {
        std::fs::rename(folder.join(NEXT_KEY_FILE), folder.join(KEY_FILE))?;
    }
    Ok(count)
}
