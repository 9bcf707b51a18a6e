//! Reading the request with which an application sends a person here.

use super::{keys::Hint, parameters::Parameters, redirects, registry};
use crate::server::prelude::*;

pub const SCOPES: [&str; 7] =
    ["openid", "email", "profile", "organization", "organizations", "permissions", "offline_access"];

/// Ours: stands for `prompt=login` and `max_age` once the person has been sent to sign in, so that they end.
const SIGNED_IN_AFTER: &str = "signed_in_after";

/// Ours too: the second from which a provider must have seen them sign in, for those two to be met.
const AUTHENTICATED_AFTER: &str = "authenticated_after";
/// Ours too: `max_age` was given, which only a time that the provider names can meet.
const NEEDS_AUTH_TIME: &str = "needs_auth_time";
/// A provider has a clock of its own.
const CLOCK_SLACK_SECONDS: i64 = 30;

/// Where the browser goes next.
pub enum Onward {
    To(String),
    /// For `response_mode=form_post`.
    Post {
        uri: String,
        fields: Vec<(String, String)>,
    },
}

impl Onward {
    /// A form's fields become the query.
    pub fn into_link(self) -> String {
        match self {
            Self::To(link) => link,
            Self::Post { uri, fields } => with_query(&uri, &serde_urlencoded::to_string(fields).unwrap_or_default()),
        }
    }
}

/// Where the answer goes. Until this is known, a refusal is shown to the person and sent nowhere.
pub struct WayBack {
    pub application: Application,
    pub redirect_uri: String,
    state: Option<String>,
    issuer: String,
    is_by_form: bool,
}

impl WayBack {
    pub async fn of(app: &App, parameters: &Parameters) -> Result<Self> {
        let application = registry::named_by_link(app, parameters.get("client_id")?).await?;
        let redirect_uri = parameters.get("redirect_uri")?.unwrap_or_default().to_owned();
        if !redirects::is_among(&application.redirect_uris, &redirect_uri) {
            let detail = phrase!("oauth.unregistered_redirect", application = application.name);
            return Err(Code::ValidationFailed.because(detail));
        }
        let state = parameters.get("state").ok().flatten().map(str::to_owned);
        let is_by_form = parameters.get("response_mode") == Ok(Some("form_post")) && redirect_uri.starts_with("http");
        Ok(Self { application, redirect_uri, state, issuer: app.origin.clone(), is_by_form })
    }

    pub fn with(&self, answer: &[(&str, &str)]) -> Onward {
        let ours = self.state.iter().map(|state| ("state", state.as_str())).chain([("iss", self.issuer.as_str())]);
        let fields = answer.iter().copied().chain(ours).map(|(name, value)| (name.to_owned(), value.to_owned()));
        let post = Onward::Post { uri: self.redirect_uri.clone(), fields: fields.collect() };
        if self.is_by_form { post } else { Onward::To(post.into_link()) }
    }

    pub fn refusing(&self, error: &Error) -> Onward {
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
    needs_auth_time: bool,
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
    if parameters.get("response_mode")?.is_some_and(|mode| !["query", "form_post"].contains(&mode)) {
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
            needs_auth_time: parameters.get(NEEDS_AUTH_TIME)?.is_some(),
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

    /// `authenticated_at` is earlier than `signed_in_at` where a provider let the person through without asking, and
    /// missing where it did not say when it last asked.
    pub fn is_content_with(&self, signed_in_at: Time, authenticated_at: Option<Time>, now: Time) -> bool {
        let is_recent = |seconds| authenticated_at.is_some_and(|then| (now - then).as_seconds_f64() <= seconds as f64);
        !self.prompts("login")
            && self.max_age.is_none_or(is_recent)
            && self.signed_in_after.is_none_or(|moment| signed_in_at.timestamp_micros() >= moment)
    }

    /// Refuses where a provider was asked to have the person sign in again, and did not, or does not say.
    pub fn require_providers_word(&self, authenticated_at: Option<Time>) -> Result<()> {
        let why = match (self.authenticated_after, authenticated_at) {
            (Some(_), None) if self.needs_auth_time => phrase!("oauth.provider_gave_no_time"),
            (Some(second), Some(then)) if then.timestamp() + CLOCK_SLACK_SECONDS < second => {
                phrase!("oauth.provider_did_not_ask")
            }
            _ => return Ok(()),
        };
        Err(OAuthError::LoginRequired.because(why))
    }

    /// Like [`Self::content_from`], for someone who is sent to sign in `now`.
    pub fn after_sign_in(&self, now: Time) -> Parameters {
        let age = if self.prompts("login") { Some(0) } else { self.max_age };
        let earliest = age.map(|age| now.timestamp().saturating_sub_unsigned(age)).or(self.authenticated_after);
        let needs_auth_time = self.needs_auth_time || self.max_age.is_some();
        self.content_from(now)
            .with(AUTHENTICATED_AFTER, earliest.map(|second| second.to_string()))
            .with(NEEDS_AUTH_TIME, needs_auth_time.then(|| true.to_string()))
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
