//! Admitting a person to their own account.

use super::{caller::Caller, change::Change, lockout::Visitor};
use crate::server::foundation::activity::CredentialUse;
use crate::server::foundation::prelude::*;
use crate::server::foundation::waiting::promptly;

/// Proof of a session.
pub struct SignedIn {
    pub user: User,
    pub session: Uuid,
    pub is_platform_admin: bool,
    /// The one organization that a portal link's session opens.
    pub portal: Option<Uuid>,
    /// The one that a session opens which that organization's provider began.
    pub single_sign_on: Option<Uuid>,
    /// That provider has only lent a way into an account that is its person's own.
    pub is_lent: bool,
    caller: Caller,
}

impl Caller {
    /// Admits a signed-in person to their own account. Tokens, keys and sessions for one organization do not reach
    /// this far.
    pub(in crate::server) async fn account(&self) -> Result<SignedIn> {
        let account = self.account_or_single_sign_on().await?;
        if account.single_sign_on.is_some() { Err(needs_own_sign_in()) } else { Ok(account) }
    }

    /// Also admits a session that an organization's provider began. The operation keeps it to that organization.
    pub(in crate::server) async fn account_or_single_sign_on(&self) -> Result<SignedIn> {
        let account = self.any_session().await?;
        if account.portal.is_some() {
            let product = &self.app.brand.product.name;
            return Err(
                Code::Forbidden.because(format!("This page opens one organization. Go back to {product} for that."))
            );
        }
        Ok(account)
    }

    /// Also admits a session for one organization where the account has no other kind: someone must be able to look
    /// after its sessions and its second factor.
    pub(in crate::server) async fn account_or_portal(&self) -> Result<SignedIn> {
        let account = self.any_session().await?;
        if account.is_lent { Err(needs_own_sign_in()) } else { Ok(account) }
    }

    /// For showing who is signed in, and for signing out.
    pub(in crate::server) async fn any_session(&self) -> Result<SignedIn> {
        let found = query!(
            r#"SELECT c.id AS "credential!", c.kind AS "kind!", u.id AS "id?", u.email AS "email?",
                      u.full_name AS "full_name?", s.portal_organization_id AS "portal?",
                      s.sso_organization_id AS "single_sign_on?",
                      s.sso_organization_id IS NOT NULL AND has_own_sign_in(u.id) AS "is_lent!",
                      EXISTS (
                          SELECT FROM global_roles_users g
                          WHERE g.user_id = u.id AND g.level = 1
                      ) AS "is_platform_admin!"
               FROM credentials c
               LEFT JOIN users u ON u.id = c.user_id
               LEFT JOIN sessions s ON s.token_hash = $1
               WHERE c.token_hash = $1"#,
            self.credential_hash()?
        );
        let found = promptly(found.fetch_optional(self.app.database.unchecked())).await?;
        let found = found.ok_or_else(Error::unauthenticated)?;
        let ("session", Some(id), Some(email), Some(full_name)) =
            (found.kind.as_str(), found.id, found.email, found.full_name)
        else {
            return Err(Code::Forbidden.because("This needs a signed-in person. A token or key cannot do it."));
        };
        self.app
            .activity
            .used(&self.client, CredentialUse { credential: found.credential, is_token: false, member: None });
        Ok(SignedIn {
            user: User { id, email, full_name },
            session: found.credential,
            is_platform_admin: found.is_platform_admin && found.portal.or(found.single_sign_on).is_none(),
            portal: found.portal,
            single_sign_on: found.single_sign_on,
            is_lent: found.is_lent,
            caller: self.clone(),
        })
    }
}

fn needs_own_sign_in() -> Error {
    Code::Forbidden.because("Single sign-on opens one organization. For this, sign in with your own password.")
}

impl SignedIn {
    pub fn only_organization(&self) -> Option<Uuid> {
        self.portal.or(self.single_sign_on)
    }

    pub(in crate::server) fn visitor(&self) -> Visitor {
        Visitor { user: self.user.id, ip: self.caller.client.ip }
    }

    pub fn party(&self) -> Party {
        Party::new("user", self.user.id, &self.user.full_name)
    }

    pub(in crate::server) fn db(&self) -> &Pool {
        self.caller.app.database.unchecked()
    }

    pub(in crate::server) async fn change(&self) -> Result<Change> {
        Change::unchecked(&self.caller, self.party()).await
    }

    /// For making an organization. Nobody else can see it before the commit, so there is nothing to lock.
    pub(in crate::server) async fn change_founding(&self, organization: Uuid, member: Uuid) -> Result<Change> {
        Change::founding(&self.caller, organization, Party::member(member, &self.user.full_name)).await
    }

    /// For someone who is not, or not yet, a member there. The operation checks their right under the lock.
    pub(in crate::server) async fn change_in(&self, organization: Uuid) -> Result<Change> {
        Change::unchecked_in(&self.caller, self.party(), organization).await
    }
}
