use crate::api::prelude::*;
use server::applications::{self, authorization, discovery, keys, registry, sign_out, tokens};

pub fn routes() -> Vec<Route> {
    let registered = routes! { "Platform administration" under "/api/v1/admin/apps";
        /// Lists the applications that sign people in here.
        GET "" list_applications => Paged(registry::list());
        /// Registers an application, and gives its client id and secret.
        POST "" create_application => Created(registry::create(Json(input)));
        /// Revokes an application, and every token of it.
        DELETE "/{application}" revoke_application => Bare(registry::revoke(Path(application)));
    };
    let for_people = routes! { "Browser" for OtherProtocol under "";
        /// Signs a person in to an application.
        GET "/oauth/authorize" authorize => Redirect(authorization::authorize(RawQuery(query)));
        /// The same, by a form.
        POST "/oauth/authorize" authorize_by_form => Redirect(authorization::authorize_by_form(RawBody(form)));
        /// Goes on with that after a page.
        GET "/oauth/authorize/{request}" resume_authorization
            => Redirect(authorization::resume(Path(request), Query(chosen)));
        /// Signs a person out, for an application.
        GET "/oauth/logout" sign_out => Redirect(sign_out::begin(RawQuery(query)));
        /// The same, by a form.
        POST "/oauth/logout" sign_out_by_form => Redirect(sign_out::begin_by_form(RawBody(form)));
        /// Goes on with that once the person has agreed.
        GET "/oauth/logout/{request}" resume_sign_out => Redirect(sign_out::resume(Path(request)));
        /// Leads to an organization in the operator's application.
        GET "/application/{organization}" open_application => Redirect(home(Path(organization)));
    };
    let for_programs = routes! { "OpenID Connect" for OtherProtocol under "";
        /// Describes the provider.
        GET "/.well-known/openid-configuration" openid_configuration => Bare(discovery::configuration());
        /// The keys that sign ID tokens.
        GET "/oauth/jwks" list_signing_keys => Bare(keys::published());
        /// Trades a code or a refresh token for tokens.
        POST "/oauth/token" exchange_tokens => Bare(tokens::exchange(BasicClient(client), RawBody(form)));
        /// Revokes a token.
        POST "/oauth/revoke" revoke_application_token => Bare(tokens::revoke(BasicClient(client), RawBody(form)));
        /// Who the access token's person is, and what they hold now.
        GET "/oauth/userinfo" userinfo => Bare(applications::userinfo(RawBody(form)));
        /// The same, by a form.
        POST "/oauth/userinfo" userinfo_by_form => Bare(applications::userinfo(RawBody(form)));
    };
    [registered, Route::refusing_with(Refusals::Page, for_people), Route::refusing_with(Refusals::OAuth, for_programs)]
        .concat()
}

async fn home(caller: &Caller, organization: Uuid) -> Result<String> {
    Ok(caller.app.brand.product.home_in(Some(organization)).unwrap_or_else(|| format!("/organization/{organization}")))
}
