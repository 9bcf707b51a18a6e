use super::passwords;
use crate::server::prelude::*;
use crate::server::records::users;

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
                  has_own_sign_in($1) AS "has_own_sign_in!",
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
    let mut change = account.change().await?;
    users::set_name(&mut change, account.user.id, &input.full_name).await?;
    change.record_edit(
        Action::AccountUpdated,
        account.party(),
        json!({ "fullName": account.user.full_name }),
        json!({ "fullName": input.full_name }),
    );
    change.commit().await?;
    Ok(User { full_name: input.full_name, ..account.user })
}
