//! Loading a page's data, with its loading, error and forbidden states.

use crate::ui::prelude::*;
use leptos_router::components::Redirect;
use leptos_router::hooks::{use_location, use_params_map, use_query_map};
use leptos_router::location::Url;
use leptos_router::params::ParamsMap;
use serde::{Serialize, de::DeserializeOwned};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Where the viewer is: the route's parameters and the query, where filters live.
#[derive(Clone, PartialEq)]
pub struct Place {
    pub organization: Uuid,
    params: BTreeMap<String, String>,
    query: ParamsMap,
}

impl Place {
    pub fn current() -> Memo<Self> {
        let (params, query) = (use_params_map(), use_query_map());
        Memo::new(move |_| {
            // A plain map: the router lists a parameter once for each level, which would look like a change.
            let params: BTreeMap<_, _> =
                params.get().into_iter().map(|(name, value)| (name.into_owned(), value)).collect();
            Self {
                organization: params.get("organization").and_then(|id| id.parse().ok()).unwrap_or_default(),
                params,
                query: query.get(),
            }
        })
    }

    pub fn param(&self, name: &str) -> Option<String> {
        self.params.get(name).cloned()
    }

    /// An id in the path. One that is malformed is simply not found.
    pub fn id<T: std::str::FromStr>(&self, name: &str) -> Result<T> {
        self.param(name).and_then(|id| id.parse().ok()).ok_or_else(|| Error::not_found(name))
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.query.get(name).filter(|value| !value.is_empty())
    }

    pub fn parsed<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.text(name)?.parse().ok()
    }

    pub fn paging(&self, limit: u32) -> Paging {
        Paging { page: self.parsed("page"), ..Paging::first(limit) }
    }

    /// This query with one parameter changed, from the first page unless that is what changes.
    pub fn with(&self, name: &'static str, value: &str) -> String {
        let mut query = self.query.clone();
        query.remove("page");
        query.remove(name);
        let mut pairs: Vec<_> = query.into_iter().map(|(name, value)| (name.into_owned(), value)).collect();
        pairs.push((name.to_owned(), value.to_owned()));
        query_string(pairs)
    }
}

pub fn query_string(pairs: Vec<(String, String)>) -> String {
    let pairs = pairs
        .iter()
        .filter(|(_, value)| !value.is_empty())
        .map(|(name, value)| format!("{}={}", Url::escape(name), Url::escape(value)));
    format!("?{}", pairs.collect::<Vec<_>>().join("&"))
}

/// A page inside an organization: where the viewer is, and what they hold.
#[derive(Clone)]
pub struct Here {
    pub id: Uuid,
    pub access: Arc<OwnAccess>,
    pub place: Arc<Place>,
}

pub fn organization_path(organization: Uuid, rest: &str) -> String {
    format!("/organization/{organization}{rest}")
}

impl Here {
    pub fn path(&self, rest: &str) -> String {
        organization_path(self.id, rest)
    }

    pub fn member_path(&self, member: Uuid) -> String {
        self.path(&format!("/member/{member}"))
    }

    pub fn role_path(&self, role: Uuid) -> String {
        self.path(&format!("/role/{role}"))
    }

    pub fn api(&self, rest: &str) -> String {
        format!("/api/v1/organizations/{}{rest}", self.id)
    }

    pub fn holds(&self, permission: &str) -> bool {
        self.access.holds(permission)
    }

    /// Whether the no-escalation rule would let the viewer give, change or delete `role`.
    pub fn covers(&self, role: &Role) -> bool {
        self.holds(EDIT_MEMBERS)
            && (self.access.is_owner || !role.is_system)
            && role.permissions.iter().all(|permission| self.holds(permission))
    }

    pub fn words(&self, permission: &str) -> String {
        permission_words(&self.access.catalogue, permission)
    }

    /// For a page that only writes, and so has no read to be refused.
    pub fn needing(&self, permission: &str, page: impl FnOnce() -> AnyView) -> AnyView {
        if self.holds(permission) {
            page()
        } else {
            refusal(&Code::Forbidden.because(format!("This needs the permission “{}”.", self.words(permission))))
        }
    }
}

pub trait Loadable: Shared + Serialize + DeserializeOwned {}
impl<T: Shared + Serialize + DeserializeOwned> Loadable for T {}

/// The shell loads this once for the page inside it.
#[derive(Clone, Copy)]
pub struct AccessHere(pub Resource<Result<OwnAccess>>);

