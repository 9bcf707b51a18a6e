//! The browser's way to the provider and back. Each step returns where to send it next.

use super::candidate::Assertion;
use super::consent::{REFUSAL_COOKIE, back_to_sign_in, conclude};
use crate::server::operations::accounts::provider::{IdentityProvider, Person, Prompt, Proofs};
use crate::server::operations::accounts::round_trip::{Callback, Flows, recall};
use crate::server::prelude::*;
use crate::server::records::plans;
use crate::server::records::single_sign_on::{self, Stage, StoredConnection};
use serde::{Deserialize, Serialize};

const FLOWS: Flows = Flows("muster_organization_sign_in_");

#[derive(Clone, Default, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Intent {
    email: String,
    next: String,
    /// Asks the provider to have the person sign in, even if it still knows them.
    again: bool,
}

/// A sign-in that is under way at the provider.
#[derive(Serialize, Deserialize)]
struct Flow {
    connection: Uuid,
    is_trial: bool,
    proofs: Proofs,
    next: String,
    again: bool,
}

fn setup_page(organization: Uuid) -> String {
    format!("/organization/{organization}/single-sign-on")
}

async fn organization_at(caller: &Caller, email: &str) -> Result<Option<Uuid>> {
    let email = Some(tidy_email(email)).filter(|email| email.len() <= 4 * limits::EMAIL && is_email(email));
    let found = query_scalar!("SELECT organization_id FROM sso_domains WHERE name = domain_of($1)", email);
    Ok(found.fetch_optional(caller.app.database.unchecked()).await?.flatten())
}

/// It depends on the domain alone, and so tells nothing about who has an account.
pub async fn has_provider(caller: &Caller, email: String) -> Result<bool> {
    Ok(organization_at(caller, &email).await?.is_some())
}

pub async fn start_by_address(caller: &Caller, intent: Intent) -> Result<String> {
    match organization_at(caller, &intent.email).await? {
        Some(organization) => start(caller, organization, intent).await,
        None => Ok(back_to_sign_in(SignInObstacle::NoProvider.name(), &intent.email, local_path(&intent.next))),
    }
}

pub async fn start(caller: &Caller, organization: Uuid, intent: Intent) -> Result<String> {
    start_prompting(caller, organization, Prompt::again_if(intent.again), intent).await
}

/// For someone who was refused because the provider knows them under the wrong account.
pub async fn start_with_another_account(caller: &Caller) -> Result<String> {
    let Some((organization, next)) = recall(caller, REFUSAL_COOKIE) else { return Ok("/login".to_owned()) };
    start_prompting(caller, organization, Prompt::ChooseAccount, Intent { next, ..Intent::default() }).await
}

async fn start_prompting(caller: &Caller, organization: Uuid, prompt: Prompt, intent: Intent) -> Result<String> {
    let connection =
        single_sign_on::load(&caller.app, caller.app.database.unchecked(), organization, Stage::InUse).await?;
    let url = leave_for(caller, organization, &connection, &intent, prompt, false).await?;
    Ok(url.unwrap_or_else(|| back_to_sign_in(Code::Unavailable.name(), &intent.email, local_path(&intent.next))))
}

/// Whoever puts a provider in use can sign in as its people, so a key cannot.
pub async fn start_trial(caller: &Caller, organization: Uuid) -> Result<String> {
    let connection = {
        let (_, mut db) = caller.read(organization, Need::OwnerInPerson).await?;
        single_sign_on::load(&caller.app, &mut *db, organization, Stage::Untried).await?
    };
    // A provider may answer without a word, so a link from elsewhere could otherwise put it in use.
    if !caller.client.is_from_our_page {
        return Ok(setup_page(organization));
    }
    let url = leave_for(caller, organization, &connection, &Intent::default(), Prompt::LetThrough, true).await?;
    Ok(url.unwrap_or_else(|| setup_page(organization)))
}

/// `None` if the provider cannot be reached.
async fn leave_for(
    caller: &Caller,
    organization: Uuid,
    connection: &StoredConnection,
    intent: &Intent,
    prompt: Prompt,
    is_trial: bool,
) -> Result<Option<String>> {
    let provider = match IdentityProvider::of(&caller.app, organization, &connection.settings).await {
        Ok(provider) => provider,
        Err(failure) => {
            let failure = say!("single_sign_on.issuer_unreadable", cause = with_causes(&*failure));
            single_sign_on::note_failure(&caller.app, connection.id, Some(&failure)).await?;
            return Ok(None);
        }
    };
    let (url, proofs) = provider.sign_in_url(prompt, Some(&*intent.email).filter(|email| is_email(email)));
    let next = local_path(&intent.next).to_owned();
    let flow = Flow { connection: connection.id, is_trial, proofs, next, again: intent.again };
    FLOWS.begin(caller, &flow.proofs.state, &flow);
    Ok(Some(url))
}

