//! Where an assertion leads, and the page that asks before it is connected to an account that exists.

use super::account::{self, Consent, Outcome, nothing_waits};
use super::candidate::{self, Assertion, Tie};
use crate::server::gate::caller::PENDING_SIGN_IN_COOKIE;
use crate::server::operations::accounts::links;
use crate::server::operations::accounts::round_trip::{recall, remember, remember_for};
use crate::server::prelude::*;
use crate::server::records::organizations;

const ASSERTION_COOKIE: &str = "muster_connect";
/// Long enough for a mail to arrive.
const ASSERTION_SECONDS: i64 = 30 * 60;
/// Holds the organization and the way on, for choosing another account at its provider.
pub const REFUSAL_COOKIE: &str = "muster_refused_sign_in";
const CONSENT_PAGE: &str = "/connect";

/// Only a code travels to the page, since anyone could forge text in a link.
pub fn back_to_sign_in(reason: &str, email: &str, next: &str) -> String {
    let pairs = [("sso", reason), ("email", email), ("next", if next == "/" { "" } else { next })];
    let pairs = Vec::from_iter(pairs.into_iter().filter(|(_, value)| !value.is_empty()));
    format!("/login?{}", serde_urlencoded::to_string(pairs).unwrap_or_default())
}

/// For an assertion that has just arrived.
pub async fn conclude(caller: &Caller, assertion: Assertion, next: String, again: bool) -> String {
    let outcome = account::sign_in(caller, &assertion, Consent::NotAsked, again).await;
    if outcome.as_ref().is_ok_and(waits_for_the_person) {
        remember_for(caller, ASSERTION_COOKIE, &(&assertion, &next), ASSERTION_SECONDS);
    }
    page_after(caller, &assertion, &next, outcome)
}

fn waits_for_the_person(outcome: &Outcome) -> bool {
    use SignInObstacle::{OtherAccount, OwnSignInFirst};
    matches!(outcome, Outcome::NeedsConsent | Outcome::Stopped(OwnSignInFirst | OtherAccount))
}

fn page_after(caller: &Caller, assertion: &Assertion, next: &str, outcome: Result<Outcome>) -> String {
    let organization = assertion.organization;
    let is_waiting = outcome.as_ref().is_ok_and(waits_for_the_person);
    if !is_waiting && caller.cookie(ASSERTION_COOKIE).is_some() {
        caller.set_cookie(ASSERTION_COOKIE, "", 0);
    }
    let onward = match (next, caller.cookie(PENDING_SIGN_IN_COOKIE)) {
        ("/", Some(request)) => local_path(&resuming_path(&request, Some(organization))).to_owned(),
        ("/", None) => format!("/organization/{organization}"),
        (next, _) => next.to_owned(),
    };
    match outcome {
        Ok(Outcome::SignedIn) => onward,
        Ok(Outcome::NeedsCode) => {
            format!("/login/code?{}", serde_urlencoded::to_string([("next", onward)]).unwrap_or_default())
        }
        Ok(Outcome::NeedsConsent) => CONSENT_PAGE.to_owned(),
        Ok(Outcome::Stopped(obstacle)) if is_waiting => {
            back_to_sign_in(obstacle.name(), &assertion.email, &single_sign_on_path(organization, "connect"))
        }
        Ok(Outcome::Stopped(obstacle)) => {
            remember(caller, REFUSAL_COOKIE, &(organization, next));
            back_to_sign_in(obstacle.name(), "", next)
        }
        Err(error) => back_to_sign_in(error.code.name(), "", next),
    }
}

fn waiting(caller: &Caller) -> Result<(Assertion, String)> {
    recall(caller, ASSERTION_COOKIE).ok_or_else(nothing_waits)
}

/// Goes on after the account's own sign-in. A link from anywhere leads here, so it is no consent.
pub async fn connect(caller: &Caller, organization: Uuid) -> Result<String> {
    let Some((assertion, next)) = waiting(caller).ok().filter(|(waiting, _)| waiting.organization == organization)
    else {
        return Ok(single_sign_on_path(organization, "start"));
    };
    let outcome = account::sign_in(caller, &assertion, Consent::NotAsked, false).await;
    Ok(page_after(caller, &assertion, &next, outcome))
}

async fn account_in_question(caller: &Caller) -> Result<(User, PendingConnection)> {
    let (assertion, _) = waiting(caller)?;
    let mut change = account::begin(caller, &assertion).await.map_err(|error| match error.code {
        Code::Unauthenticated => nothing_waits(),
        _ => error,
    })?;
    let candidate = candidate::find(&mut change, &assertion).await?.ok_or_else(nothing_waits)?;
    let organization_name = organizations::target(&mut change).await?.name;
    let needs_mailed_link = candidate.tie == Tie::NeedsMailedLink;
    Ok((candidate.user, PendingConnection { organization_name, email: assertion.email, needs_mailed_link }))
}

/// Changes nothing.
pub async fn pending_connection(caller: &Caller) -> Result<PendingConnection> {
    Ok(account_in_question(caller).await?.1)
}

pub async fn mail_link(caller: &Caller) -> Result<String> {
    let (user, pending) = account_in_question(caller).await?;
    if !pending.needs_mailed_link {
        return Ok(CONSENT_PAGE.to_owned());
    }
    links::mail_connection(caller, &user, pending.organization_name).await?;
    Ok(format!("{CONSENT_PAGE}?mailed=true"))
}

/// The person's yes. `token` is that of a mailed link, which counts only in the browser that the provider answered.
pub async fn consent(caller: &Caller, token: Option<String>) -> Result<String> {
    let (assertion, next) = waiting(caller)?;
    let consent = token.as_deref().map_or(Consent::Given, Consent::GivenByMail);
    match account::sign_in(caller, &assertion, consent, false).await {
        Err(error) if error.code == Code::NotFound => Err(error),
        outcome => Ok(page_after(caller, &assertion, &next, outcome)),
    }
}
