use crate::server::prelude::*;

/// It changes with the picture, so a browser never shows an old one.
pub fn url(organization: Uuid, hash: Option<Vec<u8>>) -> Option<String> {
    hash.map(|hash| format!("/api/v1/organizations/{organization}/logo?v={}", hex::encode(&hash[..4])))
}

/// For someone who is not a member yet, whose link admits them.
pub fn url_for_invitee(token: &str) -> String {
    format!("/api/v1/invitations/{token}/logo")
}

pub async fn load(db: &mut Db, organization: Uuid) -> Result<Download> {
    let logo = query!("SELECT media_type, bytes FROM logos WHERE organization_id = $1", organization)
        .fetch_optional(db)
        .await?;
    logo.map(|logo| Download { file_name: None, media_type: logo.media_type, bytes: logo.bytes })
        .ok_or_else(|| not_found!("logo"))
}
