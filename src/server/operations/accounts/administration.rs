//! What the platform administrator does to an account.

use crate::server::prelude::*;
use crate::server::records::users::{find, party};

/// Makes or unmakes a platform administrator: global level 1.
pub async fn set_platform_admin(caller: &Caller, email: &str, is_admin: bool) -> Result<()> {
    let (user, mut change) = administer(caller, email).await?;
    query!("DELETE FROM global_roles_users WHERE user_id = $1 AND level = 1", user.id).execute(change.db()).await?;
    if is_admin {
        query!("INSERT INTO global_roles_users (user_id, level) VALUES ($1, 1)", user.id).execute(change.db()).await?;
    }
    change.note(if is_admin { Action::AdminGranted } else { Action::AdminRevoked }, party(&user));
    change.commit().await
}

/// Admits a platform administrator to change the account with this address.
pub async fn administer(caller: &Caller, email: &str) -> Result<(User, Change)> {
    let mut change = caller.administer().await?.change().await?;
    let missing = || Code::NotFound.because(phrase!("account.unknown_address_sign_up", email));
    Ok((find(change.db(), email).await?.ok_or_else(missing)?, change))
}
