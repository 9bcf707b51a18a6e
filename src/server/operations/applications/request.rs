//! Reading the request with which an application sends a person here.

use super::{keys::Hint, parameters::Parameters, registry};
use crate::server::prelude::*;

pub const SCOPES: [&str; 6] = ["openid", "email", "profile", "organization", "permissions", "offline_access"];

/// Ours: stands for `prompt=login` and `max_age` once the person has been sent to sign in, so that they end.
const SIGNED_IN_AFTER: &str = "signed_in_after";

/// Ours too: the second from which a provider must have seen them sign in, for those two to be met.
const AUTHENTICATED_AFTER: &str = "authenticated_after";
/// A provider has a clock of its own.
const CLOCK_SLACK_SECONDS: i64 = 30;

/// Where the answer goes. Until this is known, a refusal is shown to the person and sent nowhere.
pub struct WayBack {
    pub application: Application,
    pub redirect_uri: String,
    state: Option<String>,
    issuer: String,
}

impl WayBack {
    pub async fn of(app: &App, parameters: &Parameters) -> Result<Self> {
        let application = registry::named_by_link(app, parameters.get("client_id")?).await?;
        let redirect_uri = parameters.get("redirect_uri")?.unwrap_or_default().to_owned();
        if !application.redirect_uris.contains(&redirect_uri) {
            let detail = phrase!("oauth.unregistered_redirect", application = application.name);
            return Err(Code::ValidationFailed.because(detail));
        }
        let state = parameters.get("state").ok().flatten().map(str::to_owned);
        Ok(Self { application, redirect_uri, state, issuer: app.origin.clone() })
    }

    pub fn with(&self, answer: &[(&str, &str)]) -> String {
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        query.extend_pairs(answer).extend_pairs(self.state.iter().map(|state| ("state", state)));
        with_query(&self.redirect_uri, &query.append_pair("iss", &self.issuer).finish())
    }

    pub fn refusing(&self, error: &Error) -> String {
        self.with(&[("error", OAuthError::of(error).name()), ("error_description", &OAuthError::description(error))])
    }
}

pub struct Request {
    pub parameters: Parameters,
    pub scopes: Vec<String>,
    pub nonce: Option<String>,
    pub code_challenge: Option<String>,
    pub organization: Option<Uuid>,
    /// Whom the application expects.
    pub hinted_user: Option<Uuid>,
    prompts: Vec<String>,
    max_age: Option<u64>,
    signed_in_after: Option<i64>,
    authenticated_after: Option<i64>,
}

fn read_challenge(parameters: &Parameters, application: &Application) -> Result<Option<String>> {
    let is_hash =
        |text: &str| text.len() == 43 && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    match (parameters.get("code_challenge")?, parameters.get("code_challenge_method")?) {
        (Some(challenge), Some("S256")) if is_hash(challenge) => Ok(Some(challenge.to_owned())),
        (None, None) if !application.is_public => Ok(None),
        _ => Err(OAuthError::InvalidRequest.because(phrase!("oauth.needs_code_challenge"))),
    }
}

fn refuse_unsupported(parameters: &Parameters) -> Result<()> {
    for (name, refusal) in
        [("request", OAuthError::RequestNotSupported), ("request_uri", OAuthError::RequestUriNotSupported)]
    {
        parameters.get(name)?.map_or(Ok(()), |_| Err(refusal))?;
    }
    if parameters.required("response_type")? != "code" {
        return Err(OAuthError::UnsupportedResponseType.into());
    }
    if parameters.get("response_mode")?.is_some_and(|mode| mode != "query") {
        return Err(OAuthError::InvalidRequest.because(phrase!("oauth.response_mode")));
    }
    parameters.get("state").map(drop)
}

impl Request {
    pub async fn read(app: &App, parameters: Parameters, application: &Application) -> Result<Self> {
        refuse_unsupported(&parameters)?;
        let asked = parameters.words("scope")?;
        let prompts = parameters.words("prompt")?;
        if !asked.contains(&"openid") {
            return Err(OAuthError::InvalidScope.into());
        }
        if prompts.contains(&"none") && prompts.len() > 1 {
            return Err(OAuthError::InvalidRequest.because(phrase!("oauth.prompt_none_alone")));
        }
        let hint = match parameters.get("id_token_hint")? {
            Some(token) => Some(
                Hint::read(app, token)
                    .await?
                    .ok_or_else(|| OAuthError::InvalidRequest.because(phrase!("oauth.foreign_id_token")))?,
            ),
            None => None,
        };
        Ok(Self {
            scopes: SCOPES.into_iter().filter(|scope| asked.contains(scope)).map(str::to_owned).collect(),
            nonce: parameters.get("nonce")?.map(str::to_owned),
            code_challenge: read_challenge(&parameters, application)?,
            // An id that cannot be one is an organization without access, like any other that does not exist.
            organization: parameters.get("organization_id")?.map(|id| id.parse().unwrap_or_default()),
            hinted_user: hint.map(|hint| hint.sub),
            prompts: prompts.into_iter().map(str::to_owned).collect(),
            max_age: parameters.parsed("max_age")?,
            signed_in_after: parameters.parsed(SIGNED_IN_AFTER)?,
            authenticated_after: parameters.parsed(AUTHENTICATED_AFTER)?,
            parameters,
        })
    }

    pub fn prompts(&self, prompt: &str) -> bool {
        self.prompts.iter().any(|given| given == prompt)
    }

    pub fn has_scope(&self, scope: &str) -> bool {
        self.scopes.iter().any(|given| given == scope)
    }

    pub fn was_sent_to_sign_in(&self) -> bool {
        self.signed_in_after.is_some()
    }

    /// `authenticated_at` is earlier than `signed_in_at` where a provider let the person through without asking.
    pub fn is_content_with(&self, signed_in_at: Time, authenticated_at: Time, now: Time) -> bool {
        !self.prompts("login")
            && self.max_age.is_none_or(|seconds| (now - authenticated_at).as_seconds_f64() <= seconds as f64)
            && self.signed_in_after.is_none_or(|moment| signed_in_at.timestamp_micros() >= moment)
    }

    /// Whether a provider was asked to have the person sign in again, and did not.
    pub fn was_ignored_by_provider(&self, authenticated_at: Time) -> bool {
        self.authenticated_after.is_some_and(|second| authenticated_at.timestamp() + CLOCK_SLACK_SECONDS < second)
    }

    /// Like [`Self::content_from`], for someone who is sent to sign in `now`.
    pub fn after_sign_in(&self, now: Time) -> Parameters {
        let age = if self.prompts("login") { Some(0) } else { self.max_age };
        let earliest = age.map(|age| now.timestamp().saturating_sub_unsigned(age)).or(self.authenticated_after);
        self.content_from(now).with(AUTHENTICATED_AFTER, earliest.map(|second| second.to_string()))
    }

    /// Whether a provider that still knows the person must ask them all the same.
    pub fn wants_fresh_sign_in(&self) -> bool {
        self.prompts("login") || self.max_age.is_some()
    }

    /// The same request, which any sign-in from `moment` on satisfies.
    pub fn content_from(&self, moment: Time) -> Parameters {
        let prompts = without(&self.prompts, &["login".to_owned()]).join(" ");
        let parameters = self.parameters.clone().with("prompt", Some(prompts)).with("max_age", None);
        parameters.with(SIGNED_IN_AFTER, Some(moment.timestamp_micros().to_string()))
    }
}
