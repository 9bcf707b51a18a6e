//! Talking to an OpenID Connect provider.
//!
//! Providers are loose with types: `updated_at` as text, `email_verified` as `"true"`. The library refuses a token for
//! any such claim, so it is given only the claims that it must verify, and the rest are read leniently.

use crate::server::foundation::operator::{providers::ProviderSettings, settings::web_address};
use crate::server::foundation::outbound::fetching::Fetcher;
use crate::server::prelude::*;
use base64::prelude::*;
use openidconnect::core::{
    CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreIdToken, CoreIdTokenVerifier, CoreJsonWebKey,
    CoreJwsSigningAlgorithm, CoreProviderMetadata,
};
use openidconnect::{
    CsrfToken, JsonWebKey, JwsSigningAlgorithm, Nonce, PkceCodeChallenge, PkceCodeVerifier, RedirectUrl, Scope,
};
use serde::{Deserialize, Serialize};

const VERIFIED_CLAIMS: [&str; 6] = ["iss", "sub", "aud", "exp", "iat", "nonce"];

/// Who the provider says that someone is.
#[derive(Serialize, Deserialize)]
pub struct Person {
    pub provider: String,
    pub issuer: String,
    pub subject: String,
    /// Only one that can be used.
    pub email: Option<String>,
    pub name: Option<String>,
    /// The address that it stands behind: not one that it calls unverified.
    #[serde(default)]
    pub vouched_email: Option<String>,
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
        let metadata = CoreProviderMetadata::discover_async(settings.issuer.clone(), &fetcher).await?;
        web_address(metadata.authorization_endpoint()).map_err(|_| "its authorization endpoint is no web address")?;
        let callback = RedirectUrl::new(format!("{}{callback}", app.origin))?;
        Ok(Self { app, settings, fetcher, metadata, callback })
    }

    /// `again` has the person sign in even if the provider still knows them.
    pub fn sign_in_url(self, again: bool, email: Option<&str>) -> (String, Proofs) {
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
        let (url, state, nonce) = if again { request.set_max_age(std::time::Duration::ZERO) } else { request }.url();
        (url.into(), Proofs { state: state.into_secret(), nonce, verifier })
    }

    pub async fn identify(&self, code: &str, proofs: &Proofs) -> Result<Person, Failure> {
        let tokens = self.exchange(code, &proofs.verifier).await?;
        let claims = self.verify(tokens["id_token"].as_str().ok_or("the provider sent no ID token")?, &proofs.nonce)?;
        let mut email = email_in(&claims);
        let mut name = name_in(&claims);
        let mut vouched_email = vouched_email_in(&claims);
        if email.is_none() || name.is_none() {
            match self.user_info(&tokens).await {
                Ok(info) if info["sub"] != claims["sub"] => return Err("the user info is about someone else".into()),
                Ok(info) => {
                    if email.is_none() && !is_unverified(&claims) {
                        vouched_email = vouched_email_in(&info).or(vouched_email);
                    }
                    (email, name) = (email.or_else(|| email_in(&info)), name.or_else(|| name_in(&info)));
                }
                Err(error) => {
                    tracing::warn!(provider = self.settings.name, error = with_causes(&*error), "no user info");
                }
            }
        }
        let text = |claim: &str| claims[claim].as_str().unwrap_or_default().to_owned();
        Ok(Person {
            provider: self.settings.name.clone(),
            issuer: text("iss"),
            subject: text("sub"),
            email,
            name,
            vouched_email,
        })
    }

    async fn exchange(&self, code: &str, verifier: &PkceCodeVerifier) -> Result<Value, Failure> {
        let endpoint = self.metadata.token_endpoint().ok_or("the provider names no token endpoint")?;
        let mut request = self.app.http.post(endpoint.as_str());
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("code_verifier", verifier.secret()),
            ("redirect_uri", self.callback.as_str()),
        ];
        let takes_only_post = self.metadata.token_endpoint_auth_methods_supported().is_some_and(|methods| {
            methods.contains(&CoreClientAuthMethod::ClientSecretPost)
                && !methods.contains(&CoreClientAuthMethod::ClientSecretBasic)
        });
        let id = self.settings.client_id.as_str();
        let secret = self.settings.client_secret.as_ref();
        let encoded = |text: &str| String::from_iter(url::form_urlencoded::byte_serialize(text.as_bytes()));
        match secret.map(|secret| secret.secret().as_str()) {
            Some(secret) if takes_only_post => form.extend([("client_id", id), ("client_secret", secret)]),
            Some(secret) => request = request.basic_auth(encoded(id), Some(encoded(secret))),
            None => form.push(("client_id", id)),
        }
        self.answer_to(request.form(&form)).await
    }

    async fn user_info(&self, tokens: &Value) -> Result<Value, Failure> {
        let endpoint = self.metadata.userinfo_endpoint().ok_or("the provider names no endpoint for it")?;
        let token = tokens["access_token"].as_str().ok_or("the provider sent no access token")?;
        self.answer_to(self.app.http.get(endpoint.as_str()).bearer_auth(token)).await
    }

    /// Returns all of the token's claims.
    fn verify(&self, token: &str, nonce: &Nonce) -> Result<Value, Failure> {
        let [header, payload, signature] = Vec::from_iter(token.split('.'))[..] else {
            return Err("the ID token is not a signed JWT".into());
        };
        let decoded = |part: &str| -> Result<Value, Failure> {
            Ok(serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(part)?)?)
        };
        let signed = format!("{header}.{payload}");
        self.check_signature(&decoded(header)?, &signed, &BASE64_URL_SAFE_NO_PAD.decode(signature)?)?;

        let claims = decoded(payload)?;
        let id = &self.settings.client_id;
        let is_for_us = claims["azp"].as_str().map(|party| party == id.as_str());
        let essentials = BTreeMap::from(VERIFIED_CLAIMS.map(|claim| (claim, &claims[claim])));
        let essentials = BASE64_URL_SAFE_NO_PAD.encode(json!(essentials).to_string());
        let issuer = self.metadata.issuer().clone();
        let verifier = CoreIdTokenVerifier::new_public_client(id.clone(), issuer, Default::default())
            // Zitadel names its project as a second audience.
            .set_other_audience_verifier_fn(move |_| is_for_us == Some(true))
            // The signature is over the whole payload, and has been checked above.
            .insecure_disable_signature_check();
        format!("{header}.{essentials}.{signature}").parse::<CoreIdToken>()?.claims(&verifier, nonce)?;
        if is_for_us == Some(false) { Err("the ID token was issued to another client".into()) } else { Ok(claims) }
    }

    fn check_signature(&self, header: &Value, signed: &str, signature: &[u8]) -> Result<(), Failure> {
        let algorithm: CoreJwsSigningAlgorithm = serde_json::from_value(header["alg"].clone())?;
        if algorithm.key_type().is_none() || !self.metadata.id_token_signing_alg_values_supported().contains(&algorithm)
        {
            return Err(format!("the provider does not list the ID token's algorithm, {algorithm:?}").into());
        }
        let keys = if algorithm.uses_shared_secret() {
            let secret = self.settings.client_secret.iter().map(|secret| secret.secret().clone().into_bytes());
            secret.map(CoreJsonWebKey::new_symmetric).collect()
        } else {
            let wanted = header["kid"].as_str();
            let is_named = |key: &&CoreJsonWebKey| wanted.is_none() || key.key_id().map(|id| id.as_str()) == wanted;
            Vec::from_iter(self.metadata.jwks().keys().iter().filter(is_named).cloned())
        };
        let is_signed = keys.iter().any(|key| key.verify_signature(&algorithm, signed.as_bytes(), signature).is_ok());
        if is_signed { Ok(()) } else { Err("no key of the provider's fits the ID token's signature".into()) }
    }

    /// A refusal is told by its `error` and `error_description`, and never by its whole body, which might hold a token.
    async fn answer_to(&self, request: reqwest::RequestBuilder) -> Result<Value, Failure> {
        let response = self.fetcher.send(request.header("accept", "application/json").build()?).await?;
        let status = response.status();
        let body: Value = serde_json::from_slice(response.body()).unwrap_or_default();
        if status.is_success() && body.is_object() && body["error"].is_null() {
            return Ok(body);
        }
        let error = body["error"].to_string();
        let description = body["error_description"].to_string();
        let said = format!("error {error:.100} and description {description:.500}");
        Err(format!("the provider answered {status}, with {said}").into())
    }
}

