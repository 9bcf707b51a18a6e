use super::arguments::{Argument, Call};
use super::idempotency::{self, Post};
use super::openapi::Description;
use super::refusals::Refusals;
use super::replies::Reply;
use super::uploads::Sender;
use super::{downloads, ignored_fields, role_keys, uploads};
use crate::model::{Result, limits};
use crate::server::Caller;
use axum::body::HttpBody;
use axum::extract::{Extension, RawPathParams, Request, rejection::RawPathParamsRejection};
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::Response;
use futures::future::BoxFuture;
use std::sync::Arc;

/// Declares routes: `METHOD "path" name => Reply(operation(Argument(name), …));`.
///
/// After the OpenAPI tag, `for Anyone` names an [`Audience`] other than callers with a credential.
/// Path arguments are taken in the path's order. The types come from the operation's signature.
macro_rules! routes {
    ($tag:literal for $audience:ident under $($rest:tt)+) => {
        Route::open_to($crate::api::route::Audience::$audience, routes! { $tag under $($rest)+ })
    };
    ($tag:literal under $prefix:literal; $(
        $(#[doc = $doc:literal])+
        $method:ident $path:literal $name:ident
            => $reply:ident($($operation:ident)::+($($kind:ident($argument:ident)),*));
    )+) => {
        vec![$(Route::new(
            axum::http::Method::$method,
            concat!($prefix, $path),
            stringify!($name),
            $tag,
            concat!($($doc),+),
            |caller: Caller, ($($kind($argument),)*)| async move {
                $($operation)::+(&caller, $($argument),*).await.map($reply)
            },
        )),+]
    };
}

type Handler = Arc<dyn Fn(Caller, &mut Call) -> Result<BoxFuture<'static, Result<Response>>> + Send + Sync>;

/// Who a route is for. The operation still does its own admitting.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Audience {
    /// Programs and pages with a credential.
    KnownCallers,
    Anyone,
    /// Browsers, and the clients of OpenID Connect and SCIM. They have their own ways in, and need no description.
    OtherProtocol,
}

#[derive(Clone)]
pub struct Route {
    pub method: Method,
    pub path: &'static str,
    /// The OpenAPI operation id. A server function for the same operation has the same name.
    pub name: &'static str,
    pub(super) tag: &'static str,
    pub(super) summary: &'static str,
    pub(super) describe: fn(&mut Description),
    body_limit: usize,
    audience: Audience,
    refusals: Refusals,
    handler: Handler,
}

impl Route {
    pub(super) fn new<A, R, F>(
        method: Method,
        path: &'static str,
        name: &'static str,
        tag: &'static str,
        summary: &'static str,
        operation: fn(Caller, A) -> F,
    ) -> Self
    where
        A: Argument + 'static,
        R: Reply,
        F: Future<Output = Result<R>> + Send + 'static,
    {
        let handler: Handler = Arc::new(move |caller, call| {
            let result = operation(caller, A::read(call)?);
            let query = std::mem::take(&mut call.query);
            Ok(Box::pin(async move { result.await?.respond(&query) }))
        });
        let describe = |description: &mut Description| {
            A::describe(description);
            R::describe(description);
        };
        Self {
            method,
            path,
            name,
            tag,
            summary: summary.trim(),
            describe,
            body_limit: A::BODY_LIMIT,
            audience: Audience::KnownCallers,
            refusals: Refusals::Problem,
            handler,
        }
    }

    pub(super) fn refusing_with(refusals: Refusals, routes: Vec<Self>) -> Vec<Self> {
        routes.into_iter().map(|route| Self { refusals, ..route }).collect()
    }

    pub(super) fn open_to(audience: Audience, routes: Vec<Self>) -> Vec<Self> {
        routes.into_iter().map(|route| Self { audience, ..route }).collect()
    }

    /// Whether it can be called with no credential at all.
    pub fn is_public(&self) -> bool {
        self.audience != Audience::KnownCallers
    }

    pub(super) fn is_in_openapi(&self) -> bool {
        self.audience != Audience::OtherProtocol
    }

    pub(super) fn mount(self, router: axum::Router) -> axum::Router {
        let filter = self.method.clone().try_into().expect("routes use the usual methods");
        let path = self.path;
        // Entra puts a slash after `/Users`.
        let alias = matches!(self.refusals, Refusals::Scim).then(|| format!("{path}/"));
        let route = Arc::new(self);
        let handler = move |Extension(caller): Extension<Caller>,
                            parameters: Result<RawPathParams, RawPathParamsRejection>,
                            request: Request| async move {
            let (parts, body) = request.into_parts();
            let mut call = Call::new(parts, parameters.ok());
            let response = route.serve(&caller, &mut call, body).await;
            let mut response =
                response.unwrap_or_else(|error| match downloads::is_a_click(route.name, &call.headers) {
                    true => downloads::refusal(&caller.app, &call.headers, error),
                    false => route.refusals.respond(&caller.app, error),
                });
            response.headers_mut().extend(ignored_fields::header(&call.ignored_fields()));
            if response.status() == StatusCode::UNAUTHORIZED {
                response
                    .headers_mut()
                    .entry(header::WWW_AUTHENTICATE)
                    .or_insert(HeaderValue::from_static(call.challenge));
            }
            response
        };
        let handler = axum::routing::on(filter, handler);
        alias.iter().fold(router, |router, alias| router.route(alias, handler.clone())).route(path, handler)
    }

    async fn serve(&self, caller: &Caller, call: &mut Call, body: axum::body::Body) -> Result<Response> {
        let may_be_large = self.body_limit > limits::BODY_BYTES;
        let is_known_small = body.size_hint().upper().is_some_and(|bytes| bytes <= limits::BODY_BYTES as u64);
        let sender = match (call.organization(), call.directory()) {
            (Some(organization), _) if may_be_large => Some(Sender::Member { organization }),
            (None, Some(directory)) if may_be_large && !is_known_small => Some(Sender::Directory(directory)),
            _ => None,
        };
        call.body = match sender {
            Some(sender) => uploads::receive(caller, sender, &call.headers, body, self.body_limit).await?,
            None => uploads::receive_ordinary(caller, &call.headers, body).await?,
        };
        let post = Post { name: self.name, uri: &call.uri, headers: &call.headers, body: &call.body };
        let keyed = if self.method == Method::POST { post.keyed(caller, || call.organization()) } else { Ok(None) };
        let read = match keyed {
            Ok(keyed) => self.read(caller, call).await.map(|response| (keyed, response)),
            Err(malformed) => Err(malformed),
        };
        match read {
            Ok((None, response)) => response.await,
            Ok((Some(request), response)) => {
                let app = caller.app.clone();
                let refusals = self.refusals;
                let work = async move { response.await.unwrap_or_else(|error| refusals.respond(&app, error)) };
                idempotency::once(caller, request, Box::pin(work)).await
            }
            Err(malformed) if self.is_public() => Err(malformed),
            Err(malformed) => {
                caller.check_admission(call.organization()).await?;
                Err(malformed)
            }
        }
    }

    /// Gives the operation's work, which has not begun.
    async fn read(&self, caller: &Caller, call: &mut Call) -> Result<BoxFuture<'static, Result<Response>>> {
        let malformed = match (self.handler)(caller.clone(), call) {
            Ok(work) => return Ok(work),
            Err(malformed) => malformed,
        };
        match role_keys::replace(caller, call, &malformed).await? {
            true => (self.handler)(caller.clone(), call),
            false => Err(malformed),
        }
    }
}
