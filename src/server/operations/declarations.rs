//! `muster apply`: making the applications, keys and webhooks that a file declares. It removes none.

use super::applications::registry;
use super::{tokens, webhooks};
use crate::server::foundation::namesakes;
use crate::server::foundation::operator::files::TomlFile;
use crate::server::gate::caller::KEY_PREFIX;
use crate::server::prelude::*;
use base64::prelude::*;
use serde::Deserialize;
use std::path::Path;
use toml::Spanned;

/// Only a hash of a secret is stored, and a fast one, so it must be too long to guess.
const SHORTEST_SECRET: usize = 32;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Declarations {
    #[serde(default)]
    applications: Vec<Spanned<DeclaredApplication>>,
    #[serde(default)]
    keys: Vec<Spanned<DeclaredKey>>,
    #[serde(default)]
    webhooks: Vec<Spanned<DeclaredWebhook>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DeclaredApplication {
    name: String,
    client_id: Option<Uuid>,
    #[serde(default)]
    public: bool,
    secret_env: Option<String>,
    previous_secret_env: Option<String>,
    redirect_uris: Vec<String>,
    #[serde(default)]
    post_logout_redirect_uris: Vec<String>,
    backchannel_logout_uri: Option<String>,
    #[serde(default)]
    require_verified_email: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DeclaredKey {
    name: String,
    scope: KeyScope,
    secret_env: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DeclaredWebhook {
    url: String,
    topics: Option<Vec<Topic>>,
    secret_env: String,
}

pub struct Applied {
    pub kind: &'static str,
    pub name: String,
    pub id: Uuid,
    pub outcome: MoveOutcome,
}

type Environment<'a> = &'a (dyn Fn(&str) -> Option<String> + Sync);

/// All of the file or none of it.
pub async fn apply(caller: &Caller, path: &Path, environment: Environment<'_>) -> Result<Vec<Applied>, Failure> {
    let staff = caller.operate()?;
    let file = TomlFile::read(path)?;
    let declared: Declarations = file.parse()?;
    let mut change = staff.change().await?;
    change.lock_name("declarations", "").await?;
    let mut all: Vec<Applied> = Vec::new();
    let mut note = |span, applied: Result<Applied, Failure>| match applied {
        Ok(one) if all.iter().any(|earlier| earlier.id == one.id) => {
            Err(file.fault(span, &format!("this {} is declared twice", one.kind)))
        }
        Ok(one) => {
            all.push(one);
            Ok(())
        }
        Err(failure) => Err(file.fault(span, &failure.to_string())),
    };
    for one in declared.applications {
        note(one.span(), application(&mut change, one.into_inner(), environment).await)?;
    }
    for one in declared.keys {
        note(one.span(), key(&mut change, one.into_inner(), environment).await)?;
    }
    for one in declared.webhooks {
        note(one.span(), webhook(&mut change, one.into_inner(), environment).await)?;
    }
    if all.is_empty() {
        return Err(format!("{} declares nothing", path.display()).into());
    }
    change.commit().await?;
    Ok(all)
}

/// What follows `prefix` is the secret part.
fn secret_in(environment: Environment, variable: &str, prefix: &str) -> Result<String, Failure> {
    // Someone may have put the secret itself where its variable's name belongs.
    if variable.is_empty()
        || !variable.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_')
    {
        return Err("secret_env takes the name of an environment variable, in capitals".into());
    }
    let secret = environment(variable).map(|secret| secret.trim().to_owned()).filter(|secret| !secret.is_empty());
    let secret = secret.ok_or_else(|| format!("{variable} is not set"))?;
    let is_sound =
        |rest: &str| rest.len() >= SHORTEST_SECRET && rest.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'%');
    if !secret.strip_prefix(prefix).is_some_and(is_sound) {
        let start = if prefix.is_empty() { String::new() } else { format!("{prefix} and then ") };
        return Err(format!(
            "{variable} must hold {start}at least {SHORTEST_SECRET} random characters, without spaces or %"
        )
        .into());
    }
    Ok(secret)
}

async fn refuse_if_ended(change: &mut Change, secret: &str) -> Result<(), Failure> {
    let ended = query!("SELECT hash FROM ended_secrets WHERE hash = $1", secrets::hash(secret));
    match ended.fetch_optional(change.db()).await? {
        Some(_) => Err("this secret has been revoked or replaced; choose a new one".into()),
        None => Ok(()),
    }
}

fn only_one<T>(mut found: Vec<T>, what: &str) -> Result<Option<T>, Failure> {
    if found.len() > 1 {
        Err(format!("there are several such {what}; remove all but one").into())
    } else {
        Ok(found.pop())
    }
}

fn outcome(has_changed: bool) -> MoveOutcome {
    if has_changed { MoveOutcome::Updated } else { MoveOutcome::Unchanged }
}

/// It is known by its `client_id`, or else by its name.
async fn application(
    change: &mut Change,
    declared: DeclaredApplication,
    environment: Environment<'_>,
) -> Result<Applied, Failure> {
    if declared.public == declared.secret_env.is_some() || (declared.public && declared.previous_secret_env.is_some()) {
        return Err("give an application either secret_env or public = true".into());
    }
    let [secret, previous] = [&declared.secret_env, &declared.previous_secret_env]
        .map(|variable| variable.as_ref().map(|variable| secret_in(environment, variable, "")).transpose());
    let (secret, previous) = (secret?, previous?);
    for secret in secret.iter().chain(&previous) {
        refuse_if_ended(change, secret).await?;
    }
    let mut name = declared.name;
    Faults::check(|faults| faults.name("name", &mut name))?;
    let input = ApplicationInput {
        name: name.clone(),
        redirect_uris: declared.redirect_uris,
        post_logout_redirect_uris: declared.post_logout_redirect_uris,
        is_public: declared.public,
        backchannel_logout_uri: declared.backchannel_logout_uri,
        require_verified_email: declared.require_verified_email,
    };
    let mut known = registry::select(change.db(), declared.client_id).await?;
    known.retain(|one| declared.client_id.is_some() || namesakes::key(&one.name) == namesakes::key(&name));
    let known = only_one(known, "applications")?.map(|one| one.id);
    let id = known.or(declared.client_id).unwrap_or_else(new_id);
    let mut has_changed = false;
    match known {
        Some(_) => has_changed = registry::save(change, id, input).await?,
        None => registry::insert(change, id, input, secret.as_deref()).await?,
    }
    let stored = registry::select(change.db(), Some(id)).await?.remove(0);
    has_changed |=
        registry::set_secrets(change, &stored, secret.map(secrets::hash), previous.map(secrets::hash)).await?;
    let outcome = if known.is_some() { outcome(has_changed) } else { MoveOutcome::Created };
    Ok(Applied { kind: "application", name, id, outcome })
}

/// It is known by its name. Another secret or scope makes it another key, so all that the earlier one opened ends.
async fn key(change: &mut Change, declared: DeclaredKey, environment: Environment<'_>) -> Result<Applied, Failure> {
    let DeclaredKey { mut name, scope, secret_env } = declared;
    Faults::check(|faults| faults.name("name", &mut name))?;
    let secret = secret_in(environment, &secret_env, KEY_PREFIX)?;
    refuse_if_ended(change, &secret).await?;
    let known = query!(
        r#"SELECT id, name, token_hash = $2 AND scope = $3 AS "is_same!"
           FROM platform_keys
           WHERE name = $1 OR token_hash = $2"#,
        name,
        secrets::hash(&secret),
        scope.name()
    );
    let known = known.fetch_all(change.db()).await?;
    if let Some(other) = known.iter().find(|one| one.name != name) {
        return Err(format!("the key {} has this secret already", other.name).into());
    }
    let outcome = match only_one(known, "keys")? {
        Some(known) if known.is_same => {
            return Ok(Applied { kind: "key", name, id: known.id, outcome: MoveOutcome::Unchanged });
        }
        Some(known) => tokens::delete_key(change, known.id).await.map(|()| MoveOutcome::Updated)?,
        None => MoveOutcome::Created,
    };
    let id = tokens::insert_key(change, &name, scope, &secret).await?;
    // Where only the scope is new, the secret lives on.
    query!("DELETE FROM ended_secrets WHERE hash = $1", secrets::hash(&secret)).execute(change.db()).await?;
    Ok(Applied { kind: "key", name, id, outcome })
}

/// It is known by its address.
async fn webhook(
    change: &mut Change,
    declared: DeclaredWebhook,
    environment: Environment<'_>,
) -> Result<Applied, Failure> {
    let secret = secret_in(environment, &declared.secret_env, webhooks::SECRET_PREFIX)?;
    let secret = BASE64_STANDARD.decode(&secret[webhooks::SECRET_PREFIX.len()..]);
    let secret =
        secret.map_err(|_| format!("{} must hold base64 after {}", declared.secret_env, webhooks::SECRET_PREFIX))?;
    let (url, topics) = webhooks::checked(WebhookInput { url: declared.url, topics: declared.topics })?;
    let mut known = webhooks::load_all(&change.app.clone(), change.db()).await?;
    known.retain(|one| one.url == url);
    let (id, outcome) = match only_one(known, "webhooks")? {
        Some(known) => (known.id, outcome(webhooks::update(change, &known, &topics, &secret).await?)),
        None => (webhooks::insert(change, &url, &topics, &secret).await?, MoveOutcome::Created),
    };
    Ok(Applied { kind: "webhook", name: origin_of(&url), id, outcome })
}
