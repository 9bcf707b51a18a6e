//! Which applications there are, and how one proves that it is itself.

use super::parameters::Parameters;
use crate::server::prelude::*;

const SECRET_PREFIX: &str = "msc_";
const MOST_URIS: usize = 50;

async fn select(pool: &Pool, only: Option<Uuid>) -> Result<Vec<Application>> {
    let applications = query_as!(
        Application,
        r#"SELECT id, id AS client_id, name, secret_hash IS NULL AS "is_public!", redirect_uris,
                  post_logout_redirect_uris, created_at, NULL::text AS client_secret
           FROM applications
           WHERE id = $1 OR $1 IS NULL
           ORDER BY id"#,
        only
    );
    Ok(applications.fetch_all(pool).await?)
}

pub async fn list(caller: &Caller) -> Result<Vec<Application>> {
    select(caller.administer().await?.db(), None).await
}

/// A web address, or a phone app's own scheme, which is a domain name backwards.
fn is_redirect_uri(text: &str) -> bool {
    let has_fit_scheme = |url: url::Url| match url.scheme() {
        "http" | "https" => text.starts_with(&format!("{}://", url.scheme())),
        own => own.contains('.'),
    };
    text.len() <= limits::URL
        && text.bytes().all(|byte| byte.is_ascii_graphic() && !b"#*".contains(&byte))
        && url::Url::parse(text).is_ok_and(has_fit_scheme)
}

pub async fn create(caller: &Caller, mut input: ApplicationInput) -> Result<Application> {
    let mut change = caller.administer().await?.change().await?;
    Faults::check(|faults| {
        faults.name("name", &mut input.name);
        if input.redirect_uris.is_empty() {
            faults.add("redirectUris", phrase!("application.needs_redirect_uri"));
        }
        let lists =
            [("redirectUris", &input.redirect_uris), ("postLogoutRedirectUris", &input.post_logout_redirect_uris)];
        for (field, uris) in lists {
            if uris.len() > MOST_URIS {
                faults.add(field, phrase!("application.too_many_uris", most = MOST_URIS));
            } else if !uris.iter().all(|uri| is_redirect_uri(uri)) {
                faults.add(field, phrase!("application.uri_malformed"));
            }
        }
    })?;
    let ApplicationInput { name, redirect_uris, post_logout_redirect_uris, is_public } = input;
    let id = new_id();
    let client_secret = (!is_public).then(|| format!("{SECRET_PREFIX}{}", secrets::random_token()));
    let created_at = query_scalar!(
        "INSERT INTO applications (id, name, secret_hash, redirect_uris, post_logout_redirect_uris)
         VALUES ($1, $2, $3, $4, $5)
         RETURNING created_at",
        id,
        name,
        client_secret.as_ref().map(secrets::hash),
        &redirect_uris,
        &post_logout_redirect_uris
    );
    let created_at = created_at.fetch_one(change.db()).await?;
    let details = json!({ "redirectUris": redirect_uris, "isPublic": is_public });
    change.record(Action::ApplicationCreated, Party::new("application", id, &name), Value::Null, details);
    change.commit().await?;
    Ok(Application {
        id,
        client_id: id,
        name,
        is_public,
        redirect_uris,
        post_logout_redirect_uris,
        created_at,
        client_secret,
    })
}

/// Its tokens end with it.
pub async fn revoke(caller: &Caller, application: Uuid) -> Result<Done> {
    let mut change = caller.administer().await?.change().await?;
    let name = query_scalar!("DELETE FROM applications WHERE id = $1 RETURNING name", application);
    let name = name.fetch_optional(change.db()).await?.ok_or_else(|| not_found!("application"))?;
    change.note(Action::ApplicationRevoked, Party::new("application", application, &name));
    change.commit().await?;
    Ok(Done {})
}

pub(super) async fn find(app: &App, client_id: &str) -> Result<Option<Application>> {
    let Ok(id) = client_id.parse() else { return Ok(None) };
    Ok(select(app.database.unchecked(), Some(id)).await?.pop())
}

/// The same for a request that a person's browser brought, who is the one to read the refusal.
pub(super) async fn named_by_link(app: &App, client_id: Option<&str>) -> Result<Application> {
    let unknown = || Code::ValidationFailed.because(phrase!("oauth.unknown_application"));
    find(app, client_id.unwrap_or_default()).await?.ok_or_else(unknown)
}

/// By HTTP basic authentication or by the form. A public application gives only its id.
pub(super) async fn authenticate(app: &App, basic: Option<(String, String)>, form: &Parameters) -> Result<Application> {
    let in_form = (form.get("client_id")?, form.get("client_secret")?);
    let (id, secret) = match (&basic, in_form) {
        (Some(_), (_, Some(_))) => return Err(OAuthError::InvalidRequest.because(phrase!("oauth.secret_sent_twice"))),
        (Some((id, _)), (Some(other), _)) if id != other => return Err(OAuthError::InvalidClient.into()),
        (Some((id, secret)), _) => (id.as_str(), Some(secret.as_str()).filter(|secret| !secret.is_empty())),
        (None, (id, secret)) => (id.unwrap_or_default(), secret),
    };
    let application = find(app, id).await?.ok_or(OAuthError::InvalidClient)?;
    let proven = query!(
        "SELECT id FROM applications WHERE id = $1 AND secret_hash IS NOT DISTINCT FROM $2",
        application.id,
        secret.map(secrets::hash)
    );
    proven.fetch_optional(app.database.unchecked()).await?.ok_or(OAuthError::InvalidClient)?;
    Ok(application)
}
