//! The links between organizations' providers and accounts. Postgres ends one with its member and with its domain.

use super::users::party;
use crate::server::prelude::*;

/// With `only`, that organization's alone.
pub async fn list(db: &Pool, user: Uuid, only: Option<Uuid>) -> Result<Vec<OrganizationLink>> {
    let links = query_as!(
        OrganizationLink,
        "SELECT o.id AS organization_id, o.name AS organization_name
         FROM sso_identities i
         JOIN organizations o ON o.id = i.organization_id
         WHERE i.user_id = $1 AND coalesce(o.id = $2, true)
         ORDER BY o.name COLLATE unicode_rules, o.id",
        user,
        only
    );
    Ok(links.fetch_all(db).await?)
}

/// `domain` is that of the account's address. An earlier subject's link ends.
pub async fn make(change: &mut Change, user: &User, subject: &str, domain: Uuid) -> Result<()> {
    let organization = change.organization();
    end(change, organization, user.id).await?;
    query!(
        "WITH former AS (DELETE FROM former_sso_identities WHERE user_id = $3 OR organization_id = $1 AND subject = $2)
         INSERT INTO sso_identities (organization_id, subject, user_id, domain_id)
         VALUES ($1, $2, $3, $4)",
        organization,
        subject,
        user.id,
        domain
    )
    .execute(change.db())
    .await?;
    let details = json!({ "organizationId": organization });
    change.record_of_account(Action::IdentityLinked, party(user), Value::Null, details);
    Ok(())
}

pub async fn move_to_domain(change: &mut Change, user: Uuid, domain: Uuid) -> Result<()> {
    query!(
        "UPDATE sso_identities SET domain_id = $3 WHERE organization_id = $1 AND user_id = $2",
        change.organization(),
        user,
        domain
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// Returns whether there was one.
pub async fn end(change: &mut Change, organization: Uuid, user: Uuid) -> Result<bool> {
    let deletion = query!("DELETE FROM sso_identities WHERE organization_id = $1 AND user_id = $2", organization, user);
    Ok(deletion.execute(change.db()).await?.rows_affected() > 0)
}

/// For a provider that goes. Its subjects mean nothing to the next.
pub async fn end_all(change: &mut Change) -> Result<()> {
    query!(
        "WITH former AS (DELETE FROM former_sso_identities WHERE organization_id = $1)
         DELETE FROM sso_identities WHERE organization_id = $1",
        change.organization()
    )
    .execute(change.db())
    .await?;
    Ok(())
}
