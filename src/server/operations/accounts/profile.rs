use super::passwords;
use crate::server::foundation::postgres::waiting::{Restartable, retry_while_busy};
use crate::server::gate::account::SignedIn;
use crate::server::prelude::*;
use crate::server::records::{members::following::Move, provider_links, users};

pub async fn me(caller: &Caller) -> Result<User> {
    Ok(caller.any_session().await?.user)
}

pub async fn get(caller: &Caller) -> Result<Account> {
    let account = caller.any_session().await?;
    let id = account.user.id;
    let state = query!(
        r#"SELECT email_verified_at IS NOT NULL AS "email_verified!", password_hash IS NOT NULL AS "has_password!",
                  totp_enabled_at IS NOT NULL AS "has_second_factor!",
                  (SELECT count(*) FROM recovery_codes WHERE user_id = $1) AS "recovery_codes_left!",
                  (
                      SELECT l.email::text
                      FROM account_links l
                      WHERE l.user_id = $1 AND l.purpose = 'confirmEmail' AND l.email <> u.email
                        AND l.expires_at > now()
                  ) AS pending_email,
                  has_own_sign_in($1) AS "has_own_sign_in!", external_id IS NOT NULL AS "is_vouched_for!",
                  (SELECT portal_return_url FROM sessions WHERE id = $2) AS return_url
           FROM users u
           WHERE id = $1"#,
        id,
        account.session
    );
    let state = state.fetch_optional(account.db()).await?.ok_or_else(Error::unauthenticated)?;
    let identities =
        query_as!(Identity, "SELECT id, provider, created_at FROM identities WHERE user_id = $1 ORDER BY id", id);
    let shows_settings = account.reach.speaks_for_account();
    Ok(Account {
        identities: if shows_settings { identities.fetch_all(account.db()).await? } else { Vec::new() },
        organization_links: provider_links::list(account.db(), id, account.reach.only_organization()).await?,
        is_vouched_for: state.is_vouched_for,
        single_sign_on: account.reach.provider(),
        has_own_sign_in: state.has_own_sign_in,
        needs_recent_sign_in: passwords::needs_recent_sign_in(&account).await?,
        portal: account.reach.portal().map(|organization_id| Portal { organization_id, return_url: state.return_url }),
        user: account.user,
        email_verified: state.email_verified,
        pending_email: state.pending_email.filter(|_| shows_settings),
        has_password: state.has_password,
        has_second_factor: state.has_second_factor,
        recovery_codes_left: state.recovery_codes_left,
        is_platform_admin: account.is_platform_admin,
    })
}

pub async fn update_profile(caller: &Caller, mut input: Profile) -> Result<User> {
    let account = caller.account().await?;
    Faults::check(|faults| faults.name("fullName", &mut input.full_name))?;
    let user = User { full_name: input.full_name, ..account.user.clone() };
    retry_while_busy(|attempt| try_to_rename(&account, attempt, &user)).await?;
    Ok(user)
}

async fn try_to_rename(account: &SignedIn, attempt: Restartable, after: &User) -> Result<()> {
    let before = &account.user;
    let mut change = account.change().await?;
    users::set_name(&mut change, after.id, &after.full_name).await?;
    let [old, new] = [before, after].map(|user| json!({ "fullName": user.full_name }));
    change.record_edit(Action::AccountUpdated, account.party(), old, new);
    Move { before, after, external_id: None }.follow_everywhere(&mut change, attempt).await?;
    change.commit().await
}

/// The organization's provider no longer opens the account, and the sessions that it began end.
pub async fn disconnect_organization(caller: &Caller, organization: Uuid) -> Result<Done> {
    let account = caller.account().await?;
    let mut change = account.change().await?;
    if !provider_links::end(&mut change, organization, account.user.id).await? {
        return Err(not_found!("sign-in"));
    }
    change.record(Action::IdentityUnlinked, account.party(), json!({ "organizationId": organization }), Value::Null);
    change.commit().await?;
    Ok(Done {})
}
