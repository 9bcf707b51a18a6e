//! A person hands the account that they made to the application, which from then on vouches for it.
//!
//! The application's key only offers that, by a link. It takes the person's own session and password to accept.

use super::{passwords, portal::checked_return_url, vouched::check_external_id};
use crate::server::foundation::postgres::waiting::{Restartable, retry_while_busy};
use crate::server::gate::account::SignedIn;
use crate::server::outbox::{letters::AccountNews, notices};
use crate::server::prelude::*;
use crate::server::records::{members::following::Move, sessions, users};

const LINK_HOURS: i32 = 1;

pub async fn create_link(caller: &Caller, external_id: String, mut input: JoinLinkInput) -> Result<PortalLink> {
    let key = caller.manage().await?;
    Faults::check(|faults| {
        check_external_id(faults, &external_id);
        faults.email("email", &mut input.email);
    })?;
    let return_url = checked_return_url(input.return_url)?;
    let mut change = key.change().await?;
    if query_scalar!("SELECT account_known_as($1)", external_id).fetch_one(change.db()).await?.is_some() {
        return Err(Code::NameTaken.because(phrase!("vouched.external_id_taken")));
    }
    let is_vouched_for = users::find_vouched(change.db(), &input.email).await?.is_some();
    let user = users::find(change.db(), &input.email).await?.filter(|_| !is_vouched_for);
    let user = user.ok_or_else(|| Code::NotFound.because(phrase!("vouched.nobody_to_join")))?;
    if query_scalar!("SELECT external_id_of($1)", user.id).fetch_one(change.db()).await?.is_some() {
        return Err(Code::Forbidden.because(phrase!("vouched.is_imported")));
    }
    let token = secrets::random_token();
    let expires_at = query_scalar!(
        "INSERT INTO join_links (token_hash, key_id, user_id, external_id, return_url, expires_at)
         VALUES ($1, $2, $3, $4, $5, now() + make_interval(hours => $6))
         ON CONFLICT (user_id) DO UPDATE
         SET token_hash = $1, key_id = $2, external_id = $4, return_url = $5, expires_at = excluded.expires_at
         RETURNING expires_at",
        secrets::hash(&token),
        key.party().id,
        user.id,
        external_id,
        return_url,
        LINK_HOURS
    );
    let expires_at = expires_at.fetch_one(change.db()).await?;
    change.record(Action::LinkIssued, users::party(&user), Value::Null, json!({ "purpose": "join" }));
    change.commit().await?;
    Ok(PortalLink { url: format!("{}/join/{token}", caller.app.origin), expires_at })
}

struct Offer {
    user_id: Uuid,
    email: String,
    external_id: String,
    return_url: Option<String>,
}

async fn find(db: impl sqlx::PgExecutor<'_>, token: &str) -> Result<Offer> {
    let offer = query_as!(
        Offer,
        "SELECT l.user_id, u.email, l.external_id, l.return_url
         FROM join_links l
         JOIN users u ON u.id = l.user_id
         WHERE l.token_hash = $1 AND l.expires_at > now() AND NOT l.is_accepted",
        secrets::hash(token)
    );
    offer.fetch_optional(db).await?.ok_or_else(|| Code::NotFound.because(phrase!("portal.link_expired")))
}

/// The address of the account that the link is for. Changes nothing.
pub async fn preview(caller: &Caller, token: String) -> Result<String> {
    Ok(find(caller.app.database.unchecked(), &token).await?.email)
}

/// Signs the account out everywhere. Returns the way back to the application, if one is known.
pub async fn accept(caller: &Caller, token: String, input: Reauthentication) -> Result<Option<String>> {
    let account = passwords::reauthenticate(caller, input.current_password).await?;
    if account.is_platform_admin {
        return Err(Code::Forbidden.because(phrase!("vouched.join_by_admin")));
    }
    let return_url = retry_while_busy(|attempt| try_to_accept(&account, attempt, &token)).await?;
    caller.forget_session();
    Ok(return_url.or_else(|| caller.app.brand.product.home_in(None)))
}

async fn try_to_accept(account: &SignedIn, attempt: Restartable, token: &str) -> Result<Option<String>> {
    let user = &account.user;
    let mut change = account.change().await?;
    // Locks the link, which the key could otherwise replace meanwhile.
    query!("SELECT user_id FROM join_links WHERE user_id = $1 FOR UPDATE", user.id).fetch_optional(change.db()).await?;
    let offer = find(change.db(), token).await?;
    if offer.user_id != user.id {
        return Err(Code::Forbidden.because(phrase!("vouched.join_is_anothers", email = offer.email)));
    }
    query!("UPDATE join_links SET is_accepted = true WHERE user_id = $1", user.id).execute(change.db()).await?;
    users::hand_to_application(&mut change, user.id, &offer.external_id).await?;
    sessions::end_all(&mut change, user.id, None).await?;
    let external_id = Some(offer.external_id.as_str());
    Move { before: user, after: user, external_id }.follow_everywhere(&mut change, attempt).await?;
    notices::tell_account(&mut change, user.id, AccountNews::JoinedToApplication).await?;
    change.record(Action::AccountUpdated, account.party(), Value::Null, json!({ "externalId": external_id }));
    change.commit().await?;
    Ok(offer.return_url)
}
