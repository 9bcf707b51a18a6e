//! What the viewer holds in the organization that they are looking at. The shell and its page share one request for it.

use super::layers::Ui;
use crate::ui::basics::*;
use futures::FutureExt;
use futures::future::BoxFuture;

#[cfg(feature = "ssr")]
pub const LAST_USED_COOKIE: &str = "muster_last_organization";

/// Also remembers the organization for `/team`. Nothing else reads that, so two tabs never disturb each other.
#[server(prefix = "/ui", endpoint = "get_own_access", input = leptos::server_fn::codec::Json)]
pub async fn get_own_access(organization: Uuid) -> Result<OwnAccess, Error> {
    let caller = crate::ui::request::caller()?;
    let access = crate::server::permissions::own_access(&caller, organization).await?;
    caller.set_cookie(LAST_USED_COOKIE, &organization.to_string(), 365 * 24 * 60 * 60);
    Ok(access)
}

type Request = futures::future::Shared<BoxFuture<'static, Result<OwnAccess>>>;

/// An organization, and how many pages and reloads there have been. An answer serves for one of these.
type Occasion = (Option<Uuid>, u32, u32);

#[derive(Clone, Copy)]
struct Requests {
    pages_opened: Memo<u32>,
    reloads: RwSignal<u32>,
    latest: StoredValue<Option<(Occasion, Request)>>,
}

impl Requests {
    fn current(self, organization: Option<Uuid>) -> Request {
        let occasion = (organization, self.pages_opened.get_untracked(), self.reloads.get_untracked());
        if let Some((_, request)) = self.latest.get_value().filter(|(latest, _)| *latest == occasion) {
            return request;
        }
        let request = async move { get_own_access(organization.ok_or_else(|| not_found!("organization"))?).await };
        let request = request.boxed().shared();
        self.latest.set_value(Some((occasion, request.clone())));
        request
    }
}

#[derive(Clone, Copy)]
pub struct ShellAccess(pub Resource<Result<OwnAccess>>);

impl ShellAccess {
    /// Asked again for each page and after each action, so that the sidebar and the controls follow a change of access.
    pub fn provide(organization: Memo<Option<Uuid>>, path: Memo<String>) -> Self {
        let pages_opened = Memo::new(move |before: Option<&u32>| {
            path.track();
            before.map_or(0, |count| count + 1)
        });
        let requests = Requests { pages_opened, reloads: Ui::get().reloads, latest: StoredValue::new(None) };
        let access = Self(Resource::new(
            move || (organization.get(), pages_opened.get(), requests.reloads.get()),
            move |(organization, ..)| requests.current(organization),
        ));
        provide_context(requests);
        provide_context(access);
        access
    }
}

/// For a page whose loading depends on what the viewer holds.
pub async fn own_access(organization: Uuid) -> Result<OwnAccess> {
    match use_context::<Requests>() {
        Some(requests) => requests.current(Some(organization)).await,
        None => get_own_access(organization).await,
    }
}
