//! The gates outside any organization: to one's own account, and to the platform.

use super::{Credential, activity::Use, lockout::Visitor};
use crate::server::prelude::*;

/// Proof of a session.
pub struct SignedIn {
    pub user: User,
    pub session: Uuid,
    pub is_platform_admin: bool,
    caller: Caller,
}

/// Proof of a platform administrator, a billing key or the command line.
pub struct Staff {
    actor: Party,
    caller: Caller,
}

impl Caller {
    /// Admits a signed-in person to their own account. Tokens and keys do not reach this far.
    pub(in crate::server) async fn account(&self) -> Result<SignedIn> {
        let found = query!(
            r#"SELECT c.id AS "credential!", c.kind AS "kind!", u.id AS "id?", u.email AS "email?", u.full_name AS "full_name?",
                      EXISTS (SELECT FROM global_roles_users g WHERE g.user_id = u.id AND g.level = 1) AS "is_platform_admin!"
               FROM credentials c LEFT JOIN users u ON u.id = c.user_id WHERE c.token_hash = $1"#,
            self.credential_hash()?
        )
        .fetch_optional(&self.app.database.0)
        .await?
        .ok_or_else(Error::unauthenticated)?;
        let ("session", Some(id), Some(email), Some(full_name)) =
            (found.kind.as_str(), found.id, found.email, found.full_name)
        else {
            return Err(Code::Forbidden.because("This needs a signed-in person. A token or key cannot do it."));
        };
        self.app.activity.used(self, Use { credential: found.credential, is_token: false, member: None });
        Ok(SignedIn {
            user: User { id, email, full_name },
            session: found.credential,
            is_platform_admin: found.is_platform_admin,
            caller: self.clone(),
        })
    }

    /// Admits a platform administrator. This gives nothing inside an organization.
    pub(in crate::server) async fn administer(&self) -> Result<Staff> {
        if matches!(self.credential(), Credential::Operator) {
            return Ok(Staff { actor: Party::new("operator", None, "The operator"), caller: self.clone() });
        }
        let account = self.account().await?;
        if !account.is_platform_admin {
            return Err(Code::Forbidden.because("Only a platform administrator can do this."));
        }
        Ok(Staff { actor: account.party(), caller: self.clone() })
    }

    /// Admits a platform administrator, or a platform key with the `billing` scope.
    pub(in crate::server) async fn administer_billing(&self) -> Result<Staff> {
        if let Some((id, name)) = self.platform_key(KeyScope::Billing).await? {
            return Ok(Staff { actor: Party::new("key", id, &name), caller: self.clone() });
        }
        self.administer().await
    }

    async fn platform_key(&self, scope: KeyScope) -> Result<Option<(Uuid, String)>> {
        let Credential::Key(hash) = self.credential() else { return Ok(None) };
        let key = query!("SELECT id, name FROM platform_keys WHERE token_hash = $1 AND scope = $2", hash, scope.name());
        Ok(key.fetch_optional(&self.app.database.0).await?.map(|key| {
            self.app.activity.used(self, Use { credential: key.id, is_token: true, member: None });
            (key.id, key.name)
        }))
    }
}

impl SignedIn {
    pub(in crate::server) fn visitor(&self) -> Visitor {
        Visitor { user: self.user.id, ip: self.caller.client.ip }
    }

    pub fn party(&self) -> Party {
        Party::new("user", self.user.id, &self.user.full_name)
    }

    pub(in crate::server) fn db(&self) -> &sqlx::PgPool {
        &self.caller.app.database.0
    }

    pub(in crate::server) async fn change(&self) -> Result<Change> {
        Change::unchecked(&self.caller, self.party()).await
    }

    /// For someone who is not, or not yet, a member there. The operation checks their right under the lock.
    pub(in crate::server) async fn change_in(&self, organization: Uuid) -> Result<Change> {
        Change::unchecked_in(&self.caller, self.party(), organization).await
    }
}

impl Staff {
    pub(in crate::server) fn db(&self) -> &sqlx::PgPool {
        &self.caller.app.database.0
    }

    pub(in crate::server) async fn change(&self) -> Result<Change> {
        Change::unchecked(&self.caller, self.actor.clone()).await
    }

    pub(in crate::server) async fn change_in(&self, organization: Uuid) -> Result<Change> {
        Change::unchecked_in(&self.caller, self.actor.clone(), organization).await
    }
}
