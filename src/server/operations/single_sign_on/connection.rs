//! Entering the organization's provider, and the rules that go with it.

use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::operations::directories;
use crate::server::prelude::*;
use crate::server::records::single_sign_on::{has_verified_domain, party};
use crate::server::records::{directory_users, organizations, plans, provider_links, roles::RoleBook};

async fn load(app: &App, db: &mut Db, organization: Uuid) -> Result<SingleSignOn> {
    let connections = query_as!(
        Connection,
        "SELECT issuer, client_id, tried_at, last_failure FROM sso_connections WHERE organization_id = $1",
        organization
    );
    let (mut tried, mut untried): (Vec<_>, Vec<_>) =
        connections.fetch_all(&mut *db).await?.into_iter().partition(|connection| connection.tried_at.is_some());
    let policy = query!(
        "SELECT require_single_sign_on, (SELECT role_id FROM sso_newcomer_roles WHERE organization_id = $1)
         FROM organizations
         WHERE id = $1",
        organization
    );
    let policy = policy.fetch_one(db).await?;
    let url = |step| format!("{}{}", app.origin, single_sign_on_path(organization, step));
    Ok(SingleSignOn {
        redirect_uri: url("callback"),
        login_url: url("start"),
        connection: tried.pop(),
        untried: untried.pop(),
        trial_url: url("try"),
        is_required: policy.require_single_sign_on,
        newcomer_role: policy.role_id,
    })
}

async fn commit_and_load(mut change: Change) -> Result<SingleSignOn> {
    let app = change.app.clone();
    let organization = change.organization();
    let state = load(&app, change.db(), organization).await?;
    change.commit().await?;
    Ok(state)
}

pub async fn get(caller: &Caller, organization: Uuid) -> Result<SingleSignOn> {
    let (_, mut db) = caller.read(organization, Need::Owner).await?;
    load(&caller.app, &mut db, organization).await
}

fn is_issuer(text: &str) -> bool {
    url::Url::parse(text).is_ok_and(|url| {
        let is_bare = url.query().or(url.fragment()).or(url.password()).is_none() && url.username().is_empty();
        is_bare && matches!(url.scheme(), "http" | "https")
    })
}

/// Nothing is fetched, and nothing changes for members, until an owner tries it.
pub async fn enter(caller: &Caller, organization: Uuid, input: ConnectionInput) -> Result<SingleSignOn> {
    let (_, mut change) = caller.write(organization, Need::Owner).await?;
    plans::require(&mut change, Feature::SingleSignOn).await?;
    let ConnectionInput { issuer, mut client_id, mut client_secret } = input;
    // Providers show this address more readily than the issuer's own.
    let mut issuer = issuer.trim().split("/.well-known/openid-configuration").next().unwrap_or_default().to_owned();
    Faults::check(|faults| {
        faults.required("issuer", &mut issuer, limits::URL, false);
        if !is_issuer(&issuer) {
            faults.add("issuer", phrase!("single_sign_on.issuer_malformed"));
        }
        faults.name("clientId", &mut client_id);
        faults.paragraph("clientSecret", &mut client_secret);
    })?;
    let id = new_id();
    let sealed_secret = match client_secret {
        Some(secret) => Some(change.seal(SealedIn::CLIENT_SECRET, id, secret.as_bytes()).await?),
        None => None,
    };
    query!(
        "INSERT INTO sso_connections (organization_id, id, issuer, client_id, secret_sealed)
         VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (organization_id, (tried_at IS NULL)) DO UPDATE
         SET id = $2, issuer = $3, client_id = $4, secret_sealed = $5, last_failure = NULL",
        organization,
        id,
        issuer,
        client_id,
        sealed_secret
    )
    .execute(change.db())
    .await?;
    change.record(Action::ProviderEntered, party(id, &issuer), Value::Null, json!({ "clientId": client_id }));
    commit_and_load(change).await
}

