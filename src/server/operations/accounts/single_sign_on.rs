//! Sign-in through OpenID Connect: the code flow, with PKCE, state and nonce.
//!
//! An identity is an issuer plus a subject. An address from a provider never joins an existing
//! account: only that account's signed-in owner can connect one.

use super::{passwords, registration, sessions};
use crate::server::foundation::vault::SealedIn;
use crate::server::operations::invitations;
use crate::server::prelude::*;
use crate::server::records::users::party;
use base64::prelude::*;
use openidconnect::core::{CoreAuthenticationFlow, CoreClient, CoreProviderMetadata, CoreUserInfoClaims};
use openidconnect::{
    AuthorizationCode, CsrfToken, EndpointMaybeSet, EndpointNotSet, EndpointSet, Nonce, OAuth2TokenResponse,
    PkceCodeChallenge, PkceCodeVerifier, RedirectUrl, Scope, TokenResponse,
};
use serde::{Deserialize, Serialize};

pub use crate::server::foundation::providers::ProviderSettings;

const FLOW_COOKIE: &str = "muster_sign_in";
const FLOW_SECONDS: i64 = 10 * 60;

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

/// What the provider sends back.
#[derive(Default, Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Callback {
    code: Option<String>,
    state: String,
}

/// Travels sealed in a cookie, which ties the flow to one browser and keeps the server stateless.
#[derive(Serialize, Deserialize)]
struct Flow {
    provider: String,
    state: String,
    nonce: Nonce,
    verifier: PkceCodeVerifier,
    ends_at: i64,
    next: String,
    invitation: Option<String>,
    connecting_session: Option<Uuid>,
}

type ProviderClient =
    CoreClient<EndpointSet, EndpointNotSet, EndpointNotSet, EndpointNotSet, EndpointMaybeSet, EndpointMaybeSet>;

async fn discover(app: &App, name: &str) -> Result<ProviderClient> {
    let provider =
        app.providers.iter().find(|provider| provider.name == name).ok_or_else(|| Error::not_found("provider"))?;
    let metadata = CoreProviderMetadata::discover_async(provider.issuer.clone(), &app.http).await.map_err(|error| {
        tracing::warn!(provider = name, %error, "cannot discover the sign-in provider");
        Code::Unavailable.because("The sign-in provider is not answering.").retry_after(10)
    })?;
    let callback = RedirectUrl::new(format!("{}/sso/{name}/callback", app.origin)).map_err(internal)?;
    Ok(CoreClient::from_provider_metadata(metadata, provider.client_id.clone(), provider.client_secret.clone())
        .set_redirect_uri(callback))
}

