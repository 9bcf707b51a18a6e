//! Which applications there are, and how one proves that it is itself.

use super::{parameters::Parameters, redirects};
use crate::server::prelude::*;

const SECRET_PREFIX: &str = "msc_";

pub(in crate::server) async fn select(db: impl sqlx::PgExecutor<'_>, only: Option<Uuid>) -> Result<Vec<Application>> {
    let applications = query_as!(
        Application,
        r#"SELECT id, id AS client_id, name, secret_hash IS NULL AS "is_public!", redirect_uris,
                  post_logout_redirect_uris, backchannel_logout_uri, require_verified_email,
                  previous_secret_hash IS NOT NULL AS "has_previous_secret!", created_at, NULL::text AS client_secret
           FROM applications
           WHERE id = $1 OR $1 IS NULL
           ORDER BY id"#,
        only
    );
    Ok(applications.fetch_all(db).await?)
}

pub async fn list(caller: &Caller) -> Result<Vec<Application>> {
    select(caller.administer().await?.db(), None).await
}

fn party(id: Uuid, name: &str) -> Party {
    Party::new("application", id, name)
}

fn check(input: &mut ApplicationInput) -> Result<()> {
    Faults::check(|faults| {
        faults.name("name", &mut input.name);
        if input.redirect_uris.is_empty() {
            faults.add("redirectUris", phrase!("application.needs_redirect_uri"));
        }
        redirects::check(faults, "redirectUris", &input.redirect_uris, input.is_public);
        redirects::check(faults, "postLogoutRedirectUris", &input.post_logout_redirect_uris, input.is_public);
        input.backchannel_logout_uri.take_if(|uri| uri.is_empty());
        if let Some(uri) = &input.backchannel_logout_uri {
            faults.web_address("backchannelLogoutUri", uri);
            redirects::check(faults, "backchannelLogoutUri", std::slice::from_ref(uri), false);
        }
    })
}

/// For an entry. The address for logouts is called from here, so it may hold a secret.
fn described(input: &ApplicationInput) -> Value {
    json!({
        "name": input.name, "redirectUris": input.redirect_uris, "isPublic": input.is_public,
        "postLogoutRedirectUris": input.post_logout_redirect_uris, "requireVerifiedEmail": input.require_verified_email,
        "backchannelLogoutUri": input.backchannel_logout_uri.as_deref().map(origin_of),
    })
}

fn settings_of(application: Application) -> ApplicationInput {
    ApplicationInput {
        name: application.name,
        redirect_uris: application.redirect_uris,
        post_logout_redirect_uris: application.post_logout_redirect_uris,
        is_public: application.is_public,
        backchannel_logout_uri: application.backchannel_logout_uri,
        require_verified_email: application.require_verified_email,
    }
}

fn new_secret() -> String {
    format!("{SECRET_PREFIX}{}", secrets::random_token())
}

async fn lock(change: &mut Change, id: Uuid) -> Result<Application> {
    query!("SELECT id FROM applications WHERE id = $1 FOR NO KEY UPDATE", id).fetch_optional(change.db()).await?;
    select(change.db(), Some(id)).await?.pop().ok_or_else(|| not_found!("application"))
}

async fn commit_and_load(mut change: Change, id: Uuid, client_secret: Option<String>) -> Result<Application> {
    let application = lock(&mut change, id).await?;
    change.commit().await?;
    Ok(Application { client_secret, ..application })
}

pub async fn create(caller: &Caller, input: ApplicationInput) -> Result<Application> {
    let mut change = caller.administer().await?.change().await?;
    let id = new_id();
    let secret = (!input.is_public).then(new_secret);
    insert(&mut change, id, input, secret.as_deref()).await?;
    commit_and_load(change, id, secret).await
}

pub(in crate::server) async fn insert(
    change: &mut Change,
    id: Uuid,
    mut input: ApplicationInput,
    secret: Option<&str>,
) -> Result<()> {
    check(&mut input)?;
    query!(
        "INSERT INTO applications (
             id, name, secret_hash, redirect_uris, post_logout_redirect_uris, backchannel_logout_uri,
             require_verified_email
         )
         VALUES ($1, $2, $3, $4, $5, $6, $7)",
        id,
        input.name,
        secret.map(secrets::hash),
        &input.redirect_uris,
        &input.post_logout_redirect_uris,
        input.backchannel_logout_uri,
        input.require_verified_email
    )
    .execute(change.db())
    .await?;
    change.record(Action::ApplicationCreated, party(id, &input.name), Value::Null, described(&input));
    Ok(())
}