async fn delete(change: &mut Change, only_untried: bool) -> Result<()> {
    let gone = query!(
        "DELETE FROM sso_connections WHERE organization_id = $1 AND (tried_at IS NULL OR NOT $2) RETURNING id, issuer",
        change.organization(),
        only_untried
    );
    let gone = gone.fetch_all(change.db()).await?;
    gone.iter().for_each(|connection| change.note(Action::ProviderRemoved, party(connection.id, &connection.issuer)));
    if gone.is_empty() { Err(not_found!("provider")) } else { Ok(()) }
}

pub async fn discard_untried(caller: &Caller, organization: Uuid) -> Result<SingleSignOn> {
    let (_, mut change) = caller.write(organization, Need::Owner).await?;
    delete(&mut change, true).await?;
    commit_and_load(change).await
}

/// Postgres ends the sessions that rested on it.
pub async fn disconnect(caller: &Caller, organization: Uuid) -> Result<SingleSignOn> {
    let (_, mut change) = caller.write(organization, Need::Owner).await?;
    directory_users::queue_invitations(&mut change, None).await?;
    delete(&mut change, false).await?;
    provider_links::end_all(&mut change).await?;
    stop_requiring(&mut change).await?;
    let state = commit_and_load(change).await?;
    directories::start_sending_invitations(&caller.app);
    Ok(state)
}

pub(super) async fn stop_requiring(change: &mut Change) -> Result<()> {
    set_required(change, false).await
}

async fn set_required(change: &mut Change, is_required: bool) -> Result<()> {
    let update = query!(
        "UPDATE organizations SET require_single_sign_on = $2 WHERE id = $1 AND require_single_sign_on <> $2",
        change.organization(),
        is_required
    );
    if update.execute(change.db()).await?.rows_affected() > 0 {
        let target = organizations::target(change).await?;
        let [before, after] = [!is_required, is_required].map(|state| json!({ "isRequired": state }));
        change.record(Action::SignInPolicyChanged, target, before, after);
    }
    Ok(())
}

async fn set_newcomer_role(change: &mut Change, before: Option<Uuid>, after: Option<Uuid>) -> Result<()> {
    let organization = change.organization();
    let book = RoleBook::load(change.db(), organization).await?;
    if after.map(|role| book.named_in("newcomerRole", role)).transpose()?.is_some_and(|role| role.is_system) {
        return Err(Error::invalid("newcomerRole", phrase!("single_sign_on.never_makes_owner")));
    }
    query!("DELETE FROM sso_newcomer_roles WHERE organization_id = $1", organization).execute(change.db()).await?;
    query!("INSERT INTO sso_newcomer_roles SELECT $1, $2 WHERE $2::uuid IS NOT NULL", organization, after)
        .execute(change.db())
        .await?;
    let target = organizations::target(change).await?;
    let [before, after] = [before, after].map(|role| json!({ "newcomerRole": book.names(role.as_slice()).pop() }));
    change.record(Action::SignInPolicyChanged, target, before, after);
    Ok(())
}

pub async fn set_policy(caller: &Caller, organization: Uuid, input: SingleSignOnPolicy) -> Result<SingleSignOn> {
    let (_, mut change) = caller.write(organization, Need::Owner).await?;
    let before = load(&caller.app, change.db(), organization).await?;
    let is_required = input.is_required.unwrap_or(before.is_required);
    let mut role = before.newcomer_role;
    input.newcomer_role.apply(&mut role);
    if is_required && !before.is_required {
        plans::require(&mut change, Feature::SingleSignOn).await?;
        if before.connection.is_none() || !has_verified_domain(change.db(), organization).await? {
            return Err(Error::invalid("isRequired", phrase!("single_sign_on.not_ready")));
        }
    }
    set_required(&mut change, is_required).await?;
    if role != before.newcomer_role {
        if role.is_some() {
            plans::require(&mut change, Feature::SingleSignOn).await?;
        }
        set_newcomer_role(&mut change, before.newcomer_role, role).await?;
    }
    commit_and_load(change).await
}
