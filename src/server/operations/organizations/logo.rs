use crate::server::prelude::*;
use crate::server::records::{logos, organizations};
use imagesize::ImageType;

pub async fn get(caller: &Caller, organization: Uuid) -> Result<Download> {
    let (_, mut db) = caller.read(organization, Need::Membership).await?;
    logos::load(&mut db, organization).await
}

/// The type is read from the bytes, whatever the upload claims to be.
pub async fn set(caller: &Caller, organization: Uuid, bytes: Bytes) -> Result<Organization> {
    let bytes = &bytes[..];
    let (access, mut change) = caller.write(organization, EDIT_ORGANIZATION).await?;
    let has_size = imagesize::blob_size(bytes).is_ok_and(|size| size.width > 0 && size.height > 0);
    let media_type = match imagesize::image_type(bytes) {
        Ok(ImageType::Png) if has_size => "image/png",
        Ok(ImageType::Jpeg) if has_size => "image/jpeg",
        Ok(ImageType::Webp) if has_size => "image/webp",
        _ => return Err(Error::invalid("logo", "That is not a PNG, JPEG or WebP picture.")),
    };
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
