//! Trading a code or a refresh token for new tokens, and revoking them.
//!
//! Everything that came of one code hangs on its grant. A code or refresh token that is shown after it is spent has
//! leaked, and nobody can tell which of the two callers is the thief, so the grant ends.

use super::{
    claims,
    keys::{ID_TOKEN, Signer},
    parameters::Parameters,
    refresh_tokens, registry,
    request::SCOPES,
};
use crate::server::gate::admission::Admission;
use crate::server::gate::caller::ACCESS_TOKEN_PREFIX;
use crate::server::prelude::*;
use base64::prelude::*;

const ACCESS_SECONDS: i32 = 5 * 60;

struct Redeemed {
    grant: Uuid,
    nonce: Option<String>,
    /// After a refresh, the token for the next one.
    refresh_token: Option<String>,
}

enum Redemption {
    Good(Redeemed),
    Misused { grant: Uuid, how: Phrase },
}

pub async fn exchange(caller: &Caller, basic: Option<(String, String)>, form: Bytes) -> Result<Value> {
    let form = Parameters::read(&form)?;
    let application = registry::authenticate(&caller.app, basic, &form).await?;
    let signer = Signer::current(&caller.app).await?;
    let mut change = Change::unchecked(caller, Change::by_muster()).await?;
    let redemption = match form.required("grant_type")? {
        "authorization_code" => spend_code(change.db(), &application, &form).await?,
        "refresh_token" => spend_refresh_token(caller, change.db(), &application, &form).await?,
        _ => return Err(OAuthError::UnsupportedGrantType.into()),
    };
    let reply = match redemption {
        Redemption::Good(redeemed) => Ok(issue(caller, change.db(), &signer, &application, redeemed).await?),
        Redemption::Misused { grant, how } => {
            end_misused(&mut change, &application, grant).await?;
            Err(OAuthError::InvalidGrant.because(phrase!("oauth.misused", how)))
        }
    };
    change.commit().await?;
    reply
}

async fn spend_code(db: &mut Db, application: &Application, form: &Parameters) -> Result<Redemption> {
    let code = form.required("code")?;
    let redirect_uri = form.get("redirect_uri")?;
    let verifier = form.get("code_verifier")?;
    let grant = query!(
        "SELECT id, redirect_uri, nonce, code_challenge, code_is_spent
         FROM oauth_grants
         WHERE code_hash = $1 AND application_id = $2 AND (code_is_spent OR code_expires_at > now())
         FOR UPDATE",
        secrets::hash(code),
        application.id
    );
    let grant = grant.fetch_optional(&mut *db).await?.ok_or(OAuthError::InvalidGrant)?;
    let misused = |how| Ok(Redemption::Misused { grant: grant.id, how });
    if grant.code_is_spent {
        return misused(phrase!("oauth.code_spent"));
    }
    if redirect_uri != Some(&grant.redirect_uri) {
        return misused(phrase!("oauth.other_redirect_uri"));
    }
    // A verifier without a challenge is refused too: someone may have cut that out of the request.
    if verifier.map(|verifier| BASE64_URL_SAFE_NO_PAD.encode(secrets::hash(verifier))) != grant.code_challenge {
        return misused(phrase!("oauth.wrong_verifier"));
    }
    query!("UPDATE oauth_grants SET code_is_spent = true WHERE id = $1", grant.id).execute(db).await?;
    Ok(Redemption::Good(Redeemed { grant: grant.id, nonce: grant.nonce, refresh_token: None }))
}

async fn spend_refresh_token(
    caller: &Caller,
    db: &mut Db,
    application: &Application,
    form: &Parameters,
) -> Result<Redemption> {
    let token = form.required("refresh_token")?;
    let grant = query!(
        "SELECT id, scopes
         FROM oauth_grants
         WHERE id = (SELECT grant_id FROM refresh_tokens WHERE token_hash = $1) AND application_id = $2
         FOR UPDATE",
        secrets::hash(token),
        application.id
    );
    let grant = grant.fetch_optional(&mut *db).await?.ok_or(OAuthError::InvalidGrant)?;
    let Some(next) = refresh_tokens::spend(db, application, grant.id, token).await? else {
        return Ok(Redemption::Misused { grant: grant.id, how: phrase!("oauth.refresh_token_spent") });
    };
    let is_wider = |scope: &&str| SCOPES.contains(scope) && !grant.scopes.iter().any(|granted| granted == scope);
    if form.words("scope")?.iter().any(is_wider) {
        return Err(OAuthError::InvalidScope.into());
    }
    // A public application runs on the person's own device, so this is where they are now.
    if application.is_public {
        query!("UPDATE oauth_grants SET ip_address = $2 WHERE id = $1", grant.id, caller.client.ip_text())
            .execute(db)
            .await?;
    }
    Ok(Redemption::Good(Redeemed { grant: grant.id, nonce: None, refresh_token: Some(next) }))
}

