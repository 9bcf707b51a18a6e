//! The requests of the code flow.

use super::claims::{GOOGLE, Person, needs_user_info};
use super::id_token::IdToken;
use crate::server::foundation::operator::{providers::ProviderSettings, settings::web_address};
use crate::server::foundation::outbound::fetching::Fetcher;
use crate::server::prelude::*;
use axum::http::StatusCode;
use openidconnect::core::{
    CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreJsonWebKeySet, CoreProviderMetadata,
};
use openidconnect::{
    CsrfToken, DiscoveryError, IssuerUrl, Nonce, PkceCodeChallenge, PkceCodeVerifier, RedirectUrl, Scope,
};
use serde::{Deserialize, Serialize};

/// What a provider is to do with someone whom it still knows.
#[derive(Clone, Copy, PartialEq)]
pub enum Prompt {
    LetThrough,
    SignInAgain,
    ChooseAccount,
}

impl Prompt {
    pub fn again_if(again: bool) -> Self {
        if again { Self::SignInAgain } else { Self::LetThrough }
    }
}

/// What only the browser that began a sign-in can show.
#[derive(Serialize, Deserialize)]
pub struct Proofs {
    pub state: String,
    nonce: Nonce,
    verifier: PkceCodeVerifier,
}

pub struct IdentityProvider<'a> {
    app: &'a App,
    settings: &'a ProviderSettings,
    fetcher: Fetcher<'a>,
    metadata: CoreProviderMetadata,
    callback: RedirectUrl,
}

impl<'a> IdentityProvider<'a> {
    /// One of the operator's.
    pub async fn named(app: &'a App, name: &str) -> Result<Self> {
        let settings =
            app.providers.iter().find(|provider| provider.name == name).ok_or_else(|| not_found!("provider"))?;
        let found = Self::discover(app, settings, Fetcher::Operator(&app.http), &format!("/sso/{name}/callback")).await;
        found.map_err(|error| {
            tracing::warn!(provider = name, error = with_causes(&*error), "cannot discover the sign-in provider");
            Code::Unavailable.because(phrase!("sign_in.provider_silent")).retry_after(10)
        })
    }

    /// Each organization has a callback of its own, so that one's provider cannot have another's code sent to it.
    pub async fn of(app: &'a App, organization: Uuid, settings: &'a ProviderSettings) -> Result<Self, Failure> {
        let callback = single_sign_on_path(organization, "callback");
        Self::discover(app, settings, Fetcher::Customer(&app.settings), &callback).await
    }

    async fn discover(
        app: &'a App,
        settings: &'a ProviderSettings,
        fetcher: Fetcher<'a>,
        callback: &str,
    ) -> Result<Self, Failure> {
        let issuer = settings.issuer.as_str();
        let other = issuer.strip_suffix('/').map_or_else(|| format!("{issuer}/"), str::to_owned);
        let metadata = match CoreProviderMetadata::discover_async(settings.issuer.clone(), &fetcher).await {
            // Some issuers end in a slash, which nobody can tell from the address of their metadata.
            Err(DiscoveryError::Validation(mismatch)) if mismatch.contains(&format!("`{other}`")) => {
                CoreProviderMetadata::discover_async(IssuerUrl::new(other)?, &fetcher).await?
            }
            discovered => discovered?,
        };
        web_address(metadata.authorization_endpoint()).map_err(|_| "its authorization endpoint is no web address")?;
        let callback = RedirectUrl::new(format!("{}{callback}", app.origin))?;
        Ok(Self { app, settings, fetcher, metadata, callback })
    }

    pub fn sign_in_url(self, prompt: Prompt, email: Option<&str>) -> (String, Proofs) {
        // Google has no `login`, and most others no `select_account`.
        let chooser = if self.metadata.issuer().as_str() == GOOGLE { "select_account" } else { "login" };
        let client = CoreClient::from_provider_metadata(self.metadata, self.settings.client_id.clone(), None)
            .set_redirect_uri(self.callback);
        let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
        let mut request = client
            .authorize_url(CoreAuthenticationFlow::AuthorizationCode, CsrfToken::new_random, Nonce::new_random)
            .add_scopes(["email", "profile"].map(|scope| Scope::new(scope.to_owned())))
            .set_pkce_challenge(challenge);
        if let Some(email) = email {
            request = request.add_extra_param("login_hint", email);
        }
        let request = match prompt {
            Prompt::LetThrough => request,
            Prompt::SignInAgain => request.set_max_age(std::time::Duration::ZERO),
            Prompt::ChooseAccount => request.add_extra_param("prompt", chooser),
        };
        let (url, state, nonce) = request.url();
        (url.into(), Proofs { state: state.into_secret(), nonce, verifier })
    }

