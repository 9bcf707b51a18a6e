//! Opening the account that an assertion is about, as far as its person has allowed.

use super::candidate::{self, Assertion, Candidate, Tie};
use super::membership::Place;
use crate::server::gate::account::SessionReach;
use crate::server::operations::accounts::links;
use crate::server::operations::accounts::sessions::{self, FirstFactor};
use crate::server::operations::directories;
use crate::server::prelude::*;
use crate::server::records::members::{following::Move, stand_in_name};
use crate::server::records::provider_links;
use crate::server::records::sessions::{Origin, Proof};
use crate::server::records::single_sign_on::{self, Stage};
use crate::server::records::users::{self, party};

/// What the person has done on our own page.
#[derive(Clone, Copy, PartialEq)]
pub enum Consent<'a> {
    NotAsked,
    Given,
    /// With the token of a mailed link.
    GivenByMail(&'a str),
}

pub enum Outcome {
    SignedIn,
    NeedsCode,
    NeedsConsent,
    Stopped(SignInObstacle),
}

/// The browser's session, if that is someone's own sign-in.
enum Present {
    Nobody,
    SomeoneElse,
    ThatAccount { session: Uuid },
}

pub fn nothing_waits() -> Error {
    Code::NotFound.because(phrase!("single_sign_on.nothing_to_connect"))
}

/// A change under the organization's lock, if the assertion is still of the provider in use.
pub async fn begin(caller: &Caller, assertion: &Assertion) -> Result<Change> {
    let mut change = Change::unchecked_in(caller, Change::by_muster(), assertion.organization).await?;
    let in_use = single_sign_on::load(&caller.app, change.db(), assertion.organization, Stage::InUse).await?;
    if in_use.id == assertion.connection { Ok(change) } else { Err(Error::unauthenticated()) }
}

/// `again` starts a session even beside the account's own, since someone wants to know when the person last signed in.
pub async fn sign_in(caller: &Caller, assertion: &Assertion, consent: Consent<'_>, again: bool) -> Result<Outcome> {
    let organization = assertion.organization;
    let own = caller.session_if_any().await?.filter(|account| account.reach == SessionReach::Everywhere);
    let mut change = begin(caller, assertion).await?;
    let Some(domain) = single_sign_on::verified_domain(change.db(), organization, &assertion.email).await? else {
        return Ok(Outcome::Stopped(SignInObstacle::OtherDomain));
    };
    let candidate = candidate::find(&mut change, assertion).await?;
    if candidate.is_none() && consent != Consent::NotAsked {
        // The account that they were asked about has left this address since.
        return Err(nothing_waits());
    }
    let known = candidate.as_ref().map(|candidate| candidate.user.id);
    let Some(place) = Place::find(&mut change, known, assertion).await? else {
        return Ok(Outcome::Stopped(SignInObstacle::NoPlace));
    };
    if place.lacks_a_role(&mut change).await? {
        return Ok(Outcome::Stopped(SignInObstacle::NoRole));
    }
    let present = present(&mut change, own.map(|account| account.session), known).await?;
    if let Some(candidate) = &candidate
        && let Some(stop) = lack_of_consent(&mut change, candidate, consent, &present).await?
    {
        return Ok(stop);
    }
    let user = link(&mut change, candidate, assertion, domain).await?;
    place.take(&mut change, &user, &assertion.email).await?;

    let proof = Proof { organization, domain, authenticated_at: assertion.authenticated_at };
    let kept_session =
        if let (Present::ThatAccount { session }, false) = (present, again) { Some(session) } else { None };
    if let Some(session) = kept_session {
        proof.attach(&mut change, session).await?;
    }
    change.commit().await?;
    directories::catch_up_with(&caller.app, user.id).await;
    if kept_session.is_some() {
        return Ok(Outcome::SignedIn);
    }
    let change = Change::unchecked(caller, party(&user)).await?;
    Ok(match sessions::after_first_factor(caller, change, user, Origin::Provider(proof)).await? {
        FirstFactor::SignedIn(_) => Outcome::SignedIn,
        FirstFactor::NeedsCode => Outcome::NeedsCode,
    })
}