type Loading<T> = futures::future::BoxFuture<'static, Result<T>>;
type Rendering = futures::future::BoxFuture<'static, Result<Box<dyn FnOnce() -> AnyView + Send>>>;

/// A resource that reloads with the place, and after every action.
fn resource<T: Loadable>(
    place: Memo<Place>,
    load: Box<dyn Fn(Place) -> Loading<T> + Send + Sync>,
) -> Resource<Result<T>> {
    let ui = Ui::get();
    Resource::new(move || (place.get(), ui.reloads.get()), move |(place, _)| counted(ui, load(place)))
}

async fn counted<T>(ui: Ui, loading: Loading<T>) -> Result<T> {
    struct UnderWay(RwSignal<u32>);
    impl Drop for UnderWay {
        fn drop(&mut self) {
            self.0.try_update(|count| *count -= 1);
        }
    }
    let _under_way = cfg!(feature = "hydrate").then(|| {
        ui.loads_under_way.update(|count| *count += 1);
        UnderWay(ui.loads_under_way)
    });
    loading.await
}

/// Keeps what is shown while newer data loads. Not generic, so that its code exists once.
fn transition(rendering: Arc<dyn Fn() -> Rendering + Send + Sync>) -> AnyView {
    let content = move || {
        let rendering = rendering();
        Suspend::new(async move { rendering.await.map_or_else(|error| refusal(&error), |render| render()) })
    };
    view! { <Transition fallback=|| view! { <p class="loading" role="status">"Loading…"</p> }>{content}</Transition> }
        .into_any()
}

pub fn loaded<T: Loadable, F: Future<Output = Result<T>> + Send + 'static>(
    load: fn(Place) -> F,
    render: fn(Place, T) -> AnyView,
) -> AnyView {
    let place = Place::current();
    let data = resource(place, Box::new(move |place| Box::pin(load(place))));
    transition(Arc::new(move || {
        Box::pin(async move {
            let (data, place) = (data.await?, place.get_untracked());
            Ok(Box::new(move || render(place, data)) as _)
        })
    }))
}

pub fn loaded_here<T: Loadable, F: Future<Output = Result<T>> + Send + 'static>(
    load: fn(Place) -> F,
    render: fn(Here, T) -> AnyView,
) -> AnyView {
    let (place, AccessHere(access)) = (Place::current(), expect_context());
    let data = resource(place, Box::new(move |place| Box::pin(load(place))));
    transition(Arc::new(move || {
        Box::pin(async move {
            let (access, data) = (access.await, data.await);
            let place = Arc::new(place.get_untracked());
            let (here, data) = (Here { id: place.organization, access: Arc::new(access?), place }, data?);
            Ok(Box::new(move || render(here, data)) as _)
        })
    }))
}

/// For a part of a page that needs `permission`. It is not even asked for otherwise, since a refusal
/// would be noted in the viewer's access log.
pub async fn if_holding<T>(
    access: &OwnAccess,
    permission: &str,
    loading: impl Future<Output = Result<T>>,
) -> Result<Option<T>> {
    if access.holds(permission) { loading.await.map(Some) } else { Ok(None) }
}

pub fn redirect(path: String) -> AnyView {
    #[cfg(feature = "ssr")]
    crate::ui::site::redirect(&path);
    let options = leptos_router::NavigateOptions { replace: true, ..Default::default() };
    view! { <Redirect path options /> }.into_any()
}

/// A whole page that says why it cannot be shown.
pub fn refusal(error: &Error) -> AnyView {
    if error.code == Code::Unauthenticated {
        let location = use_location();
        let (path, search) = (location.pathname.get_untracked(), location.search.get_untracked());
        let next = match (path.as_str(), search.trim_start_matches('?')) {
            ("/", _) => return redirect("/login".to_owned()),
            ("/login", _) => return ().into_any(),
            (path, "") => path.to_owned(),
            (path, search) => format!("{path}?{search}"),
        };
        return redirect(format!("/login?next={}", Url::escape(&next)));
    }
    let way_on = match error.code {
        Code::SecondFactorNotEnrolled => primary_link("Set up two-step sign-in", "/account".to_owned()),
        Code::Unavailable | Code::Internal => button("Try again", Act::new(Ui::reload)),
        _ => link_button("Your organizations", "/".to_owned()),
    };
    refusal_with(error, way_on)
}

pub fn refusal_with(error: &Error, way_on: AnyView) -> AnyView {
    #[cfg(feature = "ssr")]
    crate::ui::site::set_status(error.code.status());
    message_page(error.code.label(), error.detail.clone(), way_on)
}
