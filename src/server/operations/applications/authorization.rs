//! A person's way from an application back to it with a code. Each step that needs a page sends the browser there, and
//! the page sends it here again. The request travels along, so nothing is stored before the code.

use super::parameters::Parameters;
pub use super::request::Onward;
use super::request::{Request, WayBack};
use crate::server::gate::admission::Admission;
use crate::server::gate::{account::SignedIn, caller::PENDING_SIGN_IN_COOKIE};
use crate::server::operations::invitations::waiting::{self, Waiting};
use crate::server::operations::organizations;
use crate::server::prelude::*;

const CODE_SECONDS: f64 = 60.0;
/// As long as a link that resets a password.
const PENDING_SECONDS: i64 = 60 * 60;
const MOST_COOKIE_BYTES: usize = 4_000;

#[derive(Default, serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Chosen {
    organization_id: Option<Uuid>,
    cancel: bool,
}

/// These return where to send the browser: a page of ours, or the application.
pub async fn begin(caller: &Caller, query: String) -> Result<Onward> {
    answer(caller, Parameters::read(query.as_bytes())?, false).await
}

/// [`begin`] and [`go_on`] as they were released, which know no `form_post`.
pub async fn authorize(caller: &Caller, query: String) -> Result<String> {
    begin(caller, query).await.map(Onward::into_link)
}

pub async fn resume(caller: &Caller, request: String, chosen: Chosen) -> Result<String> {
    go_on(caller, request, chosen).await.map(Onward::into_link)
}

/// A post from another site comes without our cookie, and the GET that follows has it.
pub async fn authorize_by_form(_: &Caller, form: Bytes) -> Result<String> {
    Ok(format!("/oauth/authorize?{}", Parameters::read(&form)?.query()))
}

/// An organization that the application named goes before one that the person chose.
pub async fn go_on(caller: &Caller, request: String, chosen: Chosen) -> Result<Onward> {
    let parameters = Parameters::unpack(&request)?;
    let named = parameters.get("organization_id")?.map(str::to_owned);
    answer(
        caller,
        parameters.with("organization_id", named.or(chosen.organization_id.map(String::from))),
        chosen.cancel,
    )
    .await
}

async fn answer(caller: &Caller, parameters: Parameters, is_cancelled: bool) -> Result<Onward> {
    let way_back = WayBack::of(&caller.app, &parameters).await?;
    let step = if is_cancelled { Err(cancelled()) } else { advance(caller, parameters, &way_back).await };
    let (destination, pending) = match step {
        Ok(Step::Code(code)) => (way_back.with(&[("code", &code)]), None),
        Ok(Step::Page { path, request }) => {
            (Onward::To(path), Some(request).filter(|request| request.len() <= MOST_COOKIE_BYTES))
        }
        Err(error) => (way_back.refusing(&error), None),
    };
    match pending {
        Some(request) => caller.set_cookie(PENDING_SIGN_IN_COOKIE, &request, PENDING_SECONDS),
        None if caller.cookie(PENDING_SIGN_IN_COOKIE).is_some() => caller.set_cookie(PENDING_SIGN_IN_COOKIE, "", 0),
        None => {}
    }
    Ok(destination)
}

fn cancelled() -> Error {
    OAuthError::AccessDenied.because(phrase!("oauth.cancelled"))
}

enum Step {
    Page { path: String, request: String },
    Code(String),
}

