//! Making an account.

use super::{links, passwords, round_trip, throttle};
use crate::server::operations::invitations;
use crate::server::prelude::*;
use crate::server::records::invitations::links::spend_on_account;
use crate::server::records::sessions::{self, Stage};
use crate::server::records::users::{self, party};

pub async fn sign_in_options(caller: &Caller) -> Result<SignInOptions> {
    let app = &caller.app;
    let any = query!("SELECT id FROM sso_domains LIMIT 1").fetch_optional(app.database.unchecked()).await?;
    let ended_portal = round_trip::recall(caller, sessions::PORTAL_COOKIE);
    Ok(SignInOptions {
        single_sign_on: any.is_some(),
        is_in_portal: ended_portal.is_some() && caller.session_if_any().await?.is_some(),
        ended_portal,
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
    let password_hash = caller.app.hasher.hash(&caller.client, input.password).await?;
    let user = User { id: new_id(), email: input.email, full_name: input.full_name };
    let change = create(caller, admission, &user, Some(password_hash)).await?;
    welcome(caller, change, user, sessions::Origin::OwnSignIn).await
}

/// Why someone may make an account.
pub enum Admission<'a> {
    OpenSignUp,
    Invitation(&'a str),
}

pub async fn admit_newcomer<'a>(caller: &Caller, invitation: Option<&'a str>) -> Result<Admission<'a>> {
    let admission = match invitation {
        _ if caller.app.settings.open_signup => Admission::OpenSignUp,
        Some(token) => {
            invitations::answers::preview(caller, token.to_owned()).await?;
            Admission::Invitation(token)
        }
        None => return Err(Code::Forbidden.because(phrase!("sign_up.by_invitation_only"))),
    };
    throttle::sign_up(caller).await?;
    Ok(admission)
}

pub async fn create(
    caller: &Caller,
    admission: Admission<'_>,
    user: &User,
    password_hash: Option<String>,
) -> Result<Change> {
    let mut change = Change::unchecked(caller, party(user)).await?;
    if let Admission::Invitation(token) = admission {
        spend_on_account(&mut change, token).await?;
    }
    users::insert(&mut change, user, users::Origin::SignUp { password_hash }).await?;
    change.note(Action::AccountCreated, party(user));
    links::mail_confirmation(&mut change, user, &user.email).await?;
    Ok(change)
}

pub async fn welcome(caller: &Caller, mut change: Change, user: User, origin: sessions::Origin) -> Result<User> {
    let ticket = sessions::begin(&mut change, caller, user.id, origin, Stage::Open).await?;
    ticket.commit_and_hand_over(change, caller).await?;
    // Anyone can invite an address, so a busy organization must not hold the sign-up back: the marking goes on alone.
    let marking = tokio::spawn(invitations::answers::note_registration(caller.app.clone(), user.email.clone()));
    let _ = tokio::time::timeout(std::time::Duration::from_millis(500), marking).await;
    Ok(user)
}