pub async fn update(caller: &Caller, application: Uuid, input: ApplicationChange) -> Result<Application> {
    let mut change = caller.administer().await?.change().await?;
    let mut after = settings_of(lock(&mut change, application).await?);
    input.name.replace(&mut after.name);
    input.redirect_uris.replace(&mut after.redirect_uris);
    input.post_logout_redirect_uris.replace(&mut after.post_logout_redirect_uris);
    input.backchannel_logout_uri.apply(&mut after.backchannel_logout_uri);
    input.require_verified_email.replace(&mut after.require_verified_email);
    after.is_public = input.is_public.unwrap_or(after.is_public);
    save(&mut change, application, after).await?;
    commit_and_load(change, application, None).await
}

/// Returns whether anything changed.
pub(in crate::server) async fn save(change: &mut Change, id: Uuid, mut after: ApplicationInput) -> Result<bool> {
    let before = settings_of(lock(change, id).await?);
    if after.is_public != before.is_public {
        return Err(Error::invalid("isPublic", phrase!("application.kind_is_fixed")));
    }
    check(&mut after)?;
    if after == before {
        return Ok(false);
    }
    query!(
        "UPDATE applications
         SET name = $2, redirect_uris = $3, post_logout_redirect_uris = $4, backchannel_logout_uri = $5,
             require_verified_email = $6
         WHERE id = $1",
        id,
        after.name,
        &after.redirect_uris,
        &after.post_logout_redirect_uris,
        after.backchannel_logout_uri,
        after.require_verified_email
    )
    .execute(change.db())
    .await?;
    change.record(Action::ApplicationUpdated, party(id, &after.name), described(&before), described(&after));
    Ok(true)
}

/// The secret that it had goes on working, until [`drop_previous_secret`].
pub async fn add_secret(caller: &Caller, application: Uuid) -> Result<Application> {
    let mut change = caller.administer().await?.change().await?;
    let found = lock(&mut change, application).await?;
    if found.is_public {
        return Err(Code::ValidationFailed.because(phrase!("application.public_has_no_secret")));
    }
    if found.has_previous_secret {
        return Err(Code::ValidationFailed.because(phrase!("application.has_two_secrets")));
    }
    let secret = new_secret();
    let present = present_secret_hash(&mut change, application).await?;
    set_secrets(&mut change, &found, Some(secrets::hash(&secret)), present).await?;
    commit_and_load(change, application, Some(secret)).await
}

pub async fn drop_previous_secret(caller: &Caller, application: Uuid) -> Result<Application> {
    let mut change = caller.administer().await?.change().await?;
    let found = lock(&mut change, application).await?;
    let present = present_secret_hash(&mut change, application).await?;
    if !set_secrets(&mut change, &found, present, None).await? {
        return Err(Code::NotFound.because(phrase!("application.has_one_secret")));
    }
    commit_and_load(change, application, None).await
}

async fn present_secret_hash(change: &mut Change, id: Uuid) -> Result<Option<Vec<u8>>> {
    Ok(query_scalar!("SELECT secret_hash FROM applications WHERE id = $1", id).fetch_one(change.db()).await?)
}

/// Takes their hashes. Returns whether either changed.
pub(in crate::server) async fn set_secrets(
    change: &mut Change,
    application: &Application,
    present: Option<Vec<u8>>,
    previous: Option<Vec<u8>>,
) -> Result<bool> {
    let update = query!(
        "UPDATE applications SET secret_hash = $2, previous_secret_hash = $3
         WHERE id = $1 AND (secret_hash, previous_secret_hash) IS DISTINCT FROM ($2, $3)",
        application.id,
        present,
        previous
    );
    let has_changed = update.execute(change.db()).await?.rows_affected() == 1;
    if has_changed {
        let details = json!({ "hasPreviousSecret": previous.is_some() });
        change.record(
            Action::ApplicationSecretsChanged,
            party(application.id, &application.name),
            Value::Null,
            details,
        );
    }
    Ok(has_changed)
}

/// Its tokens end with it.
pub async fn revoke(caller: &Caller, application: Uuid) -> Result<Done> {
    let mut change = caller.administer().await?.change().await?;
    let name = query_scalar!("DELETE FROM applications WHERE id = $1 RETURNING name", application);
    let name = name.fetch_optional(change.db()).await?.ok_or_else(|| not_found!("application"))?;
    change.note(Action::ApplicationRevoked, party(application, &name));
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
        "SELECT id FROM applications
         WHERE id = $1 AND (secret_hash IS NOT DISTINCT FROM $2 OR previous_secret_hash = $2)",
        application.id,
        secret.map(secrets::hash)
    );
    proven.fetch_optional(app.database.unchecked()).await?.ok_or(OAuthError::InvalidClient)?;
    Ok(application)
}
