use crate::server::foundation::content::pictures;
use crate::server::foundation::operator::brand::picture_type;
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
    let media_type = picture_type(bytes).ok_or_else(|| Error::invalid("logo", phrase!("logo.not_a_picture")))?;
    if !pictures::is_whole(media_type, bytes) {
        return Err(Error::invalid("logo", phrase!("logo.cut_short")));
    }
    let storing = query!(
        "INSERT INTO logos (organization_id, media_type, hash, bytes)
         VALUES ($1, $2, sha256($3), $3)
         ON CONFLICT (organization_id) DO UPDATE
         SET media_type = excluded.media_type, hash = excluded.hash, bytes = excluded.bytes
         WHERE logos.hash <> excluded.hash",
        organization,
        media_type,
        bytes
    );
    if storing.execute(change.db()).await?.rows_affected() == 0 {
        return unchanged(&access, change).await;
    }
    commit(&access, change, media_type).await
}

pub async fn delete(caller: &Caller, organization: Uuid) -> Result<Organization> {
    let (access, mut change) = caller.write(organization, EDIT_ORGANIZATION).await?;
    let deletion = query!("DELETE FROM logos WHERE organization_id = $1", organization);
    if deletion.execute(change.db()).await?.rows_affected() == 0 {
        return unchanged(&access, change).await;
    }
    commit(&access, change, "none").await
}

async fn unchanged(access: &Access, mut change: Change) -> Result<Organization> {
    let app = change.app.clone();
    let id = change.organization();
    Ok(access.reply(organizations::load(&app, change.db(), id).await?, &Sent::nothing()))
}

async fn commit(access: &Access, mut change: Change, logo: &str) -> Result<Organization> {
    let app = change.app.clone();
    let id = change.organization();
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
