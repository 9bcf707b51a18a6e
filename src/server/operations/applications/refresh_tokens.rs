//! Refresh tokens. Common clients refresh twice at once and keep either reply, so both replies hold the same one.
//!
//! An application with a secret keeps its token, which is useless without that secret. A public one's is replaced at
//! each use (RFC 9700, section 4.14), and the one before it works for a moment longer.

use crate::server::prelude::*;

const PREFIX: &str = "msr_";
const GRACE_SECONDS: f64 = 30.0;

pub async fn first(db: &mut Db, grant: Uuid) -> Result<String> {
    store(db, grant, format!("{PREFIX}{}", secrets::random_token())).await
}

/// The token that the application goes on with, or `None` if this one is spent. The caller has locked the grant.
pub async fn spend(db: &mut Db, application: &Application, grant: Uuid, token: &str) -> Result<Option<String>> {
    let state = query!(
        "SELECT is_spent,
                CASE WHEN replaced_at > now() - make_interval(secs => $2) THEN successor_salt END AS successor_salt
         FROM refresh_tokens
         WHERE token_hash = $1",
        secrets::hash(token),
        GRACE_SECONDS
    );
    let state = state.fetch_one(&mut *db).await?;
    if state.is_spent {
        return Ok(state.successor_salt.map(|salt| successor(token, &salt)));
    }
    if !application.is_public {
        return Ok(Some(token.to_owned()));
    }
    replace(db, grant, token).await.map(Some)
}

async fn replace(db: &mut Db, grant: Uuid, token: &str) -> Result<String> {
    let salt = rand::random::<[u8; 32]>();
    query!("UPDATE refresh_tokens SET successor_salt = NULL WHERE grant_id = $1 AND successor_salt IS NOT NULL", grant)
        .execute(&mut *db)
        .await?;
    query!(
        "UPDATE refresh_tokens SET is_spent = true, replaced_at = now(), successor_salt = $2 WHERE token_hash = $1",
        secrets::hash(token),
        &salt[..]
    )
    .execute(&mut *db)
    .await?;
    store(db, grant, successor(token, &salt)).await
}

/// It takes both the token, which the database lacks, and the salt, which the application never sees.
fn successor(token: &str, salt: &[u8]) -> String {
    format!("{PREFIX}{}", hex::encode(secrets::hash_parts([salt, token.as_bytes()])))
}

async fn store(db: &mut Db, grant: Uuid, token: String) -> Result<String> {
    query!("INSERT INTO refresh_tokens (token_hash, grant_id) VALUES ($1, $2)", secrets::hash(&token), grant)
        .execute(db)
        .await?;
    Ok(token)
}