/// Returns the provider's URL to send the browser to.
pub async fn start(caller: &Caller, provider: String, intent: Intent) -> Result<String> {
    // A provider may answer without a word, so a link from elsewhere could otherwise make someone join unasked.
    if (intent.connect || intent.invitation.is_some()) && !caller.client.is_from_our_page {
        return Err(Code::Forbidden.because("Start this from the invitation, or from your account page."));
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
    let client = discover(&caller.app, &provider).await?;
    let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
    let request = client
        .authorize_url(CoreAuthenticationFlow::AuthorizationCode, CsrfToken::new_random, Nonce::new_random)
        .add_scopes(["email", "profile"].map(|scope| Scope::new(scope.to_owned())))
        .set_pkce_challenge(challenge);
    let (url, state, nonce) = if intent.again { request.set_max_age(std::time::Duration::ZERO) } else { request }.url();
    let flow = Flow {
        provider,
        state: state.into_secret(),
        nonce,
        verifier,
        ends_at: chrono::Utc::now().timestamp() + FLOW_SECONDS,
        next: local_path(&intent.next).to_owned(),
        invitation: intent.invitation.filter(|token| token.bytes().all(|byte| byte.is_ascii_hexdigit())),
        connecting_session,
    };
    let sealed = caller.app.vault.seal(SealedIn::SIGN_IN_COOKIE, Uuid::nil(), json!(flow).to_string().as_bytes());
    caller.set_cookie(FLOW_COOKIE, &BASE64_URL_SAFE_NO_PAD.encode(sealed), FLOW_SECONDS);
    Ok(url.into())
}

/// Returns the page of ours to send the browser to. A refusal travels there as its code.
pub async fn finish(caller: &Caller, provider: String, callback: Callback) -> Result<String> {
    let flow = caller
        .cookie(FLOW_COOKIE)
        .and_then(|cookie| BASE64_URL_SAFE_NO_PAD.decode(cookie).ok())
        .and_then(|sealed| caller.app.vault.try_unseal(SealedIn::SIGN_IN_COOKIE, Uuid::nil(), &sealed))
        .and_then(|json| serde_json::from_slice::<Flow>(&json).ok())
        .filter(|flow| {
            flow.provider == provider && flow.state == callback.state && flow.ends_at > chrono::Utc::now().timestamp()
        });
    let Some(flow) = flow else { return Ok(format!("/login?sso={}", Code::Unauthenticated.name())) };
    caller.set_cookie(FLOW_COOKIE, "", 0);

    let invitation_page = flow.invitation.as_ref().map(|token| format!("/invitations/{token}"));
    let next = invitation_page.clone().unwrap_or_else(|| flow.next.clone());
    let back =
        if flow.connecting_session.is_some() { "/account" } else { invitation_page.as_deref().unwrap_or("/login") };
    Ok(match complete(caller, flow, callback.code).await {
        Ok(page) => page,
        Err(error) if error.code == Code::SecondFactorRequired => {
            format!("/login/code?{}", serde_urlencoded::to_string([("next", next)]).unwrap_or_default())
        }
        Err(error) => format!("{back}?sso={}", error.code.name()),
    })
}

struct Person {
    provider: String,
    issuer: String,
    subject: String,
    email: Option<String>,
    name: Option<String>,
}

async fn complete(caller: &Caller, flow: Flow, code: Option<String>) -> Result<String> {
    let client = discover(&caller.app, &flow.provider).await?;
    let person =
        identify(&caller.app, &client, &flow.provider, code, flow.verifier, &flow.nonce).await.map_err(|error| {
            tracing::warn!(provider = flow.provider, %error, "the sign-in provider's answer was refused");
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

    sign_in(caller, person, flow.invitation.as_deref()).await?;
    let Some(token) = flow.invitation else { return Ok(flow.next) };
    Ok(match invitations::answers::accept(caller, token.clone()).await {
        Ok(answer) => format!("/organization/{}", answer.organization_id),
        Err(error) => format!("/invitations/{token}?error={}", error.code.name()),
    })
}

async fn identify(
    app: &App,
    client: &ProviderClient,
    provider: &str,
    code: Option<String>,
    verifier: PkceCodeVerifier,
    nonce: &Nonce,
) -> Result<Person, Failure> {
    let code = AuthorizationCode::new(code.ok_or("the provider sent no code")?);
    let tokens = client.exchange_code(code)?.set_pkce_verifier(verifier).request_async(&app.http).await?;
    let claims =
        tokens.id_token().ok_or("the provider sent no ID token")?.claims(&client.id_token_verifier(), nonce)?;
    let (mut email, mut name) = (claims.email().cloned(), claims.name().cloned());
    if email.is_none() {
        let request = client.user_info(tokens.access_token().clone(), Some(claims.subject().clone()))?;
        let info: CoreUserInfoClaims = request.request_async(&app.http).await?;
        (email, name) = (info.email().cloned(), name.or_else(|| info.name().cloned()));
    }
    Ok(Person {
        provider: provider.to_owned(),
        issuer: claims.issuer().to_string(),
        subject: claims.subject().to_string(),
        email: email.map(String::from),
        name: name.and_then(|name| name.get(None).map(|name| name.to_string())),
    })
}

async fn sign_in(caller: &Caller, person: Person, invitation: Option<&str>) -> Result<User> {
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
        return sessions::after_first_factor(caller, change, user).await;
    }
    drop(change);

    let email = person.email.clone().unwrap_or_default();
    let mut user = User { id: new_id(), full_name: person.name.clone().unwrap_or_else(|| email.clone()), email };
    Faults::check(|faults| {
        faults.email("email", &mut user.email);
        faults.name("fullName", &mut user.full_name);
    })?;
    let admission = registration::admit_newcomer(caller, invitation).await?;
    let mut change = registration::create(caller, admission, &user, None).await?;
    link(&mut change, &user, &person).await?;
    registration::welcome(caller, change, user).await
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
    let gone = gone.fetch_optional(change.db()).await?.ok_or_else(|| Error::not_found("sign-in"))?;
    let has_password = caller.app.settings.passwords && user.is_some_and(|user| user.password_hash.is_some());
    if !gone.has_another && !has_password {
        return Err(Code::ValidationFailed
            .because("This is your only way to sign in. Set a password or connect another provider first."));
    }
    change.record(Action::IdentityUnlinked, account.party(), json!({ "provider": gone.provider }), Value::Null);
    change.commit().await?;
    Ok(Done {})
}
