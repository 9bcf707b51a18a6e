use crate::server::foundation::brand::picture_type;
use crate::server::prelude::*;
use crate::server::records::{logos, organizations};

pub async fn get(caller: &Caller, organization: Uuid) -> Result<Download> {
    let (_, mut db) = caller.read(organization, Need::Membership).await?;
    logos::load(&mut db, organization).await
}

/// The type is read from the bytes, whatever the upload claims to be.
pub async fn set(caller: &Caller, organization: Uuid, bytes: Bytes) -> Result<Organization> {
    let bytes = &bytes[..];
    let (access, mut change) = caller.write(organization, EDIT_ORGANIZATION).await?;
    let media_type =
        picture_type(bytes).ok_or_else(|| Error::invalid("logo", "That is not a PNG, JPEG or WebP picture."))?;
    query!(
        "INSERT INTO logos (organization_id, media_type, hash, bytes)
         VALUES ($1, $2, sha256($3), $3)
         ON CONFLICT (organization_id) DO UPDATE
         SET media_type = excluded.media_type, hash = excluded.hash, bytes = excluded.bytes",
        organization,
        media_type,
        bytes
    )
    .execute(change.db())
    .await?;
    commit(&access, change, media_type).await
}

pub async fn delete(caller: &Caller, organization: Uuid) -> Result<Organization> {
    let (access, mut change) = caller.write(organization, EDIT_ORGANIZATION).await?;
    query!("DELETE FROM logos WHERE organization_id = $1", organization).execute(change.db()).await?;
    commit(&access, change, "none").await
}

async fn commit(access: &Access, mut change: Change, logo: &str) -> Result<Organization> {
    let (app, id) = (change.app.clone(), change.organization());
    let organization = organizations::load(&app, change.db(), id).await?;
    change.record(
        Action::LogoChanged,
        organizations::party(id, &organization.name),
        Value::Null,
        json!({ "logo": logo }),
    );
    change.commit().await?;
    Ok(access.reply(organization, &Sent::nothing()))
}
