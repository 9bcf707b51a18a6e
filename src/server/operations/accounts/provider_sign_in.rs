//! Sign-in through OpenID Connect: the code flow, with PKCE, state and nonce.
//!
//! An identity is an issuer plus a subject. An address from a provider never joins an existing
//! account: only that account's signed-in owner can connect one.

use super::provider::{IdentityProvider, Person, Prompt, Proofs};
use super::round_trip::{Flows, recall, remember};
use super::{passwords, registration, sessions};
use crate::server::operations::invitations;
use crate::server::prelude::*;
use crate::server::records::members::stand_in_name;
use crate::server::records::sessions::Origin;
use crate::server::records::users::party;
use serde::{Deserialize, Serialize};

pub use super::round_trip::Callback;
pub use crate::server::foundation::operator::providers::ProviderSettings;

const FLOWS: Flows = Flows("muster_sign_in_");
const NEWCOMER_COOKIE: &str = "muster_sign_up";

/// Why the browser is being sent to the provider.
#[derive(Default, Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Intent {
    next: String,
    invitation: Option<String>,
    connect: bool,
    /// Asks the provider to have the person sign in, even if it still knows them.
    again: bool,
}

/// Where a sign-in leads.
#[derive(Clone, Serialize, Deserialize)]
struct Onward {
    next: String,
    invitation: Option<String>,
}

/// A sign-in that is under way at the provider.
#[derive(Serialize, Deserialize)]
struct Flow {
    provider: String,
    proofs: Proofs,
    onward: Onward,
    connecting_session: Option<Uuid>,
}

/// Someone whom the provider knows, and who has yet to give an address.
#[derive(Serialize, Deserialize)]
struct Newcomer {
    person: Person,
    onward: Onward,
}

impl Onward {
    /// The page on which to say that it failed. Only a code travels there, since anyone could forge text in a link.
    fn after_refusal(&self, is_connecting: bool, reason: &str) -> String {
        let query = |next| serde_urlencoded::to_string([("sso", reason), ("next", next)]).unwrap_or_default();
        match &self.invitation {
            _ if is_connecting => format!("/account?sso={reason}"),
            Some(token) => format!("/invitations/{token}?sso={reason}"),
            None if self.next == "/" => format!("/login?sso={reason}"),
            None => format!("/login?{}", query(&self.next)),
        }
    }

    fn after_first_factor(&self) -> String {
        let next = self.invitation.as_ref().map_or_else(|| self.next.clone(), |token| format!("/invitations/{token}"));
        format!("/login/code?{}", serde_urlencoded::to_string([("next", next)]).unwrap_or_default())
    }

    async fn after_signing_in(self, caller: &Caller) -> String {
        let Some(token) = self.invitation else { return self.next };
        match invitations::answers::accept_and_go_on(caller, token.clone()).await {
            Ok(destination) => destination,
            Err(error) => format!("/invitations/{token}?error={}", error.code.name()),
        }
    }
}

/// Returns the provider's URL to send the browser to.
pub async fn start(caller: &Caller, provider: String, intent: Intent) -> Result<String> {
    // A provider may answer without a word, so a link from elsewhere could otherwise make someone join unasked.
    if (intent.connect || intent.invitation.is_some()) && !caller.client.is_from_our_page {
        return Err(Code::Forbidden.because(phrase!("sign_in.wrong_start")));
    }
    let connecting_session = match intent.connect {
        false => None,
        true => match passwords::admit_unless_stale(caller).await {
            Err(error) if error.code == Code::RecentSignInRequired => {
                return Ok(format!("/account?sso={}", error.code.name()));
            }
            account => Some(account?.session),
        },
    };
    let onward = Onward {
        next: local_path(&intent.next).to_owned(),
        invitation: intent.invitation.filter(|token| token.bytes().all(|byte| byte.is_ascii_hexdigit())),
    };
    let (url, proofs) = match IdentityProvider::named(&caller.app, &provider).await {
        Err(error) if error.code == Code::Unavailable => {
            return Ok(onward.after_refusal(intent.connect, error.code.name()));
        }
        discovered => discovered?.sign_in_url(Prompt::again_if(intent.again), None),
    };
    FLOWS.begin(caller, &proofs.state.clone(), &Flow { provider, proofs, onward, connecting_session });
    Ok(url)
}

/// Returns the page of ours to send the browser to.
pub async fn finish(caller: &Caller, provider: String, callback: Callback) -> Result<String> {
    if let Some(error) = &callback.error {
        let description = format!("{:.500}", callback.error_description.unwrap_or_default());
        let provider = format!("{provider:.100}");
        let error = format!("{error:.100}");
        tracing::warn!(?provider, ?error, ?description, "the sign-in provider refused");
    }
    let flow = FLOWS.take::<Flow>(caller, &callback.state);
    let Some(flow) = flow.filter(|flow| flow.provider == provider && flow.proofs.state == callback.state) else {
        return Ok(format!("/login?sso={}", Code::Unauthenticated.name()));
    };

    let refused = |reason| flow.onward.after_refusal(flow.connecting_session.is_some(), reason);
    Ok(match (callback.error.as_deref(), callback.code) {
        (Some("access_denied"), _) => refused("denied"),
        (Some(_), _) | (None, None) => refused("refused"),
        (None, Some(code)) => match complete(caller, &flow, &code).await {
            Ok(page) => page,
            Err(error) => refused(error.code.name()),
        },
    })
}

