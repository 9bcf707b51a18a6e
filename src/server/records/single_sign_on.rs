//! An organization's OpenID Connect provider: the one in use, and one that waits to be tried.

use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::foundation::operator::providers::ProviderSettings;
use crate::server::prelude::*;
use openidconnect::{ClientId, ClientSecret, IssuerUrl};

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    InUse,
    Untried,
}

pub struct StoredConnection {
    pub id: Uuid,
    pub settings: ProviderSettings,
}

pub fn party(id: Uuid, issuer: &str) -> Party {
    Party::new("provider", id, issuer)
}

pub async fn load(
    app: &App,
    db: impl sqlx::PgExecutor<'_>,
    organization: Uuid,
    stage: Stage,
) -> Result<StoredConnection> {
    let row = query!(
        "SELECT c.id, c.issuer, c.client_id, c.secret_sealed, o.name
         FROM sso_connections c
         JOIN organizations o ON o.id = c.organization_id AND o.deleted_at IS NULL
         WHERE c.organization_id = $1 AND (c.tried_at IS NULL) = $2",
        organization,
        stage == Stage::Untried
    );
    let row = row.fetch_optional(db).await?.ok_or_else(|| not_found!("provider"))?;
    let secret = row.secret_sealed.map(|sealed| app.vault.unseal(SealedIn::CLIENT_SECRET, row.id, &sealed));
    let settings = ProviderSettings {
        name: organization.to_string(),
        label: row.name,
        issuer: IssuerUrl::new(row.issuer).map_err(internal)?,
        client_id: ClientId::new(row.client_id),
        client_secret: secret.transpose()?.map(|secret| ClientSecret::new(String::from_utf8_lossy(&secret).into())),
    };
    Ok(StoredConnection { id: row.id, settings })
}

/// The owner cannot read the operator's log, so they are told here why their provider fails. `None` says that it works.
pub async fn note_failure(app: &App, connection: Uuid, failure: Option<&str>) -> Result<()> {
    let failure = failure.map(|text| String::from_iter(text.chars().filter(|letter| !letter.is_control()).take(700)));
    query!(
        "UPDATE sso_connections SET last_failure = $2 WHERE id = $1 AND last_failure IS DISTINCT FROM $2",
        connection,
        failure
    )
    .execute(app.database.unchecked())
    .await?;
    Ok(())
}

/// Puts the untried one in use. Subjects mean something only to one client of one issuer, so any other starts afresh.
pub async fn put_in_use(change: &mut Change, tried: &StoredConnection) -> Result<()> {
    let organization = change.organization();
    let issuer = tried.settings.issuer.as_str();
    let replaced = query_scalar!(
        "DELETE FROM sso_connections
         WHERE organization_id = $1 AND tried_at IS NOT NULL
         RETURNING rtrim(issuer, '/') = rtrim($2, '/') AND client_id = $3",
        organization,
        issuer,
        tried.settings.client_id.as_str()
    );
    if replaced.fetch_optional(change.db()).await?.flatten() != Some(true) {
        super::provider_links::end_all(change).await?;
    }
    query!("UPDATE sso_connections SET tried_at = now(), last_failure = NULL WHERE id = $1", tried.id)
        .execute(change.db())
        .await?;
    change.note(Action::ProviderConnected, party(tried.id, issuer));
    Ok(())
}

/// The organization's verified domain that this address is in.
pub async fn verified_domain(db: &mut Db, organization: Uuid, email: &str) -> Result<Option<Uuid>> {
    let domain = query_scalar!(
        "SELECT id FROM domains WHERE organization_id = $1 AND name = domain_of($2) AND verified_at IS NOT NULL",
        organization,
        email
    );
    Ok(domain.fetch_optional(db).await?)
}

pub async fn has_verified_domain(db: &mut Db, organization: Uuid) -> Result<bool> {
    let any = query!("SELECT id FROM domains WHERE organization_id = $1 AND verified_at IS NOT NULL", organization);
    Ok(any.fetch_optional(db).await?.is_some())
}
