//! TOTP (RFC 6238: SHA-1, six digits, 30 seconds) and recovery codes.

use super::{administration::administer, passwords, throttle};
use crate::server::foundation::content::digits;
use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::outbox::{letters::AccountNews, notices::tell_account};
use crate::server::prelude::*;
use crate::server::records::sessions;
use crate::server::records::users::{self, has_second_factor, party};
use base64::prelude::*;
use totp_rs::{Algorithm, TOTP};

const STEP_SECONDS: i64 = 30;
const RECOVERY_CODES: usize = 10;

fn totp(app: &App, secret: Vec<u8>, email: &str) -> TOTP {
    // In an authenticator's label, a colon ends the issuer.
    let issuer = app.brand.product.name.replace(':', "");
    TOTP::new_unchecked(Algorithm::SHA1, 6, 0, STEP_SECONDS as u64, secret, Some(issuer), email.to_owned())
}

/// Makes a secret. Nothing depends on it until [`confirm`].
pub async fn begin(caller: &Caller, input: Reauthentication) -> Result<SecondFactorSetup> {
    let account = passwords::reauthenticate_for_second_factor(caller, input.current_password).await?;
    let secret = rand::random::<[u8; 20]>();
    let mut change = account.change().await?;
    if !users::prepare_second_factor(&mut change, account.user.id, &secret).await? {
        return Err(Code::ValidationFailed.because(phrase!("second_factor.turn_off_first")));
    }
    commit_with_state(change, account.party(), "started").await?;

    let totp = totp(&caller.app, secret.to_vec(), &account.user.email);
    let url = totp.get_url();
    let picture = qrcode::QrCode::new(&url).map_err(internal)?.render::<qrcode::render::svg::Color>().build();
    Ok(SecondFactorSetup {
        secret: totp.get_secret_base32(),
        url,
        qr_code: format!("data:image/svg+xml;base64,{}", BASE64_STANDARD.encode(picture)),
    })
}

/// Turns the second factor on, and ends the sessions that never passed it.
pub async fn confirm(caller: &Caller, input: SecondFactorCode) -> Result<RecoveryCodes> {
    let account = caller.account_or_portal().await?;
    let attempt = throttle::code_guess(caller, account.user.id, account.reach.provider()).await?;
    let mut change = account.change().await?;
    if has_second_factor(change.db(), account.user.id).await? {
        return Err(Code::ValidationFailed.because(phrase!("second_factor.already_on")));
    }
    spend_code(&mut change, account.user.id, &input.code).await?;
    users::turn_on_second_factor(&mut change, account.user.id, account.reach.provider()).await?;
    sessions::end_all(&mut change, account.user.id, Some(account.session)).await?;
    let codes = replace_recovery_codes(&mut change, account.user.id).await?;
    tell_account(&mut change, account.user.id, AccountNews::SecondFactorOn).await?;
    commit_with_state(change, account.party(), "on").await?;
    attempt.succeeded(caller).await?;
    Ok(codes)
}

pub async fn renew_recovery_codes(caller: &Caller, input: Reauthentication) -> Result<RecoveryCodes> {
    let account = passwords::reauthenticate_for_second_factor(caller, input.current_password).await?;
    let mut change = account.change().await?;
    if !has_second_factor(change.db(), account.user.id).await? {
        return Err(Code::ValidationFailed.because(phrase!("second_factor.not_on")));
    }
    let codes = replace_recovery_codes(&mut change, account.user.id).await?;
    tell_account(&mut change, account.user.id, AccountNews::NewRecoveryCodes).await?;
    commit_with_state(change, account.party(), "new recovery codes").await?;
    Ok(codes)
}

pub async fn disable(caller: &Caller, input: Reauthentication) -> Result<Done> {
    let account = passwords::reauthenticate_for_second_factor(caller, input.current_password).await?;
    let mut change = account.change().await?;
    erase(&mut change, account.user.id).await?;
    commit_with_state(change, account.party(), "off").await?;
    Ok(Done {})
}

/// For an operator, when someone has lost both their app and their recovery codes.
pub async fn disable_for(caller: &Caller, email: &str) -> Result<()> {
    let (user, mut change) = administer(caller, email).await?;
    erase(&mut change, user.id).await?;
    // Or a repeated import would put it back.
    users::end_imports(&mut change, user.id).await?;
    change.record(Action::SecondFactorChanged, party(&user), Value::Null, json!({ "secondFactor": "off" }));
    change.commit().await
}

async fn commit_with_state(mut change: Change, user: Party, state: &str) -> Result<()> {
    change.record(Action::SecondFactorChanged, user, Value::Null, json!({ "secondFactor": state }));
    change.commit().await
}

pub(super) async fn erase(change: &mut Change, user: Uuid) -> Result<()> {
    if has_second_factor(change.db(), user).await? {
        tell_account(change, user, AccountNews::SecondFactorOff).await?;
    }
    users::erase_second_factor(change, user).await
}

/// Takes an authenticator code or a recovery code. Either works once.
pub(super) async fn spend_code(change: &mut Change, user: Uuid, typed: &str) -> Result<()> {
    let wrong = || Error::invalid("code", phrase!("second_factor.wrong_code"));
    let code = plain(typed);
    let state = query!("SELECT totp_sealed, totp_last_step FROM users WHERE id = $1 FOR NO KEY UPDATE", user);
    let state = state.fetch_optional(change.db()).await?.ok_or_else(wrong)?;
    let secret = change.app.vault.unseal(SealedIn::TOTP, user, &state.totp_sealed.ok_or_else(wrong)?)?;
    let totp = totp(&change.app, secret, "");

    // One step either way allows for a phone's clock.
    let now = chrono::Utc::now().timestamp() / STEP_SECONDS;
    let step = (now - 1..=now + 1)
        .find(|step| *step > state.totp_last_step && totp.check(&code, (step * STEP_SECONDS) as u64));
    if let Some(step) = step {
        return users::spend_second_factor_step(change, user, step).await;
    }
    let spent = query!("DELETE FROM recovery_codes WHERE user_id = $1 AND code_hash = $2", user, secrets::hash(&code));
    if spent.execute(change.db()).await?.rows_affected() == 1 { Ok(()) } else { Err(wrong()) }
}

fn plain(code: &str) -> String {
    String::from_iter(digits::made_plain(code).chars().filter(char::is_ascii_alphanumeric)).to_ascii_lowercase()
}

async fn replace_recovery_codes(change: &mut Change, user: Uuid) -> Result<RecoveryCodes> {
    // 80 bits each: enough that a plain hash of one cannot be searched.
    let new_code = |_| [(); 4].map(|()| format!("{:05x}", rand::random::<u32>() >> 12)).join("-");
    let codes: Vec<String> = (0..RECOVERY_CODES).map(new_code).collect();
    query!(
        "WITH old AS (DELETE FROM recovery_codes WHERE user_id = $1)
         INSERT INTO recovery_codes (user_id, code_hash)
         SELECT $1, unnest($2::bytea[])",
        user,
        &column(&codes, |code| secrets::hash(plain(code)))
    )
    .execute(change.db())
    .await?;
    Ok(RecoveryCodes { codes })
}
