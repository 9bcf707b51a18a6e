use crate::server::prelude::*;
use imagesize::ImageType;

/// It changes with the picture, so a browser never shows an old one.
pub(super) fn url(organization: Uuid, hash: Option<Vec<u8>>) -> Option<String> {
    hash.map(|hash| format!("/api/v1/organizations/{organization}/logo?v={}", hex::encode(&hash[..4])))
}

pub async fn get(caller: &Caller, organization: Uuid) -> Result<Download> {
    let (_, mut db) = caller.read(organization, Need::Membership).await?;
    load(&mut db, organization).await
}

pub(in crate::server) async fn load(db: &mut PgConnection, organization: Uuid) -> Result<Download> {
    let logo = query!("SELECT media_type, bytes FROM logos WHERE organization_id = $1", organization)
        .fetch_optional(db)
        .await?;
    logo.map(|logo| Download { file_name: None, media_type: logo.media_type, bytes: logo.bytes })
        .ok_or_else(|| Error::not_found("logo"))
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
        "INSERT INTO logos (organization_id, media_type, hash, bytes) VALUES ($1, $2, sha256($3), $3)
         ON CONFLICT (organization_id) DO UPDATE SET media_type = excluded.media_type, hash = excluded.hash, bytes = excluded.bytes",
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
    let (app, id) = (change.app.clone(), change.organization);
    let organization = super::load(&app, change.db(), id).await?;
    change.record(Action::LogoChanged, super::party(id, &organization.name), Value::Null, json!({ "logo": logo }));
    change.commit().await?;
    Ok(access.reply(organization, &Sent::nothing()))
}
