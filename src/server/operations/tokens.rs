//! Member tokens and platform keys. The prefixes let secret scanners recognize them.

use crate::server::gate::caller::{KEY_PREFIX, TOKEN_PREFIX};
use crate::server::prelude::*;
use crate::server::records::{catalogue::Catalogue, editions};

/// A token holds what it is given here and its member still holds.
pub async fn create(caller: &Caller, organization: Uuid, mut input: TokenInput) -> Result<NewToken> {
    editions::catch_up(&caller.app, organization).await?;
    let (access, mut change) = caller.write(organization, Need::Person).await?;
    Faults::check(|faults| {
        faults.name("name", &mut input.name);
        faults.year("expiresAt", input.expires_at);
        if input.expires_at.is_some_and(|end| end <= chrono::Utc::now()) {
            faults.add("expiresAt", phrase!("token.expiry_has_passed"));
        }
    })?;
    let catalogue = Catalogue::with_other_names(change.db(), organization).await?;
    input.permissions = catalogue.present_names("permissions", &input.permissions)?;
    // A token never has more than its member has, at that moment and in that place.
    let granted = query_scalar!(
        r#"SELECT DISTINCT p.permission
           FROM unnest(grantees_of($1, $2)) own, permissions_roles p
           WHERE p.organization_id = $1 AND p.permission = ANY ($3)
             AND p.permission IN (SELECT unnest(counting) FROM declared_types WHERE organization_id = $1)
             AND EXISTS (
                 SELECT FROM grantees_grants
                 WHERE organization_id = $1 AND grantee = own AND role_id = p.role_id OFFSET 0
             )"#,
        organization,
        access.own_member(),
        &input.permissions
    );
    access.may_give(&without(&input.permissions, &granted.fetch_all(change.db()).await?))?;
    make_room(&mut change, &access).await?;

    let own = access.own_ids()?;
    let new = NewToken { id: new_id(), token: format!("{TOKEN_PREFIX}{}", secrets::random_token()) };
    let permissions = distinct(input.permissions);
    query!(
        "INSERT INTO member_tokens (
             organization_id, id, member_id, user_id, name, token_hash, permissions, expires_at, portal_key_id
         )
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, (SELECT portal_key_id FROM sessions WHERE id = $9))",
        organization,
        new.id,
        own.member,
        own.user,
        input.name,
        secrets::hash(&new.token),
        &permissions,
        input.expires_at,
        access.principal.credential()
    )
    .execute(change.db())
    .await?;
    change.record(
        Action::TokenCreated,
        Party::new("token", new.id, &input.name),
        Value::Null,
        json!({ "permissions": permissions, "expiresAt": input.expires_at }),
    );
    change.commit().await?;
    Ok(new)
}

/// Only live tokens count. The latest expired ones stay listed, so that their member can see what has stopped.
async fn make_room(change: &mut Change, access: &Access) -> Result<()> {
    let live = query_scalar!(
        r#"WITH own AS (
               SELECT id, expires_at, coalesce(expires_at <= statement_timestamp(), false) AS has_expired
               FROM member_tokens
               WHERE organization_id = $1 AND member_id = $2
           ), forgotten AS (
               DELETE FROM member_tokens
               WHERE organization_id = $1
                 AND id IN (SELECT id FROM own WHERE has_expired ORDER BY expires_at DESC, id DESC OFFSET $3)
           )
           SELECT count(*) AS "live!" FROM own WHERE NOT has_expired"#,
        access.organization,
        access.own_member(),
        limits::TOKENS_PER_MEMBER as i64
    );
    if live.fetch_one(change.db()).await? >= limits::TOKENS_PER_MEMBER as i64 {
        return Err(Code::ValidationFailed.because(phrase!("token.too_many", most = limits::TOKENS_PER_MEMBER)));
    }
    Ok(())
}

pub async fn list(caller: &Caller, organization: Uuid) -> Result<Vec<Token>> {
    let (access, mut db) = caller.read(organization, Need::Person).await?;
    load(&mut db, &access).await
}

async fn load(db: &mut Db, access: &Access) -> Result<Vec<Token>> {
    Ok(query_as!(
        Token,
        "SELECT id, name, permissions, created_at, expires_at, last_used_at
         FROM member_tokens
         WHERE organization_id = $1 AND member_id = $2
         ORDER BY id",
        access.organization,
        access.own_member()
    )
    .fetch_all(db)
    .await?)
}

pub async fn revoke(caller: &Caller, organization: Uuid, token: Uuid) -> Result<Done> {
    let (access, mut change) = caller.write(organization, Need::Person).await?;
    let name = query_scalar!(
        "DELETE FROM member_tokens WHERE organization_id = $1 AND member_id = $2 AND id = $3 RETURNING name",
        organization,
        access.own_member(),
        token
    );
    let name = name.fetch_optional(change.db()).await?.ok_or_else(|| not_found!("token"))?;
    change.note(Action::TokenRevoked, Party::new("token", token, &name));
    change.commit().await?;
    Ok(Done {})
}

pub async fn create_key(caller: &Caller, mut input: PlatformKeyInput) -> Result<NewToken> {
    let mut change = caller.administer().await?.change().await?;
    Faults::check(|faults| faults.name("name", &mut input.name))?;
    let scope = required("scope", input.scope)?;
    let token = format!("{KEY_PREFIX}{}", secrets::random_token());
    let id = insert_key(&mut change, &input.name, scope, &token).await?;
    change.commit().await?;
    Ok(NewToken { id, token })
}

pub(super) async fn insert_key(change: &mut Change, name: &str, scope: KeyScope, token: &str) -> Result<Uuid> {
    let id = new_id();
    let insert = query!(
        "INSERT INTO platform_keys (id, name, scope, token_hash) VALUES ($1, $2, $3, $4)",
        id,
        name,
        scope.name(),
        secrets::hash(token)
    );
    insert.execute(change.db()).await?;
    change.record(Action::KeyCreated, Party::key(id, name), Value::Null, json!({ "scope": scope }));
    Ok(id)
}

pub async fn list_keys(caller: &Caller) -> Result<Vec<PlatformKey>> {
    let keys = query_as!(
        PlatformKey,
        r#"SELECT id, name, scope AS "scope: KeyScope", created_at, last_used_at FROM platform_keys ORDER BY id"#
    );
    Ok(keys.fetch_all(caller.administer().await?.db()).await?)
}

pub async fn revoke_key(caller: &Caller, key: Uuid) -> Result<Done> {
    let mut change = caller.administer().await?.change().await?;
    delete_key(&mut change, key).await?;
    change.commit().await?;
    Ok(Done {})
}

pub(super) async fn delete_key(change: &mut Change, key: Uuid) -> Result<()> {
    let name = query_scalar!("DELETE FROM platform_keys WHERE id = $1 RETURNING name", key)
        .fetch_optional(change.db())
        .await?;
    change.note(Action::KeyRevoked, Party::new("key", key, &name.ok_or_else(|| not_found!("key"))?));
    Ok(())
}