async fn end_misused(change: &mut Change, application: &Application, grant: Uuid) -> Result<()> {
    let user = query!(
        "DELETE FROM oauth_grants g USING sessions s, users u
         WHERE g.id = $1 AND s.id = g.session_id AND u.id = s.user_id
         RETURNING u.id, u.full_name",
        grant
    );
    if let Some(user) = user.fetch_optional(change.db()).await? {
        let user = Party::new("user", user.id, &user.full_name);
        let details = json!({ "application": application.name });
        change.record(Action::ApplicationTokensEnded, user, Value::Null, details);
    }
    Ok(())
}

/// The gate is asked with the new access token. If it refuses, nothing has been made or spent.
async fn issue(
    caller: &Caller,
    db: &mut Db,
    signer: &Signer,
    application: &Application,
    Redeemed { grant, nonce, refresh_token }: Redeemed,
) -> Result<Value> {
    let access_token = format!("{ACCESS_TOKEN_PREFIX}{}", secrets::random_token());
    let expires_at = query_scalar!(
        "INSERT INTO access_tokens (token_hash, grant_id, expires_at)
         VALUES ($1, $2, now() + make_interval(secs => $3))
         RETURNING expires_at",
        secrets::hash(&access_token),
        grant,
        f64::from(ACCESS_SECONDS)
    );
    let expires_at = expires_at.fetch_one(&mut *db).await?.timestamp();
    let sign_in = match caller.bearing(&access_token).application_sign_in(db).await? {
        Admission::Admitted(sign_in) => sign_in,
        Admission::Refused(refusal) if refusal.code == Code::Unauthenticated => {
            let why = match application.require_verified_email {
                true => phrase!("oauth.session_ended_or_unconfirmed"),
                false => phrase!("oauth.session_ended"),
            };
            return Err(OAuthError::InvalidGrant.because(why));
        }
        Admission::Refused(_) => return Err(OAuthError::InvalidGrant.because(OAuthError::AccessDenied.label())),
    };

    let mut claims = claims::about(db, &sign_in).await?;
    claims["iss"] = json!(caller.app.origin);
    claims["aud"] = json!(application.id);
    claims["iat"] = json!(expires_at - i64::from(ACCESS_SECONDS));
    claims["exp"] = json!(expires_at);
    if let Some(nonce) = nonce {
        claims["nonce"] = json!(nonce);
    }
    let mut reply = json!({
        "token_type": "Bearer",
        "access_token": access_token,
        "expires_in": ACCESS_SECONDS,
        "id_token": signer.sign(ID_TOKEN, &claims)?,
        "scope": sign_in.scopes.join(" "),
    });
    if claims::has_scope(&sign_in, "offline_access") {
        reply["refresh_token"] = json!(match refresh_token {
            Some(token) => token,
            None => refresh_tokens::first(db, grant).await?,
        });
    }
    Ok(reply)
}

/// A refresh token takes its whole family with it. An unknown token is no fault: it does not work either way.
pub async fn revoke(caller: &Caller, basic: Option<(String, String)>, form: Bytes) -> Result<Done> {
    let form = Parameters::read(&form)?;
    let application = registry::authenticate(&caller.app, basic, &form).await?;
    query!(
        "WITH family AS (
             DELETE FROM oauth_grants
             WHERE application_id = $2 AND id = (SELECT grant_id FROM refresh_tokens WHERE token_hash = $1)
         )
         DELETE FROM access_tokens t USING oauth_grants g
         WHERE t.token_hash = $1 AND g.id = t.grant_id AND g.application_id = $2",
        secrets::hash(form.required("token")?),
        application.id
    )
    .execute(caller.app.database.unchecked())
    .await?;
    Ok(Done {})
}

pub(in crate::server) async fn drop_expired(app: &App) -> Result<()> {
    query!("DELETE FROM access_tokens WHERE expires_at < now()").execute(app.database.unchecked()).await?;
    query!(
        "DELETE FROM oauth_grants g
         WHERE code_expires_at < now() - interval '1 hour'
           AND NOT EXISTS (SELECT FROM refresh_tokens WHERE grant_id = g.id)"
    )
    .execute(app.database.unchecked())
    .await?;
    Ok(())
}
