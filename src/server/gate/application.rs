//! Admitting an application's access token. It opens userinfo, and checks about its own member.

use super::access::Access;
use super::admission::Admission;
use super::caller::{Caller, Credential};
use crate::server::foundation::prelude::*;

/// Proof that a sign-in to an application holds at this moment.
pub struct ApplicationSignIn {
    pub user: User,
    pub email_verified: bool,
    pub session: Uuid,
    /// The start of the session, where a provider began it and did not say.
    pub authenticated_at: Time,
    /// The one organization whose provider began the session.
    pub provider: Option<Uuid>,
    pub application: Uuid,
    /// Of this access token.
    pub expires_at: Time,
    pub scopes: Vec<String>,
    /// In the organization that was chosen, if one was.
    pub access: Option<Access>,
}

impl Caller {
    pub(super) fn is_application(&self) -> bool {
        matches!(self.credential(), Credential::AccessToken(_))
    }

    pub(super) fn refuse_application(&self) -> Result<()> {
        let refusal = phrase!("gate.access_token_reach");
        if self.is_application() { Err(Code::Forbidden.because(refusal)) } else { Ok(()) }
    }

    /// It takes a connection, so that a token can be tried in the transaction that makes it.
    pub(in crate::server) async fn application_sign_in(&self, db: &mut Db) -> Result<Admission<ApplicationSignIn>> {
        let found = query!(
            r#"SELECT u.id, u.email, u.full_name, u.email_verified_at IS NOT NULL AS "email_verified!",
                      s.id AS session, coalesce(last_proved_at(s), s.created_at) AS "authenticated_at!",
                      s.sso_organization_id, g.scopes, g.organization_id, g.application_id, t.expires_at
               FROM credentials c
               JOIN access_tokens t ON t.token_hash = $1
               JOIN oauth_grants g ON g.id = t.grant_id
               JOIN sessions s ON s.id = g.session_id
               JOIN users u ON u.id = s.user_id
               WHERE c.token_hash = $1 AND c.kind = 'application'
                 AND (u.email_verified_at IS NOT NULL
                     OR NOT (SELECT require_verified_email FROM applications WHERE id = g.application_id))
                 AND (s.sso_organization_id IS NULL OR EXISTS (
                     SELECT FROM member_access
                     WHERE organization_id = s.sso_organization_id AND user_id = u.id AND has_way_in(blocked_by)
                 ))"#,
            self.credential_hash().ok()
        );
        let Some(found) = found.fetch_optional(&mut *db).await? else {
            return Ok(Admission::Refused(Error::unauthenticated()));
        };
        let mut access = None;
        if let Some(organization) = found.organization_id {
            match self.try_in(db, organization).await? {
                Admission::Admitted(admitted) => access = Some(admitted),
                Admission::Refused(refusal) => return Ok(Admission::Refused(refusal)),
            }
        }
        Ok(Admission::Admitted(ApplicationSignIn {
            user: User { id: found.id, email: found.email, full_name: found.full_name },
            email_verified: found.email_verified,
            session: found.session,
            authenticated_at: found.authenticated_at,
            provider: found.sso_organization_id,
            application: found.application_id,
            expires_at: found.expires_at,
            scopes: found.scopes,
            access,
        }))
    }

    /// What a member's token holds in its own organization, and when it expires. For an application that was shown one.
    pub(in crate::server) async fn member_token(&self, db: &mut Db) -> Result<Admission<(Access, Option<Time>)>> {
        let token = query!(
            "SELECT organization_id, expires_at FROM member_tokens WHERE token_hash = $1",
            self.credential_hash().ok()
        );
        let Some(token) = token.fetch_optional(&mut *db).await? else {
            return Ok(Admission::Refused(Error::unauthenticated()));
        };
        Ok(match self.try_in(db, token.organization_id).await? {
            Admission::Admitted(access) => Admission::Admitted((access, token.expires_at)),
            Admission::Refused(refusal) => Admission::Refused(refusal),
        })
    }

    async fn try_in(&self, db: &mut Db, organization: Uuid) -> Result<Admission<Access>> {
        let facts = match self.look_up(db, Some(organization)).await {
            Err(error) if error.code == Code::Unauthenticated => return Ok(Admission::Refused(error)),
            facts => facts?,
        };
        Ok(self.access_from(organization, facts).map_or_else(Admission::Refused, Admission::Admitted))
    }
}
