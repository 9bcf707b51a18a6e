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
    pub signed_in_at: Time,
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
                      s.id AS session, coalesce(s.authenticated_at, s.created_at) AS "signed_in_at!",
                      g.scopes, g.organization_id
               FROM credentials c
               JOIN access_tokens t ON t.token_hash = $1
               JOIN oauth_grants g ON g.id = t.grant_id
               JOIN sessions s ON s.id = g.session_id
               JOIN users u ON u.id = s.user_id
               WHERE c.token_hash = $1 AND c.kind = 'application'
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
            let facts = match self.look_up(db, Some(organization)).await {
                Err(error) if error.code == Code::Unauthenticated => return Ok(Admission::Refused(error)),
                facts => facts?,
            };
            match self.access_from(organization, facts) {
                Ok(admitted) => access = Some(admitted),
                Err(refusal) => return Ok(Admission::Refused(refusal)),
            }
        }
        Ok(Admission::Admitted(ApplicationSignIn {
            user: User { id: found.id, email: found.email, full_name: found.full_name },
            email_verified: found.email_verified,
            session: found.session,
            signed_in_at: found.signed_in_at,
            scopes: found.scopes,
            access,
        }))
    }
}
