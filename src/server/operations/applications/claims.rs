//! What an application is told of a person, in an ID token and at userinfo.

use super::parameters::Parameters;
use crate::server::foundation::operator::presets::OWNER_KEY;
use crate::server::foundation::postgres::waiting::with_short_timeout;
use crate::server::gate::admission::Admission;
use crate::server::gate::application::ApplicationSignIn;
use crate::server::prelude::*;

pub fn has_scope(sign_in: &ApplicationSignIn, scope: &str) -> bool {
    sign_in.scopes.iter().any(|granted| granted == scope)
}

/// Without the permissions, which a token would carry on after they had changed.
pub async fn about(db: &mut Db, sign_in: &ApplicationSignIn) -> Result<Value> {
    let ApplicationSignIn { user, email_verified, session, authenticated_at, access, .. } = sign_in;
    let mut claims = json!({ "sub": user.id, "sid": session, "auth_time": authenticated_at.timestamp() });
    let account = query!("SELECT external_id_of(id) AS external_id, language FROM users WHERE id = $1", user.id);
    let account = account.fetch_one(&mut *db).await?;
    add(&mut claims, "external_id", account.external_id);
    if has_scope(sign_in, "email") {
        claims["email"] = json!(user.email);
        claims["email_verified"] = json!(email_verified);
    }
    if has_scope(sign_in, "profile") {
        claims["name"] = json!(user.full_name);
        add(&mut claims, "locale", account.language);
    }
    if let Some(access) = access {
        let organization = query!(
            r#"SELECT o.name, o.external_id, coalesce(held.names, '{}') AS "roles!",
                      coalesce(array_remove(held.keys, NULL), '{}') AS "role_keys!"
               FROM organizations o, LATERAL (
                   SELECT array_agg(r.name::text ORDER BY r.name COLLATE unicode_rules) AS names,
                          array_agg(CASE WHEN kind = 'owner' THEN $3 ELSE key END ORDER BY r.name COLLATE unicode_rules)
                              AS keys
                   FROM roles r
                   WHERE r.organization_id = $1
                     AND r.id IN (SELECT role_id FROM role_holdings WHERE organization_id = $1 AND member_id = $2)
               ) held
               WHERE o.id = $1"#,
            access.organization,
            access.own_member(),
            OWNER_KEY
        );
        let organization = organization.fetch_one(db).await?;
        claims["org_id"] = json!(access.organization);
        claims["org_name"] = json!(organization.name);
        claims["member_id"] = json!(access.own_member());
        claims["roles"] = json!(organization.roles);
        claims["role_keys"] = json!(organization.role_keys);
        add(&mut claims, "org_external_id", organization.external_id);
    }
    Ok(claims)
}

/// A claim without a value is left out.
fn add(claims: &mut Value, name: &str, value: Option<impl Into<Value>>) {
    if let Some(value) = value {
        claims[name] = value.into();
    }
}

/// Those that the session could sign in to, for a switcher.
async fn organizations_of(db: &mut Db, sign_in: &ApplicationSignIn) -> Result<Value> {
    let found = query!(
        "SELECT o.id, o.name, o.external_id
         FROM member_access a
         JOIN organizations o ON o.id = a.organization_id
         WHERE a.user_id = $1 AND has_way_in(a.blocked_by) AND coalesce(o.id = $2, true)
         ORDER BY o.name COLLATE unicode_rules, o.id",
        sign_in.user.id,
        sign_in.provider
    );
    let found = found.fetch_all(db).await?.into_iter();
    Ok(found.map(|one| json!({ "id": one.id, "name": one.name, "externalId": one.external_id })).collect())
}

/// The token comes as a bearer token, or as `access_token` in a form.
pub async fn userinfo(caller: &Caller, form: Bytes) -> Result<Value> {
    let bearer =
        Parameters::read(&form)?.get("access_token")?.map_or_else(|| caller.clone(), |token| caller.bearing(token));
    let mut db = caller.app.database.unchecked().acquire().await?;
    with_short_timeout(async {
        let Admission::Admitted(sign_in) = bearer.application_sign_in(&mut db).await? else {
            return Err(Error::from(OAuthError::InvalidToken));
        };
        let mut claims = about(&mut db, &sign_in).await?;
        if let Some(access) = sign_in.access.as_ref().filter(|_| has_scope(&sign_in, "permissions")) {
            claims["permissions"] = json!(access.permissions);
        }
        if has_scope(&sign_in, "organizations") {
            claims["organizations"] = organizations_of(&mut db, &sign_in).await?;
        }
        Ok(claims)
    })
    .await
}