fn email_in(claims: &Value) -> Option<String> {
    as_address(&claims["email"])
}

fn is_unverified(claims: &Value) -> bool {
    claims["email_verified"] == false || claims["email_verified"] == "false"
}

/// Entra, known by its `tid`, gives someone without a mailbox only their sign-in name. Elsewhere people choose that.
fn vouched_email_in(claims: &Value) -> Option<String> {
    let sign_in_name = || as_address(&claims["preferred_username"]).filter(|_| claims["tid"].is_string());
    email_in(claims).or_else(sign_in_name).filter(|_| !is_unverified(claims))
}

fn as_address(claim: &Value) -> Option<String> {
    let mut email = claim.as_str()?.to_owned();
    Faults::check(|faults| faults.email("email", &mut email)).ok().map(|()| email)
}

fn name_in(claims: &Value) -> Option<String> {
    let joined = |names: &[&str]| {
        let words = names.iter().filter_map(|name| claims[name].as_str()).flat_map(str::split_whitespace);
        let name = Vec::from_iter(words).join(" ");
        let name = String::from_iter(name.chars().filter(|character| !character.is_control()).take(limits::NAME));
        Some(name.trim().to_owned()).filter(|name| !name.is_empty())
    };
    joined(&["name"]).or_else(|| joined(&["given_name", "family_name"]))
}