async fn complete(caller: &Caller, flow: &Flow, code: &str) -> Result<String> {
    let provider = IdentityProvider::named(&caller.app, &flow.provider).await?;
    let person = provider.identify(code, &flow.proofs).await.map_err(|error| {
        tracing::warn!(provider = flow.provider, error = with_causes(&*error), "signing in with the provider failed");
        Error::unauthenticated()
    })?;

    if let Some(session) = flow.connecting_session {
        let account = Some(caller.account().await?)
            .filter(|account| account.session == session)
            .ok_or_else(Error::unauthenticated)?;
        let mut change = account.change().await?;
        link(&mut change, &account.user, &person).await?;
        change.commit().await?;
        return Ok("/account".to_owned());
    }

    let onward = flow.onward.clone();
    let mut change = Change::unchecked(caller, Change::by_muster()).await?;
    let known = query_as!(
        User,
        "SELECT u.id, u.email, u.full_name
         FROM identities i
         JOIN users u ON u.id = i.user_id
         WHERE i.issuer = $1 AND i.subject = $2
         FOR SHARE",
        person.issuer,
        person.subject
    );
    if let Some(user) = known.fetch_optional(change.db()).await? {
        return Ok(
            match sessions::after_first_factor(caller, change, user, Origin::Identity(person.authenticated_at)).await? {
                sessions::FirstFactor::SignedIn(_) => onward.after_signing_in(caller).await,
                sessions::FirstFactor::NeedsCode => onward.after_first_factor(),
            },
        );
    }
    drop(change);

    match person.email.clone() {
        Some(email) => sign_up(caller, Newcomer { person, onward }, email).await,
        None => {
            registration::admit_newcomer(caller, onward.invitation.as_deref()).await?;
            remember(caller, NEWCOMER_COOKIE, &Newcomer { person, onward });
            Ok("/login/email".to_owned())
        }
    }
}

/// Finishes the sign-up of someone for whom the provider gave no address, as Entra does for a user without a mailbox.
pub async fn give_address(caller: &Caller, mut email: String) -> Result<String> {
    let too_late = || Code::Unauthenticated.because(phrase!("sign_in.provider_took_too_long"));
    let newcomer = recall(caller, NEWCOMER_COOKIE).ok_or_else(too_late)?;
    Faults::check(|faults| faults.email("email", &mut email))?;
    let page = sign_up(caller, newcomer, email).await?;
    caller.set_cookie(NEWCOMER_COOKIE, "", 0);
    Ok(page)
}

async fn sign_up(caller: &Caller, Newcomer { person, onward }: Newcomer, email: String) -> Result<String> {
    let user = User { id: new_id(), full_name: person.name.clone().unwrap_or_else(|| stand_in_name(&email)), email };
    let admission = registration::admit_newcomer(caller, onward.invitation.as_deref()).await?;
    let mut change = registration::create(caller, admission, &user, None).await?;
    link(&mut change, &user, &person).await?;
    registration::welcome(caller, change, user, Origin::Identity(person.authenticated_at)).await?;
    Ok(onward.after_signing_in(caller).await)
}

async fn link(change: &mut Change, user: &User, person: &Person) -> Result<()> {
    query!(
        "INSERT INTO identities (id, user_id, provider, issuer, subject) VALUES ($1, $2, $3, $4, $5)",
        new_id(),
        user.id,
        person.provider,
        person.issuer,
        person.subject
    )
    .execute(change.db())
    .await?;
    change.record(Action::IdentityLinked, party(user), Value::Null, json!({ "provider": person.provider }));
    Ok(())
}

pub async fn disconnect(caller: &Caller, identity: Uuid) -> Result<Done> {
    let account = passwords::admit_unless_stale(caller).await?;
    let mut change = account.change().await?;
    let user = query!("SELECT password_hash FROM users WHERE id = $1 FOR NO KEY UPDATE", account.user.id)
        .fetch_optional(change.db())
        .await?;
    let gone = query!(
        r#"DELETE FROM identities
           WHERE user_id = $1 AND id = $2
           RETURNING provider, EXISTS (SELECT FROM identities WHERE user_id = $1 AND id <> $2) AS "has_another!""#,
        account.user.id,
        identity
    );
    let gone = gone.fetch_optional(change.db()).await?.ok_or_else(|| not_found!("sign-in"))?;
    let has_password = caller.app.settings.passwords && user.is_some_and(|user| user.password_hash.is_some());
    if !gone.has_another && !has_password {
        return Err(Code::ValidationFailed.because(phrase!("sign_in.last_way_in")));
    }
    change.record(Action::IdentityUnlinked, account.party(), json!({ "provider": gone.provider }), Value::Null);
    change.commit().await?;
    Ok(Done {})
}
