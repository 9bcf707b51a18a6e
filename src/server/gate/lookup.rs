//! The one statement behind the gate: it finds the caller, what they hold, and the answers to their checks.

use super::caller::{Caller, Credential};
use crate::server::foundation::prelude::*;

pub struct CallerFacts {
    pub credential: Uuid,
    pub scope: Option<KeyScope>,
    pub key_name: Option<String>,
    /// What a `manage` key holds here.
    pub managed: Option<Vec<String>>,
    /// For an access token, where its person signed in from.
    pub ip_address: Option<String>,
    pub user_id: Option<Uuid>,
    pub token_permissions: Option<Vec<String>>,
    pub member_id: Option<Uuid>,
    pub full_name: Option<String>,
    pub is_owner: Option<bool>,
    pub permissions: Option<Vec<String>>,
    pub lacks_second_factor: Option<bool>,
    pub lacks_single_sign_on: Option<bool>,
    pub allowed_networks: Option<Vec<String>>,
    pub answers: Option<Vec<String>>,
    /// Whether the permission that the caller asks about for themselves exists here.
    pub knows_permission: Option<bool>,
}

pub fn names_a_subject(check: &Check) -> bool {
    check.member.is_some() || check.user.is_some() || check.external_id.is_some()
}

/// The commonest check of all, which the caller's own permissions answer.
pub fn is_about_caller_alone(checks: &[Check]) -> bool {
    matches!(checks, [check] if !names_a_subject(check))
}

impl Caller {
    pub(super) async fn look_up(&self, db: &mut Db, organization: Uuid, checks: &[Check]) -> Result<CallerFacts> {
        let (own, others) = if is_about_caller_alone(checks) { (checks.first(), &[][..]) } else { (None, checks) };
        // With the kind in its text, the statement's plan touches only that kind's table.
        macro_rules! look_up {
            ($kind:tt, $hash:expr) => {
                query_as!(
                    CallerFacts,
                    r#"SELECT c.id AS "credential!", c.scope AS "scope?: KeyScope", c.key_name, c.ip_address,
                              c.user_id,
                              CASE WHEN c.scope = 'manage' THEN managed_catalogue($2) END AS managed,
                              c.permissions AS token_permissions, a.member_id, a.full_name, a.is_owner,
                              a.permissions, a.lacks_second_factor, a.allowed_networks,
                              CASE WHEN a.require_single_sign_on AND NOT a.is_owner
                                  THEN lacks_single_sign_on($2, a.member_id, c.id) END AS lacks_single_sign_on,
                              CASE WHEN cardinality($4::text[]) > 0 AND (
                                  a.member_id IS NOT NULL OR c.scope IN ('check', 'manage')
                              )
                                  THEN answer_checks($2, $4, $5, $6, $7) END AS answers,
                              CASE WHEN $3::text IS NOT NULL
                                  THEN $3 = ANY (a.permissions)
                                      OR $3 = ANY (catalogue_of(a.preset)) END AS knows_permission
                       FROM credentials c
                       LEFT JOIN LATERAL (
                           SELECT *
                           FROM member_access a
                           WHERE a.organization_id = $2 AND a.user_id = c.user_id AND a.has_access
                             AND coalesce(c.organization_id = $2, true) AND coalesce(c.member_id = a.member_id, true)
                           OFFSET 0
                       ) a
                           ON true
                       WHERE c.token_hash = $1 AND c.kind ="#
                        + $kind,
                    $hash,
                    organization,
                    own.map(|check| &*check.permission),
                    &column(others, |check| check.permission.clone()),
                    &column(others, |check| check.member) as _,
                    &column(others, |check| check.user) as _,
                    &column(others, |check| check.external_id.as_deref()) as _,
                )
                .fetch_optional(db)
                .await?
            };
        }
        let facts = match self.credential() {
            Credential::Session(hash) => look_up!("'session'", hash),
            Credential::Token(hash) => look_up!("'token'", hash),
            Credential::Key(hash) => look_up!("'key'", hash),
            Credential::AccessToken(hash) => look_up!("'application'", hash),
            Credential::None | Credential::Operator => None,
        };
        facts.ok_or_else(Error::unauthenticated)
    }
}