async fn advance(caller: &Caller, parameters: Parameters, way_back: &WayBack) -> Result<Step> {
    let request = Request::read(&caller.app, parameters, &way_back.application).await?;
    let account = caller.session_if_any().await?.filter(|account| account.reach.portal().is_none());
    let clock = query!(
        r#"SELECT now() AS "now!", s.created_at AS "signed_in_at?", last_proved_at(s) AS authenticated_at
           FROM (SELECT) clock
           LEFT JOIN sessions s ON s.id = $1"#,
        account.as_ref().map(|account| account.session)
    );
    let clock = clock.fetch_one(caller.app.database.unchecked()).await?;
    let Some((account, signed_in_at)) = account.zip(clock.signed_in_at) else {
        return to_sign_in(&request, clock.now, None);
    };
    let authenticated_at = clock.authenticated_at;
    let is_expected = request.hinted_user.is_none_or(|user| user == account.user.id);
    if !request.is_content_with(signed_in_at, authenticated_at, clock.now) {
        return match account.reach.provider().filter(|_| is_expected) {
            Some(organization) => to_provider(&request, clock.now, organization),
            None => to_sign_in(&request, clock.now, None),
        };
    }
    request.require_providers_word(authenticated_at)?;
    match (is_expected, request.was_sent_to_sign_in()) {
        (true, _) => {}
        (false, true) => return Err(OAuthError::LoginRequired.because(phrase!("oauth.other_person"))),
        (false, false) => return to_sign_in(&request, clock.now, None),
    }
    // An ID token that names no organization, or another, would open more than the provider's word may.
    let is_elsewhere = request.organization.is_some_and(|named| !account.reach.opens(named));
    if !account.reach.speaks_for_account() && (is_elsewhere || !request.has_scope("organization")) {
        return to_sign_in(&request, clock.now, Some(SignInObstacle::OwnSignInNeeded));
    }
    let packed = request.content_from(signed_in_at).packed();
    let interact = |path: String| match request.prompts("none") {
        true => Err(OAuthError::InteractionRequired.into()),
        false => Ok(Step::Page { path, request: packed.clone() }),
    };
    let to_page = |query: String| interact(format!("/continue/{packed}{query}"));
    if must_confirm_email(&account, &way_back.application).await? {
        return to_page(String::new());
    }
    if !request.has_scope("organization") {
        // A provider speaks for someone only while they have access to its organization.
        if account.reach.provider().is_some() && organizations::list(caller).await?.is_empty() {
            return Err(OAuthError::AccessDenied.into());
        }
        return issue_code(caller, &account, None, &request, way_back).await;
    }

    let organization = match (request.organization, organizations::list(caller).await?.as_slice()) {
        (Some(named), _) => named,
        (None, [only]) if !request.prompts("select_account") => only.id,
        (None, _) => match last_choice(caller, &account, &way_back.application).await? {
            Some(last) if !request.prompts("select_account") => last,
            _ => return to_page(String::new()),
        },
    };
    let refusal = match caller.try_to_read(organization, Need::Person).await? {
        Admission::Admitted((access, db)) => {
            drop(db);
            return issue_code(caller, &account, Some(&access), &request, way_back).await;
        }
        Admission::Refused(refusal) => refusal,
    };
    match refusal.code {
        Code::SecondFactorNotEnrolled => to_page(format!("?second_factor={organization}")),
        Code::SingleSignOnRequired => {
            let next = serde_urlencoded::to_string([("next", resuming_path(&packed, Some(organization)))]);
            interact(format!("{}?{}", single_sign_on_path(organization, "start"), next.unwrap_or_default()))
        }
        Code::NotFound if waiting::exists(&account, organization).await? => to_page(String::new()),
        Code::NotFound => Err(OAuthError::AccessDenied.into()),
        _ => Err(OAuthError::AccessDenied.because(refusal.phrase())),
    }
}

async fn must_confirm_email(account: &SignedIn, application: &Application) -> Result<bool> {
    let unconfirmed = query!("SELECT id FROM users WHERE id = $1 AND email_verified_at IS NULL", account.user.id);
    Ok(application.require_verified_email && unconfirmed.fetch_optional(account.db()).await?.is_some())
}

/// Only if it would let them in now. Otherwise they choose again, and are not stuck with its refusal.
async fn last_choice(caller: &Caller, account: &SignedIn, application: &Application) -> Result<Option<Uuid>> {
    let last = query_scalar!(
        "SELECT organization_id FROM application_choices WHERE user_id = $1 AND application_id = $2",
        account.user.id,
        application.id
    );
    let Some(last) = last.fetch_optional(account.db()).await? else { return Ok(None) };
    Ok(matches!(caller.try_to_read(last, Need::Person).await?, Admission::Admitted(_)).then_some(last))
}

fn packed_for_sign_in(request: &Request, now: Time) -> Result<String> {
    if request.prompts("none") {
        Err(OAuthError::LoginRequired.into())
    } else {
        Ok(request.after_sign_in(now).packed())
    }
}

/// For someone who came through a provider, and may have no password.
fn to_provider(request: &Request, now: Time, organization: Uuid) -> Result<Step> {
    let packed = packed_for_sign_in(request, now)?;
    let query = serde_urlencoded::to_string([("next", &*resuming_path(&packed, None)), ("again", "true")]);
    let path = format!("{}?{}", single_sign_on_path(organization, "start"), query.unwrap_or_default());
    Ok(Step::Page { path, request: packed })
}