pub async fn finish(caller: &Caller, organization: Uuid, callback: Callback) -> Result<String> {
    let failed = |next| back_to_sign_in(Code::Unauthenticated.name(), "", next);
    let Some(flow) = FLOWS.take::<Flow>(caller, &callback.state).filter(|flow| flow.proofs.state == callback.state)
    else {
        return Ok(failed(""));
    };
    let stage = if flow.is_trial { Stage::Untried } else { Stage::InUse };
    let connection = match single_sign_on::load(&caller.app, caller.app.database.unchecked(), organization, stage).await
    {
        Ok(connection) if connection.id == flow.connection => connection,
        Err(error) if error.code != Code::NotFound => return Err(error),
        _ => return Ok(failed(&flow.next)),
    };
    if flow.is_trial {
        let person = identify(caller, organization, &connection, &flow, callback).await;
        finish_trial(caller, organization, &connection, person).await?;
        return Ok(setup_page(organization));
    }
    // Anyone can write these, so the owner is not shown them.
    if let Some(error) = &callback.error {
        return Ok(back_to_sign_in(if error == "access_denied" { "denied" } else { "refused" }, "", &flow.next));
    }
    let person = identify(caller, organization, &connection, &flow, callback).await;
    single_sign_on::note_failure(&caller.app, connection.id, person.as_ref().err().map(String::as_str)).await?;
    let Ok(Person { subject, vouched_email, name, authenticated_at, .. }) = person else {
        return Ok(failed(&flow.next));
    };
    let email = vouched_email.unwrap_or_default();
    let assertion = Assertion { organization, connection: connection.id, subject, email, name, authenticated_at };
    Ok(conclude(caller, assertion, flow.next, flow.again).await)
}

/// A failure is worded for the owner.
async fn identify(
    caller: &Caller,
    organization: Uuid,
    connection: &StoredConnection,
    flow: &Flow,
    callback: Callback,
) -> Result<Person, String> {
    let Some(code) = callback.code.filter(|_| callback.error.is_none()) else {
        let said = Vec::from_iter([callback.error, callback.error_description].into_iter().flatten());
        return Err(say!("single_sign_on.provider_refused", answer = said.join(", ")));
    };
    let attempt = async {
        let provider = IdentityProvider::of(&caller.app, organization, &connection.settings).await?;
        let person = provider.identify(&code, &flow.proofs).await?;
        let is_fit = (1..=255).contains(&person.subject.len()) && !person.subject.contains('\0');
        if is_fit { Ok(person) } else { Err(Failure::from(say!("single_sign_on.subject_unfit"))) }
    };
    attempt.await.map_err(|failure| say!("single_sign_on.not_completed", cause = with_causes(&*failure)))
}

/// A trial signs nobody in.
async fn finish_trial(
    caller: &Caller,
    organization: Uuid,
    connection: &StoredConnection,
    person: Result<Person, String>,
) -> Result<()> {
    let (_, mut change) = caller.write(organization, Need::OwnerInPerson).await?;
    plans::require(&mut change, Feature::SingleSignOn).await?;
    if single_sign_on::load(&caller.app, change.db(), organization, Stage::Untried).await?.id != connection.id {
        return Ok(());
    }
    let failure = match person.map(|person| (person.vouched_email, person.email)) {
        Ok((Some(email), _)) if single_sign_on::verified_domain(change.db(), organization, &email).await?.is_some() => {
            single_sign_on::put_in_use(&mut change, connection).await?;
            return change.commit().await;
        }
        Ok((Some(email), _)) => say!("single_sign_on.outside_domains", email),
        Ok((None, Some(email))) => {
            say!("single_sign_on.address_unverified", email)
        }
        Ok((None, None)) => say!("single_sign_on.no_address").to_owned(),
        Err(failure) => failure,
    };
    drop(change);
    single_sign_on::note_failure(&caller.app, connection.id, Some(&failure)).await
}
