use crate::api::onward::Sending;
use crate::api::prelude::*;
use server::applications::{self, authorization, discovery, introspection, keys, registry, sign_out, tokens};

pub fn routes() -> Vec<Route> {
    let registered = routes! { "Platform administration" under "/api/v1/admin/apps";
        /// Lists the applications that sign people in here.
        GET "" list_applications => Paged(registry::list());
        /// Registers an application, and gives its client id and secret.
        POST "" create_application => Created(registry::create(Json(input)));
        /// Changes an application.
        PATCH "/{application}" update_application => Bare(registry::update(Path(application), Json(input)));
        /// Gives an application a new secret. The one that it had works too, until it is dropped.
        POST "/{application}/secrets" add_application_secret => Created(registry::add_secret(Path(application)));
        /// Ends the secret that an application had before its present one.
        DELETE "/{application}/secrets/previous" drop_application_secret
            => Bare(registry::drop_previous_secret(Path(application)));
        /// Revokes an application, and every token of it.
        DELETE "/{application}" revoke_application => Bare(registry::revoke(Path(application)));
    };
    let for_people = routes! { "Browser" for OtherProtocol under "";
        /// Signs a person in to an application.
        GET "/oauth/authorize" authorize => Sending(authorization::begin(RawQuery(query)));
        /// The same, by a form.
        POST "/oauth/authorize" authorize_by_form => Redirect(authorization::authorize_by_form(RawBody(form)));
        /// Goes on with that after a page.
        GET "/oauth/authorize/{request}" resume_authorization
            => Sending(authorization::go_on(Path(request), Query(chosen)));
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
        /// The same, where a client of plain OAuth looks.
        GET "/.well-known/oauth-authorization-server" oauth_configuration => Bare(discovery::configuration());
        /// The keys that sign ID tokens.
        GET "/oauth/jwks" list_signing_keys => Bare(keys::published());
        /// Trades a code or a refresh token for tokens.
        POST "/oauth/token" exchange_tokens => Bare(tokens::exchange(BasicClient(client), RawBody(form)));
        /// Revokes a token.
        POST "/oauth/revoke" revoke_application_token => Bare(tokens::revoke(BasicClient(client), RawBody(form)));
        /// Whose a token is, and what it holds now.
        POST "/oauth/introspect" introspect_token
            => Bare(introspection::introspect(BasicClient(client), RawBody(form)));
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