fn to_sign_in(request: &Request, now: Time, obstacle: Option<SignInObstacle>) -> Result<Step> {
    let packed = packed_for_sign_in(request, now)?;
    let mut query = url::form_urlencoded::Serializer::new(String::new());
    query.append_pair("next", &resuming_path(&packed, None));
    query.extend_pairs(request.parameters.get("login_hint")?.filter(|hint| is_email(hint)).map(|hint| ("email", hint)));
    query.extend_pairs(request.wants_fresh_sign_in().then_some(("fresh", "true")));
    query.extend_pairs(obstacle.map(|obstacle| ("sso", obstacle.name())));
    let page = if request.prompts("create") { "register" } else { "login" };
    Ok(Step::Page { path: format!("/{page}?{}", query.finish()), request: packed })
}

async fn issue_code(
    caller: &Caller,
    account: &SignedIn,
    access: Option<&Access>,
    request: &Request,
    way_back: &WayBack,
) -> Result<Step> {
    let code = secrets::random_token();
    let application = &way_back.application;
    let mut change = account.change().await?;
    query!(
        "WITH signed_in AS (
             INSERT INTO application_sessions (session_id, application_id, user_id) VALUES ($3, $2, $13)
             ON CONFLICT DO NOTHING
         ), chosen AS (
             INSERT INTO application_choices (user_id, application_id, organization_id)
             SELECT $13, $2, $4 WHERE $4::uuid IS NOT NULL
             ON CONFLICT (user_id, application_id) DO UPDATE SET organization_id = excluded.organization_id
         )
         INSERT INTO oauth_grants (
             id, application_id, session_id, organization_id, member_id, scopes, ip_address, redirect_uri, nonce,
             code_challenge, code_hash, code_expires_at
         )
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, now() + make_interval(secs => $12))",
        new_id(),
        application.id,
        account.session,
        access.map(|access| access.organization),
        access.and_then(Access::own_member),
        &request.scopes,
        caller.client.ip_text(),
        way_back.redirect_uri,
        request.nonce,
        request.code_challenge,
        secrets::hash(&code),
        CODE_SECONDS,
        account.user.id
    )
    .execute(change.db())
    .await?;
    change.note(Action::SignedInToApplication, Party::new("application", application.id, &application.name));
    change.commit().await?;
    Ok(Step::Code(code))
}

/// Where the sign-in to an application goes on that this browser has left waiting, if there is one.
pub async fn waiting_sign_in(caller: &Caller) -> Result<Option<String>> {
    caller.account().await?;
    Ok(caller.cookie(PENDING_SIGN_IN_COOKIE).map(|request| local_path(&resuming_path(&request, None)).to_owned()))
}

/// For the page on which the person confirms their address, or picks or creates an organization.
pub async fn choice(caller: &Caller, request: String) -> Result<OrganizationChoice> {
    let account = caller.account_or_single_sign_on().await?;
    let way_back = WayBack::of(&caller.app, &Parameters::unpack(&request)?).await?;
    let facts = query!(
        r#"SELECT EXISTS (SELECT FROM members WHERE user_id = $1 AND status = 'removed') AS "was_removed!",
                  EXISTS (
                      SELECT FROM sso_domains d
                      WHERE name = domain_of($2)
                        AND NOT EXISTS (SELECT FROM members WHERE user_id = $1 AND organization_id = d.organization_id)
                  ) AS "has_provider!""#,
        account.user.id,
        account.user.email
    );
    let facts = facts.fetch_one(account.db()).await?;
    let (invitations, has_unnamed_invitation) = match waiting::list(&account).await? {
        Waiting::Named(invitations) => (invitations, false),
        Waiting::Unnamed => (Vec::new(), true),
    };
    Ok(OrganizationChoice {
        invitations,
        has_unnamed_invitation,
        was_removed: facts.was_removed,
        can_join_by_provider: facts.has_provider,
        opens_one_organization: account.reach.only_organization().is_some(),
        may_create: organizations::may_found(caller, &account).await?,
        must_confirm_email: must_confirm_email(&account, &way_back.application).await?,
        user: account.user,
        organizations: organizations::list_filtered(caller, MembershipFilter { include_inactive: true }).await?,
        cancel_url: match way_back.refusing(&cancelled()) {
            Onward::To(link) => link,
            Onward::Post { .. } => format!("{}?cancel=true", resuming_path(&request, None)),
        },
        application_name: way_back.application.name,
    })
}
