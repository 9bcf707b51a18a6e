//! Signing out at an application's request. Its ID token shows that the request is its own. Without one, any site
//! could have sent the person here, so they are asked.

use super::{keys::Hint, parameters::Parameters, redirects, registry};
use crate::server::prelude::*;
use crate::server::records::sessions;

/// These return where to send the browser.
pub async fn begin(caller: &Caller, query: String) -> Result<String> {
    answer(caller, Parameters::read(query.as_bytes())?).await
}

pub async fn begin_by_form(_: &Caller, form: Bytes) -> Result<String> {
    Ok(format!("/oauth/logout?{}", Parameters::read(&form)?.query()))
}

pub async fn resume(caller: &Caller, request: String) -> Result<String> {
    answer(caller, Parameters::unpack(&request)?).await
}

async fn answer(caller: &Caller, parameters: Parameters) -> Result<String> {
    let hint = match parameters.get("id_token_hint")? {
        Some(token) => Hint::read(&caller.app, token).await?,
        None => None,
    };
    let destination = destination(&caller.app, &parameters, hint.as_ref()).await?;
    let present = caller.session_if_any().await?.map(|account| account.session);
    let hinted = query!(
        r#"SELECT u.id, u.email, u.full_name,
                  coalesce(s.browser_id, s.id) = (
                      SELECT coalesce(browser_id, id) FROM sessions WHERE id = $2
                  ) AS is_of_this_browser
           FROM sessions s
           JOIN users u ON u.id = s.user_id
           WHERE s.id = $1"#,
        hint.as_ref().map(|hint| hint.sid),
        present
    );
    let hinted = hinted.fetch_optional(caller.app.database.unchecked()).await?;
    if present.is_some() && hinted.as_ref().is_none_or(|hinted| hinted.is_of_this_browser != Some(true)) {
        return Ok(format!("/logout/{}", parameters.packed()));
    }
    if let Some((found, hint)) = hinted.zip(hint) {
        let user = User { id: found.id, email: found.email, full_name: found.full_name };
        let mut change = Change::unchecked(caller, Change::by_muster()).await?;
        for session in present.into_iter().chain([hint.sid]) {
            sessions::end(&mut change, &user, session).await?;
        }
        change.commit().await?;
    }
    caller.forget_session();
    Ok(destination)
}

async fn destination(app: &App, parameters: &Parameters, hint: Option<&Hint>) -> Result<String> {
    let hinted = hint.map(|hint| hint.aud.to_string());
    let named = parameters.get("client_id")?;
    if hinted.as_deref().zip(named).is_some_and(|(hinted, named)| hinted != named) {
        return Err(Code::ValidationFailed.because(phrase!("oauth.id_token_of_another")));
    }
    let Some(wanted) = parameters.get("post_logout_redirect_uri")? else { return Ok("/login".to_owned()) };
    let application = registry::named_by_link(app, hinted.as_deref().or(named)).await?;
    if ![&application.post_logout_redirect_uris, &application.redirect_uris]
        .iter()
        .any(|known| redirects::is_among(known, wanted))
    {
        return Err(Code::ValidationFailed
            .because(phrase!("oauth.unregistered_logout_redirect", application = application.name)));
    }
    let state =
        parameters.get("state")?.map(|state| serde_urlencoded::to_string([("state", state)]).unwrap_or_default());
    Ok(state.map_or(wanted.to_owned(), |state| with_query(wanted, &state)))
}
