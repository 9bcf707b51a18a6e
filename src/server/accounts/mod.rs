//! Accounts: signing up, the profile, and deleting one's own.

pub mod links;
pub mod passwords;
pub mod second_factor;
pub mod sessions;
pub mod single_sign_on;
mod throttle;

use super::access::SignedIn;
use super::prelude::*;
use super::waiting::retry_while_busy;
use super::{invitations, members};

pub async fn sign_in_options(caller: &Caller) -> Result<SignInOptions> {
    let app = &caller.app;
    Ok(SignInOptions {
        passwords: app.settings.passwords,
        open_sign_up: app.settings.open_signup,
        providers: column(&app.providers, |provider| Provider {
            name: provider.name.clone(),
            label: provider.label.clone(),
        }),
    })
}

pub async fn register(caller: &Caller, mut input: Registration) -> Result<User> {
    passwords::require_enabled(&caller.app)?;
    Faults::check(|faults| {
        faults.email("email", &mut input.email);
        faults.name("fullName", &mut input.full_name);
        faults.password("password", &input.password);
    })?;
    let admission = admit_newcomer(caller, input.invitation.as_deref()).await?;
    let password_hash = caller.app.hasher.hash(input.password).await?;
    let user = User { id: new_id(), email: input.email, full_name: input.full_name };
    let change = create(caller, admission, &user, Some(password_hash)).await?;
    welcome(caller, change, user).await
}

/// Why someone may make an account.
enum Admission<'a> {
    OpenSignUp,
    Invitation(&'a str),
}

async fn admit_newcomer<'a>(caller: &Caller, invitation: Option<&'a str>) -> Result<Admission<'a>> {
    let admission = match invitation {
        _ if caller.app.settings.open_signup => Admission::OpenSignUp,
        Some(token) => {
            invitations::answers::preview(caller, token.to_owned()).await.and(Ok(Admission::Invitation(token)))?
        }
        None => return Err(Code::Forbidden.because("Sign-up is by invitation only. Open the link that you were sent.")),
    };
    throttle::sign_up(caller).await.and(Ok(admission))
}

async fn create(
    caller: &Caller,
    admission: Admission<'_>,
    user: &User,
    password_hash: Option<String>,
) -> Result<Change> {
    let mut change = Change::unchecked(caller, party(user)).await?;
    if let Admission::Invitation(token) = admission {
        invitations::answers::spend_on_account(&mut change, token).await?;
    }
    query!(
        "INSERT INTO users (id, email, full_name, password_hash) VALUES ($1, $2::text, $3, $4)",
        user.id,
        user.email,
        user.full_name,
        password_hash
    )
    .execute(change.db())
    .await?;
    change.note(Action::AccountCreated, party(user));
    links::mail_confirmation(&mut change, user, &user.email).await?;
    Ok(change)
}

async fn welcome(caller: &Caller, change: Change, user: User) -> Result<User> {
    sessions::start(caller, change, user.id, false).await?;
    // Anyone can invite an address, so a busy organization must not hold the sign-up back: the marking goes on alone.
    let marking = tokio::spawn(invitations::answers::note_registration(caller.app.clone(), user.email.clone()));
    let _ = tokio::time::timeout(std::time::Duration::from_millis(500), marking).await;
    Ok(user)
}

fn party(user: &User) -> Party {
    Party::new("user", user.id, &user.full_name)
}

pub async fn me(caller: &Caller) -> Result<User> {
    Ok(caller.account().await?.user)
}

