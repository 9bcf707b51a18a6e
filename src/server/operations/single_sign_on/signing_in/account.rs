//! Which account an assertion opens, and how far.

use super::membership::Place;
use crate::server::gate::account::SessionReach;
use crate::server::operations::accounts::sessions::{self, FirstFactor};
use crate::server::prelude::*;
use crate::server::records::members::stand_in_name;
use crate::server::records::sessions::{Origin, Proof};
use crate::server::records::single_sign_on::{self, Stage};
use crate::server::records::users::{self, party};

/// What a provider has said of someone, in a token that was checked.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Assertion {
    pub organization: Uuid,
    pub connection: Uuid,
    pub subject: String,
    pub email: String,
    pub name: Option<String>,
}

pub enum Outcome {
    SignedIn,
    NeedsCode,
    Stopped(SignInObstacle),
}

struct Candidate {
    user: User,
    is_connected: bool,
    needs_own_sign_in_to_connect: bool,
    /// It has no sign-in of its own, and belongs to no other organization.
    is_the_providers: bool,
    /// The browser's session, if it is this account's.
    own_session: Option<Uuid>,
}

/// The account that this subject came to before, or else the one with the address: as a member, or as its own.
///
/// One that a provider made has no sign-in of its own to ask for. It goes to a new subject with its very address,
/// unless another subject is still using it.
async fn find(db: &mut Db, assertion: &Assertion, session: Option<Uuid>) -> Result<Option<Candidate>> {
    // Locked before anything is read of it, so that a reset under way has ended what it ends.
    let account = query_scalar!(
        "SELECT id
         FROM users
         WHERE id = (
             SELECT coalesce(
                 (SELECT user_id FROM sso_identities WHERE organization_id = $1 AND subject = $2),
                 (SELECT user_id FROM members
                  WHERE organization_id = $1 AND id = (SELECT member_signing_in_as($1, $3))),
                 account_at($3)
             )
         )
         FOR NO KEY UPDATE",
        assertion.organization,
        assertion.subject,
        assertion.email
    );
    let Some(account) = account.fetch_optional(&mut *db).await? else { return Ok(None) };
    let found = query!(
        r#"SELECT u.id, u.email, u.full_name, i.subject IS NOT DISTINCT FROM $2 AS "is_connected!",
                  has_own_sign_in(u.id) AS "has_own_sign_in!",
                  mailbox(u.email) <> mailbox($3)
                      OR i.subject IS NOT NULL
                          AND EXISTS (SELECT FROM memberships WHERE organization_id = $1 AND user_id = u.id)
                      AS "is_anothers!",
                  EXISTS (
                      SELECT FROM members WHERE user_id = u.id AND organization_id <> $1 AND status <> 'removed'
                  ) AS "belongs_elsewhere!",
                  EXISTS (SELECT FROM sessions WHERE id = $5 AND user_id = u.id) AS "is_signed_in!"
           FROM users u
           LEFT JOIN sso_identities i ON i.organization_id = $1 AND i.user_id = u.id
           WHERE u.id = $4"#,
        assertion.organization,
        assertion.subject,
        assertion.email,
        account,
        session
    );
    Ok(found.fetch_optional(db).await?.map(|row| Candidate {
        user: User { id: row.id, email: row.email, full_name: row.full_name },
        is_connected: row.is_connected,
        needs_own_sign_in_to_connect: row.has_own_sign_in || row.is_anothers,
        is_the_providers: !row.has_own_sign_in && !row.belongs_elsewhere,
        own_session: session.filter(|_| row.is_signed_in),
    }))
}

