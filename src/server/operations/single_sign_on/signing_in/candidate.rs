//! Which account an assertion is about.

use crate::server::prelude::*;

/// What a provider has said of someone, in a token that was checked.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Assertion {
    pub organization: Uuid,
    pub connection: Uuid,
    pub subject: String,
    pub email: String,
    pub name: Option<String>,
    pub authenticated_at: Option<Time>,
}

/// How an account stands to the subject.
#[derive(Clone, Copy, PartialEq)]
pub enum Tie {
    Linked,
    /// Linked, with no sign-in of its own and no other organization. The provider may move its address.
    LinkedAndTheProviders,
    /// It was this subject's until they were removed, and nobody has had it since.
    Former,
    /// A member's account with this address, whose person could not be asked: an application's, or one that an earlier
    /// provider of this organization made.
    NeedsNoConsent,
    NeedsOwnSignIn,
    NeedsMailedLink,
    /// It is found only by an address that an administrator typed on its member.
    OtherAddress,
}

pub struct Candidate {
    pub user: User,
    pub tie: Tie,
}

/// None for someone new. The account that a removed member left at this address is not theirs.
pub async fn find(change: &mut Change, assertion: &Assertion) -> Result<Option<Candidate>> {
    let Assertion { organization, subject, email, .. } = assertion;
    // Locked before anything is read of it, so that a reset under way has ended what it ends.
    let account = query_scalar!(
        "SELECT id
         FROM users
         WHERE id = (
             SELECT coalesce(
                 (SELECT user_id FROM sso_identities WHERE organization_id = $1 AND subject = $2),
                 (SELECT user_id FROM members
                  WHERE organization_id = $1 AND id = (SELECT member_signing_in_as($1, $3))),
                 (SELECT found FROM account_at($3) found WHERE NOT is_abandoned(found)),
                 (SELECT user_id FROM former_sso_identities
                  WHERE organization_id = $1 AND subject = $2 AND is_abandoned(user_id))
             )
         )
         FOR NO KEY UPDATE",
        *organization,
        subject,
        email
    );
    let Some(account) = account.fetch_optional(change.db()).await? else { return Ok(None) };
    let found = query!(
        r#"SELECT u.id, u.email, u.full_name, i.subject AS "subject?", is_abandoned(u.id) AS "is_abandoned!",
                  mailbox(u.email) = mailbox($2) AS "has_address!", u.external_id IS NOT NULL AS "is_vouched_for!",
                  u.password_hash IS NOT NULL AND $4 OR EXISTS (SELECT FROM identities WHERE user_id = u.id)
                      AS "can_sign_in!",
                  EXISTS (SELECT FROM memberships WHERE organization_id = $1 AND user_id = u.id) AS "is_member!",
                  NOT has_own_sign_in(u.id) AND NOT EXISTS (
                      SELECT FROM members WHERE user_id = u.id AND organization_id <> $1 AND status <> 'removed'
                  ) AS "is_only_here!"
           FROM users u
           LEFT JOIN sso_identities i ON i.organization_id = $1 AND i.user_id = u.id
           WHERE u.id = $3"#,
        *organization,
        email,
        account,
        change.app.settings.passwords
    );
    let found = found.fetch_one(change.db()).await?;
    let tie = match &found.subject {
        Some(own) if own == subject && found.is_only_here => Tie::LinkedAndTheProviders,
        Some(own) if own == subject => Tie::Linked,
        _ if found.is_abandoned => Tie::Former,
        _ if !found.has_address => Tie::OtherAddress,
        None if found.is_member && (found.is_vouched_for || found.is_only_here) => Tie::NeedsNoConsent,
        _ if found.can_sign_in => Tie::NeedsOwnSignIn,
        _ => Tie::NeedsMailedLink,
    };
    Ok(Some(Candidate { user: User { id: found.id, email: found.email, full_name: found.full_name }, tie }))
}