/// Asked again now that the account is locked, since a reset may have ended the session.
async fn present(change: &mut Change, session: Option<Uuid>, account: Option<Uuid>) -> Result<Present> {
    let found = query!("SELECT id, user_id FROM sessions WHERE id = $1", session).fetch_optional(change.db()).await?;
    Ok(match found {
        None => Present::Nobody,
        Some(found) if Some(found.user_id) == account => Present::ThatAccount { session: found.id },
        Some(_) => Present::SomeoneElse,
    })
}

async fn lack_of_consent(
    change: &mut Change,
    candidate: &Candidate,
    consent: Consent<'_>,
    present: &Present,
) -> Result<Option<Outcome>> {
    Ok(match (candidate.tie, consent, present) {
        (Tie::Linked | Tie::LinkedAndTheProviders | Tie::Former | Tie::NeedsNoConsent, ..) => None,
        (Tie::OtherAddress, ..) => Some(Outcome::Stopped(SignInObstacle::OtherAddress)),
        (Tie::NeedsMailedLink, Consent::GivenByMail(token), _) => {
            links::spend_connection(change, candidate.user.id, token).await?;
            None
        }
        (Tie::NeedsMailedLink, ..) => Some(Outcome::NeedsConsent),
        (Tie::NeedsOwnSignIn, _, Present::Nobody) => Some(Outcome::Stopped(SignInObstacle::OwnSignInFirst)),
        (Tie::NeedsOwnSignIn, _, Present::SomeoneElse) => Some(Outcome::Stopped(SignInObstacle::OtherAccount)),
        (Tie::NeedsOwnSignIn, Consent::NotAsked, _) => Some(Outcome::NeedsConsent),
        (Tie::NeedsOwnSignIn, ..) => None,
    })
}

async fn link(change: &mut Change, candidate: Option<Candidate>, assertion: &Assertion, domain: Uuid) -> Result<User> {
    let user = match candidate {
        Some(Candidate { user, tie: Tie::Linked }) => return Ok(user),
        Some(Candidate { user, tie: Tie::LinkedAndTheProviders }) => {
            return follow_address(change, user, &assertion.email, domain).await;
        }
        Some(Candidate { user, tie: Tie::Former }) => follow_address(change, user, &assertion.email, domain).await?,
        Some(candidate) => candidate.user,
        None => create(change, assertion).await?,
    };
    provider_links::make(change, &user, &assertion.subject, domain).await?;
    Ok(user)
}

async fn create(change: &mut Change, assertion: &Assertion) -> Result<User> {
    let full_name = assertion.name.clone().unwrap_or_else(|| stand_in_name(&assertion.email));
    let user = User { id: new_id(), email: assertion.email.clone(), full_name };
    users::free_address(change, &user.email).await?;
    users::insert(change, &user, users::Origin::Provider).await?;
    change.record_of_account(Action::AccountCreated, party(&user), Value::Null, Value::Null);
    Ok(user)
}

/// An account that is nothing but the provider's gives up an old address, which may go to someone else.
async fn follow_address(change: &mut Change, before: User, email: &str, domain: Uuid) -> Result<User> {
    if users::find(change.db(), email).await?.is_some_and(|holder| holder.id == before.id) {
        return Ok(before);
    }
    users::free_address(change, email).await?;
    if users::find(change.db(), email).await?.is_some() {
        return Ok(before);
    }
    let after = User { email: email.to_owned(), ..before.clone() };
    users::set_email(change, after.id, email).await?;
    provider_links::move_to_domain(change, after.id, domain).await?;
    Move { before: &before, after: &after, external_id: None }.follow_here(change).await?;
    let [old, new] = [&before, &after].map(|user| json!({ "email": user.email }));
    change.record_of_account(Action::EmailConfirmed, party(&after), old, new);
    Ok(after)
}
