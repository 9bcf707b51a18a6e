//! Loading a page's data, with its loading, error and forbidden states.

use crate::ui::prelude::*;
use leptos_router::components::Redirect;
use leptos_router::hooks::use_location;
use leptos_router::location::Url;
use serde::{Serialize, de::DeserializeOwned};
use std::sync::Arc;

pub trait Loadable: Keepable + Serialize + DeserializeOwned {}
impl<T: Keepable + Serialize + DeserializeOwned> Loadable for T {}

type Loading<T> = futures::future::BoxFuture<'static, Result<T>>;
type Rendering = futures::future::BoxFuture<'static, Result<Box<dyn FnOnce() -> AnyView + Send>>>;

/// A resource that reloads with the place, and after every action.
fn resource<T: Loadable>(
    page_url: Memo<PageUrl>,
    load: Box<dyn Fn(PageUrl) -> Loading<T> + Send + Sync>,
) -> Resource<Result<T>> {
    let ui = Ui::get();
    Resource::new(move || (page_url.get(), ui.reloads.get()), move |(page_url, _)| counted(ui, load(page_url)))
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
    let ui = Ui::get();
    let content = move || {
        ui.zone_adopted.track();
        let rendering = rendering();
        Suspend::new(async move { rendering.await.map_or_else(|error| refusal(&error), |render| render()) })
    };
    view! { <Transition fallback=|| view! { <p class="loading" role="status">"Loading…"</p> }>{content}</Transition> }
        .into_any()
}

pub fn loaded<T: Loadable, F: Future<Output = Result<T>> + Send + 'static>(
    load: fn(PageUrl) -> F,
    render: fn(PageUrl, T) -> AnyView,
) -> AnyView {
    let page_url = PageUrl::current();
    let data = resource(page_url, Box::new(move |page_url| Box::pin(load(page_url))));
    transition(Arc::new(move || {
        Box::pin(async move {
            let (data, page_url) = (data.await?, page_url.get_untracked());
            Ok(Box::new(move || render(page_url, data)) as _)
        })
    }))
}

pub fn loaded_in_organization<T: Loadable, F: Future<Output = Result<T>> + Send + 'static>(
    load: fn(PageUrl) -> F,
    render: fn(Viewer, T) -> AnyView,
) -> AnyView {
    let (page_url, ShellAccess(access)) = (PageUrl::current(), expect_context());
    let path = use_location().pathname;
    let data = resource(page_url, Box::new(move |page_url| Box::pin(load(page_url))));
    transition(Arc::new(move || {
        Box::pin(async move {
            let (access, data) = (access.await, data.await);
            if access.as_ref().is_ok_and(|access| is_hidden_page(access, &path.get_untracked())) {
                return Err(Error::not_found("page"));
            }
            let page_url = Arc::new(page_url.get_untracked());
            let (viewer, data) = (Viewer { id: page_url.organization, access: Arc::new(access?), page_url }, data?);
            Ok(Box::new(move || render(viewer, data)) as _)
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
    crate::ui::request::redirect(&path);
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
        Code::SingleSignOnRequired => {
            let path = use_location().pathname.get_untracked();
            let start = single_sign_on_path(PageUrl::current().get_untracked().organization, "start");
            external_button("Continue with single sign-on", format!("{start}?next={}", Url::escape(&path)))
        }
        Code::Unavailable | Code::Internal => button("Try again", OnClick::new(Ui::reload)),
        _ => link_button("Your organizations", "/".to_owned()),
    };
    refusal_with(error, way_on)
}

pub fn refusal_with(error: &Error, way_on: AnyView) -> AnyView {
    #[cfg(feature = "ssr")]
    crate::ui::request::set_status(error.code.status());
    message_page(error.code.label(), error.detail.clone(), way_on)
}
