use crate::api::prelude::*;
use server::accounts::{self, links, passwords, provider_sign_in, second_factor, sessions};

pub fn routes() -> Vec<Route> {
    let sign_in = routes! { "Sign-in" for Anyone under "/api/v1/auth";
        /// Lists the ways of signing in that this installation offers.
        GET "/options" sign_in_options => Bare(accounts::sign_in_options());
        /// Makes an account and sets the session cookie.
        POST "/register" register => Created(accounts::register(Json(input)));
        /// Sets the session cookie. With a second factor and no code, answers 401 SECOND_FACTOR_REQUIRED.
        POST "/login" login => Bare(sessions::login(Json(input)));
        /// Finishes a sign-in that asked for a code, with the cookie that it set.
        POST "/second-factor" finish_login => Bare(sessions::finish_login(Json(input)));
        /// Ends the session.
        POST "/logout" logout => Bare(sessions::logout());
        /// Mails a reset link. Answers the same whether or not the account exists.
        POST "/request-reset" request_reset => Bare(links::request_reset(Json(input)));
        /// Sets a new password with a reset link's token, and ends every session.
        POST "/reset-password" reset_password => Bare(links::reset_password(Json(input)));
    };
    let account = routes! { "Account" under "/api/v1/me";
        /// The signed-in user.
        GET "" me => Bare(accounts::me());
        /// Changes the user's name.
        PATCH "" update_profile => Bare(accounts::update_profile(Json(input)));
        /// Deletes the account. Refused for an organization's last owner.
        DELETE "" delete_account => Bare(accounts::delete(Json(input)));
        /// The account's security settings.
        GET "/account" get_account => Bare(accounts::get());
        /// Changes the password, and ends the other sessions.
        PUT "/password" change_password => Bare(passwords::change(Json(input)));
        /// Mails a link to a new address. The address changes when the link is used.
        PUT "/email" change_email => Bare(links::change_email(Json(input)));
        /// Cancels a change of address that waits for its link to be used.
        DELETE "/email" cancel_email_change => Bare(links::cancel_email_change());
        /// Mails the link that verifies the present address again.
        POST "/email/resend" resend_confirmation => Bare(links::resend_confirmation());
        /// Verifies an address with its link's token.
        POST "/email/confirm" confirm_email => Bare(links::confirm_email(Json(input)));
        /// Lists the account's sessions.
        GET "/sessions" list_sessions => Paged(sessions::list());
        /// Ends every session but this one.
        DELETE "/sessions" end_other_sessions => Bare(sessions::end_others());
        /// Ends one session.
        DELETE "/sessions/{session}" end_session => Bare(sessions::end(Path(session)));
        /// Makes a TOTP secret, which counts once a code has confirmed it.
        POST "/second-factor" begin_second_factor => Bare(second_factor::begin(Json(input)));
        /// Turns the second factor on, and gives the recovery codes.
        POST "/second-factor/confirm" confirm_second_factor => Bare(second_factor::confirm(Json(input)));
        /// Replaces the recovery codes.
        POST "/second-factor/recovery-codes" renew_recovery_codes
            => Bare(second_factor::renew_recovery_codes(Json(input)));
        /// Turns the second factor off.
        DELETE "/second-factor" disable_second_factor => Bare(second_factor::disable(Json(input)));
        /// Disconnects an identity provider.
        DELETE "/identities/{identity}" disconnect_identity => Bare(provider_sign_in::disconnect(Path(identity)));
        /// Disconnects an organization's provider, and ends the sessions that it began.
        DELETE "/single-sign-on/{organization}" disconnect_organization
            => Bare(accounts::disconnect_organization(Path(organization)));
    };
    let browser = routes! { "Browser" for OtherProtocol under "/sso/{provider}";
        /// Sends the browser to an identity provider.
        GET "/start" start_single_sign_on => Redirect(provider_sign_in::start(Path(provider), Query(intent)));
        /// Where the provider sends it back.
        GET "/callback" finish_single_sign_on => Redirect(provider_sign_in::finish(Path(provider), Query(callback)));
    };
    [sign_in, account, browser].concat()
}
