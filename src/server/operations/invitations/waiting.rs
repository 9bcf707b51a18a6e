//! The open invitations to an account's address. Only an account that has confirmed it learns whose they are.

use crate::server::gate::account::SignedIn;
use crate::server::prelude::*;

struct Open {
    organization_id: Uuid,
    organization_name: String,
    token_hash: Vec<u8>,
    is_confirmed: bool,
}

pub enum Waiting {
    Named(Vec<WaitingInvitation>),
    /// There are some, for an address that is not confirmed.
    Unnamed,
}

async fn open_for(account: &SignedIn) -> Result<Vec<Open>> {
    let open = query_as!(
        Open,
        r#"SELECT o.id AS organization_id, o.name AS organization_name, i.token_hash,
                  u.email_verified_at IS NOT NULL AS "is_confirmed!"
           FROM users u
           JOIN invitations i ON mailbox(i.email) = mailbox(u.email) AND is_live(i.status) AND i.expires_at > now()
           JOIN organizations o ON o.id = i.organization_id AND o.deleted_at IS NULL
           WHERE u.id = $1 AND coalesce(i.invited_user_id = u.id, true) AND sender_can_grant(i)
             AND NOT EXISTS (SELECT FROM memberships WHERE user_id = $1 AND organization_id = o.id)
           ORDER BY i.created_at DESC
           LIMIT 20"#,
        account.user.id
    );
    Ok(open.fetch_all(account.db()).await?)
}

pub async fn list(account: &SignedIn) -> Result<Waiting> {
    let open = if account.reach.only_organization().is_none() { open_for(account).await? } else { Vec::new() };
    if open.iter().any(|one| !one.is_confirmed) {
        return Ok(Waiting::Unnamed);
    }
    let named =
        |Open { organization_id, organization_name, .. }| WaitingInvitation { organization_id, organization_name };
    Ok(Waiting::Named(open.into_iter().map(named).collect()))
}

/// Whether the picker would tell of one to this organization.
pub async fn exists(account: &SignedIn, organization: Uuid) -> Result<bool> {
    Ok(account.reach.only_organization().is_none()
        && open_for(account).await?.iter().any(|one| one.organization_id == organization))
}

pub async fn token_hash(account: &SignedIn, organization: Uuid) -> Result<Vec<u8>> {
    let found =
        open_for(account).await?.into_iter().find(|one| one.is_confirmed && one.organization_id == organization);
    found.map(|one| one.token_hash).ok_or_else(|| Code::NotFound.because(phrase!("invitation.none_waiting")))
}