pub async fn get(caller: &Caller) -> Result<Account> {
    let account = caller.account().await?;
    let id = account.user.id;
    let state = query!(
        r#"SELECT email_verified_at IS NOT NULL AS "email_verified!", password_hash IS NOT NULL AS "has_password!",
                  totp_enabled_at IS NOT NULL AS "has_second_factor!",
                  (SELECT count(*) FROM recovery_codes WHERE user_id = $1) AS "recovery_codes_left!",
                  (SELECT l.email::text FROM account_links l
                   WHERE l.user_id = $1 AND l.purpose = 'confirmEmail' AND l.email <> u.email AND l.expires_at > now()) AS pending_email
           FROM users u WHERE id = $1"#,
        id
    );
    let state = state.fetch_optional(account.db()).await?.ok_or_else(Error::unauthenticated)?;
    let identities =
        query_as!(Identity, "SELECT id, provider, created_at FROM identities WHERE user_id = $1 ORDER BY id", id);
    Ok(Account {
        identities: identities.fetch_all(account.db()).await?,
        needs_recent_sign_in: passwords::needs_recent_sign_in(&account).await?,
        user: account.user,
        email_verified: state.email_verified,
        pending_email: state.pending_email,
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
    query!("UPDATE users SET full_name = $2 WHERE id = $1", account.user.id, input.full_name)
        .execute(change.db())
        .await?;
    change.record_edit(
        Action::AccountUpdated,
        account.party(),
        json!({ "fullName": account.user.full_name }),
        json!({ "fullName": input.full_name }),
    );
    change.commit().await?;
    Ok(User { full_name: input.full_name, ..account.user })
}

/// Leaves every organization and deletes the account. The organizations keep their member records.
pub async fn delete(caller: &Caller, input: Reauthentication) -> Result<Done> {
    let account = passwords::reauthenticate(caller, input.current_password).await?;
    retry_while_busy(|| try_to_delete(&account)).await?;
    caller.forget_session();
    Ok(Done {})
}

async fn try_to_delete(account: &SignedIn) -> Result<()> {
    let id = account.user.id;
    let mut change = account.change().await?;
    // Lets whatever is linking this account finish, and keeps anything else from starting to.
    let user = query!("SELECT id FROM users WHERE id = $1 FOR UPDATE", id);
    user.fetch_optional(change.db()).await?.ok_or_else(Error::unauthenticated)?;

    let places = query!(
        r#"SELECT m.organization_id, m.id, m.full_name, o.name AS organization_name, o.deleted_at IS NULL AS "is_live!"
           FROM members m JOIN organizations o ON o.id = m.organization_id WHERE m.user_id = $1 AND m.status <> 'removed'"#,
        id
    );
    let mut ownerless = Vec::new();
    for place in places.fetch_all(change.db()).await? {
        change.enter(place.organization_id).await?;
        change.actor = Party::member(place.id, &place.full_name);
        if place.is_live && members::ownership::is_last_owner(change.db(), place.organization_id, place.id).await? {
            ownerless.push(place.organization_name);
        }
        if place.is_live {
            change.prevent_lockout(account.visitor()).await?;
        }
        members::status::take_off_record(&mut change, place.id, place.id).await?;
    }
    if !ownerless.is_empty() {
        let names = ownerless.join(", ");
        return Err(Code::LastOwner.because(format!(
            "You are the last owner of {names}. Transfer ownership, or delete the organization, first."
        )));
    }
    let invited =
        query!("SELECT organization_id, member_id FROM invitations WHERE invited_user_id = $1 AND is_latest", id);
    for invitation in invited.fetch_all(change.db()).await? {
        change.enter(invitation.organization_id).await?;
        change.actor = Change::by_muster();
        invitations::withdraw(&mut change, invitation.member_id).await?;
    }

    // These went to the account's own address, which the organizations were never told.
    query!(
        "WITH forgotten AS (UPDATE invitations SET email = '' WHERE invited_user_id = $1 RETURNING id)
         UPDATE mails SET recipient = '', reason = NULL WHERE invitation_id IN (SELECT id FROM forgotten)",
        id
    )
    .execute(change.db())
    .await?;

    change.leave();
    change.actor = account.party();
    query!("DELETE FROM users WHERE id = $1", id).execute(change.db()).await?;
    change.note(Action::AccountDeleted, account.party());
    change.commit().await
}

/// Makes or unmakes a platform administrator: global level 1.
pub async fn set_platform_admin(caller: &Caller, email: &str, is_admin: bool) -> Result<()> {
    let (user, mut change) = administer(caller, email).await?;
    query!("DELETE FROM global_roles_users WHERE user_id = $1 AND level = 1", user.id).execute(change.db()).await?;
    if is_admin {
        query!("INSERT INTO global_roles_users (user_id, level) VALUES ($1, 1)", user.id).execute(change.db()).await?;
    }
    change.note(if is_admin { Action::AdminGranted } else { Action::AdminRevoked }, party(&user));
    change.commit().await
}

/// Admits a platform administrator to change the account with this address.
async fn administer(caller: &Caller, email: &str) -> Result<(User, Change)> {
    let mut change = caller.administer().await?.change().await?;
    let missing = || Code::NotFound.because(format!("No account has the address {email}. Sign up first."));
    Ok((find(change.db(), email).await?.ok_or_else(missing)?, change))
}

/// The account with this id or exact address.
pub(super) async fn find(db: impl sqlx::PgExecutor<'_>, id_or_email: &str) -> Result<Option<User>> {
    let text = id_or_email.trim();
    let user = query_as!(
        User,
        "SELECT id, email, full_name FROM users WHERE email = $1::text::citext OR id = $2",
        text,
        text.parse::<Uuid>().ok()
    );
    Ok(user.fetch_optional(db).await?)
}
