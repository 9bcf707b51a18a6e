//! Admitting those who run the platform.

use super::caller::{Caller, Credential};
use super::change::Change;
use crate::server::foundation::app::App;
use crate::server::foundation::prelude::*;
use crate::server::foundation::requests::activity::CredentialUse;

const OPERATOR: &str = "operator";

/// Proof of a platform administrator, a platform key or the command line.
pub struct Staff {
    actor: Party,
    caller: Caller,
}

impl Caller {
    /// Admits a platform administrator. This gives nothing inside an organization.
    pub(in crate::server) async fn administer(&self) -> Result<Staff> {
        if let Ok(operator) = self.operate() {
            return Ok(operator);
        }
        let account = self.account().await?;
        if !account.is_platform_admin {
            return Err(Code::Forbidden.because(phrase!("gate.needs_platform_admin")));
        }
        Ok(Staff { actor: account.party(), caller: self.clone() })
    }

    /// Admits a platform administrator, or a platform key with the `billing` scope.
    pub(in crate::server) async fn administer_billing(&self) -> Result<Staff> {
        match self.platform_key(KeyScope::Billing).await? {
            Some(key) => Ok(key),
            None => self.administer().await,
        }
    }

    /// Admits a platform key with the `manage` scope, and nobody else.
    pub(in crate::server) async fn manage(&self) -> Result<Staff> {
        if let Some(key) = self.platform_key(KeyScope::Manage).await? {
            return Ok(key);
        }
        self.check_admission(None).await?;
        Err(Code::Forbidden.because(phrase!("gate.needs_manage_key")))
    }

    /// Admits the command line, and nobody else.
    pub(in crate::server) fn operate(&self) -> Result<Staff> {
        match self.credential() {
            Credential::Operator => {
                Ok(Staff { actor: Party::new(OPERATOR, None, "The operator"), caller: self.clone() })
            }
            _ => Err(Code::Forbidden.because(phrase!("gate.needs_the_operator"))),
        }
    }

    pub(in crate::server) async fn manage_or_operate(&self) -> Result<Staff> {
        match self.operate() {
            Ok(operator) => Ok(operator),
            Err(_) => self.manage().await,
        }
    }

    /// Admits a platform administrator, or a platform key with the `manage` scope.
    pub(in crate::server) async fn administer_or_manage(&self) -> Result<Staff> {
        match self.platform_key(KeyScope::Manage).await? {
            Some(key) => Ok(key),
            None => self.administer().await,
        }
    }

    /// The caller, if they are a platform key with this scope.
    pub(in crate::server) async fn platform_key(&self, scope: KeyScope) -> Result<Option<Staff>> {
        let Credential::Key(hash) = self.credential() else { return Ok(None) };
        let key = query!("SELECT id, name FROM platform_keys WHERE token_hash = $1 AND scope = $2", hash, scope.name());
        Ok(key.fetch_optional(self.app.database.unchecked()).await?.map(|key| {
            self.app.activity.used(&self.client, CredentialUse { credential: key.id, is_token: true, member: None });
            Staff { actor: Party::key(key.id, &key.name), caller: self.clone() }
        }))
    }
}

impl Staff {
    pub fn party(&self) -> Party {
        self.actor.clone()
    }

    pub(in crate::server) fn is_operator(&self) -> bool {
        self.actor.kind == OPERATOR
    }

    pub(in crate::server) fn app(&self) -> &App {
        &self.caller.app
    }

    /// For making an organization. Nobody else can see it before the commit, so there is nothing to lock.
    pub(in crate::server) async fn change_founding(&self, organization: Uuid) -> Result<Change> {
        Change::founding(&self.caller, organization, self.party()).await
    }

    pub(in crate::server) fn db(&self) -> &Pool {
        self.caller.app.database.unchecked()
    }

    pub(in crate::server) async fn change(&self) -> Result<Change> {
        Change::unchecked(&self.caller, self.actor.clone()).await
    }

    pub(in crate::server) async fn change_in(&self, organization: Uuid) -> Result<Change> {
        Change::unchecked_in(&self.caller, self.actor.clone(), organization).await
    }
}