/// `again` starts a session even beside the account's own, since someone wants to know when the person last signed in.
pub async fn sign_in(caller: &Caller, assertion: &Assertion, again: bool) -> Result<Outcome> {
    let organization = assertion.organization;
    let present = caller.session_if_any().await?.filter(|account| account.reach == SessionReach::Everywhere);
    let mut change = Change::unchecked_in(caller, Change::by_muster(), organization).await?;
    if single_sign_on::load(&caller.app, change.db(), organization, Stage::InUse).await?.id != assertion.connection {
        return Err(Error::unauthenticated());
    }
    let Some(domain) = single_sign_on::verified_domain(change.db(), organization, &assertion.email).await? else {
        return Ok(Outcome::Stopped(SignInObstacle::OtherDomain));
    };
    let candidate = find(change.db(), assertion, present.as_ref().map(|account| account.session)).await?;
    let known = candidate.as_ref().map(|candidate| candidate.user.id);
    let Some(place) = Place::find(&mut change, known, &assertion.email).await? else {
        return Ok(Outcome::Stopped(SignInObstacle::NoPlace));
    };
    let own_session = candidate.as_ref().and_then(|candidate| candidate.own_session);
    let user = match candidate {
        Some(candidate) if candidate.is_connected => {
            follow_address(&mut change, candidate, &assertion.email, domain).await?
        }
        Some(candidate) if candidate.needs_own_sign_in_to_connect && own_session.is_none() => {
            let obstacle =
                if present.is_some() { SignInObstacle::OtherAccount } else { SignInObstacle::OwnSignInFirst };
            return Ok(Outcome::Stopped(obstacle));
        }
        Some(candidate) => connect(&mut change, candidate.user, assertion, domain).await?,
        None => {
            let user = create(&mut change, assertion).await?;
            connect(&mut change, user, assertion, domain).await?
        }
    };
    place.take(&mut change, &user, &assertion.email).await?;

    let proof = Proof { organization, domain };
    if let Some(session) = own_session.filter(|_| !again) {
        proof.attach(&mut change, session).await?;
        change.commit().await?;
        return Ok(Outcome::SignedIn);
    }
    change.commit().await?;
    let change = Change::unchecked(caller, party(&user)).await?;
    Ok(match sessions::after_first_factor(caller, change, user, Origin::Provider(proof)).await? {
        FirstFactor::SignedIn(_) => Outcome::SignedIn,
        FirstFactor::NeedsCode => Outcome::NeedsCode,
    })
}

async fn create(change: &mut Change, assertion: &Assertion) -> Result<User> {
    let full_name = assertion.name.clone().unwrap_or_else(|| stand_in_name(&assertion.email));
    let user = User { id: new_id(), email: assertion.email.clone(), full_name };
    users::insert(change, &user, users::Origin::Provider).await?;
    change.record_of_account(Action::AccountCreated, party(&user), Value::Null, Value::Null);
    Ok(user)
}

/// The link lasts while the organization has the domain of the account's address, or failing that the asserted one. An
/// earlier subject's sessions end with its row.
async fn connect(change: &mut Change, user: User, assertion: &Assertion, asserted_domain: Uuid) -> Result<User> {
    let organization = assertion.organization;
    let domain = single_sign_on::verified_domain(change.db(), organization, &user.email).await?;
    query!("DELETE FROM sso_identities WHERE organization_id = $1 AND user_id = $2", organization, user.id)
        .execute(change.db())
        .await?;
    query!(
        "INSERT INTO sso_identities (organization_id, subject, user_id, domain_id) VALUES ($1, $2, $3, $4)",
        organization,
        assertion.subject,
        user.id,
        domain.unwrap_or(asserted_domain)
    )
    .execute(change.db())
    .await?;
    let details = json!({ "organizationId": organization });
    change.record_of_account(Action::IdentityLinked, party(&user), Value::Null, details);
    Ok(user)
}

/// An account that is nothing but the provider's gives up an old address, which may go to someone else.
async fn follow_address(change: &mut Change, candidate: Candidate, email: &str, domain: Uuid) -> Result<User> {
    let mut user = candidate.user;
    if !candidate.is_the_providers || users::find(change.db(), email).await?.is_some() {
        return Ok(user);
    }
    users::set_email(change, user.id, email).await?;
    query!(
        "UPDATE sso_identities SET domain_id = $3 WHERE organization_id = $1 AND user_id = $2",
        change.organization(),
        user.id,
        domain
    )
    .execute(change.db())
    .await?;
    let before = json!({ "email": std::mem::replace(&mut user.email, email.to_owned()) });
    change.record_of_account(Action::EmailConfirmed, party(&user), before, json!({ "email": email }));
    Ok(user)
}