    pub async fn identify(&self, code: &str, proofs: &Proofs) -> Result<Person, Failure> {
        let tokens = self.exchange(code, &proofs.verifier).await?;
        let token = IdToken::read(tokens["id_token"].as_str().ok_or("the provider sent no ID token")?)?;
        let mut metadata = self.metadata.clone();
        if token.needs_applications_keys(&metadata) {
            metadata = metadata.set_jwks(self.applications_keys().await?);
        }
        let claims = token.verify(self.settings, &metadata, &proofs.nonce)?;
        let mut info = Value::Null;
        if needs_user_info(&claims) && self.metadata.userinfo_endpoint().is_some() {
            match self.user_info(&tokens).await {
                Ok(given) if given["sub"] != claims["sub"] => return Err("the user info is about someone else".into()),
                Ok(given) => info = given,
                Err(error) => {
                    tracing::warn!(provider = self.settings.name, error = with_causes(&*error), "no user info")
                }
            }
        }
        Ok(Person::of(&self.settings.name, &claims, &info))
    }

    async fn applications_keys(&self) -> Result<CoreJsonWebKeySet, Failure> {
        let mut url = self.metadata.issuer().join(".well-known/openid-configuration")?;
        url.query_pairs_mut().append_pair("appid", &self.settings.client_id);
        let metadata: CoreProviderMetadata =
            serde_json::from_value(accepted(self.send(self.app.http.get(url)).await?)?)?;
        Ok(CoreJsonWebKeySet::fetch_async(metadata.jwks_uri(), &self.fetcher).await?)
    }

    /// Some providers list both ways of sending the secret, and take only the one that was registered.
    async fn exchange(&self, code: &str, verifier: &PkceCodeVerifier) -> Result<Value, Failure> {
        let endpoint = self.metadata.token_endpoint().ok_or("the provider names no token endpoint")?;
        let request = || self.app.http.post(endpoint.as_str());
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("code_verifier", verifier.secret()),
            ("redirect_uri", self.callback.as_str()),
        ];
        let lists =
            |method| self.metadata.token_endpoint_auth_methods_supported().is_some_and(|all| all.contains(&method));
        let takes_form = lists(CoreClientAuthMethod::ClientSecretPost);
        let id = self.settings.client_id.as_str();
        let secret = self.settings.client_secret.as_ref().map(|secret| secret.secret().as_str());
        if let Some(secret) = secret.filter(|_| lists(CoreClientAuthMethod::ClientSecretBasic) || !takes_form) {
            let encoded = |text: &str| String::from_iter(url::form_urlencoded::byte_serialize(text.as_bytes()));
            let (status, body) =
                self.send(request().basic_auth(encoded(id), Some(encoded(secret))).form(&form)).await?;
            if !takes_form || body["error"] != "invalid_client" {
                return accepted((status, body));
            }
        }
        form.push(("client_id", id));
        form.extend(secret.map(|secret| ("client_secret", secret)));
        accepted(self.send(request().form(&form)).await?)
    }

    async fn user_info(&self, tokens: &Value) -> Result<Value, Failure> {
        let endpoint = self.metadata.userinfo_endpoint().ok_or("the provider names no endpoint for it")?;
        let token = tokens["access_token"].as_str().ok_or("the provider sent no access token")?;
        accepted(self.send(self.app.http.get(endpoint.as_str()).bearer_auth(token)).await?)
    }

    async fn send(&self, request: reqwest::RequestBuilder) -> Result<(StatusCode, Value), Failure> {
        let response = self.fetcher.send(request.header("accept", "application/json").build()?).await?;
        Ok((response.status(), serde_json::from_slice(response.body()).unwrap_or_default()))
    }
}

/// A refusal is told by its `error` and `error_description`, and never by its whole body, which might hold a token.
fn accepted((status, body): (StatusCode, Value)) -> Result<Value, Failure> {
    if status.is_success() && body.is_object() && body["error"].is_null() {
        return Ok(body);
    }
    let error = body["error"].to_string();
    let description = body["error_description"].to_string();
    let said = format!("error {error:.100} and description {description:.500}");
    Err(format!("the provider answered {status}, with {said}").into())
}
