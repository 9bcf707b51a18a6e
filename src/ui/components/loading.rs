//! Loading a page's data, with its loading, error and forbidden states.
//!
//! A page is drawn once for each record that its path names. When its query changes, or after an action, the data is
//! loaded again, and only the parts that read it are drawn again.

use super::browsing::has_unsaved;
use super::display::{Tone, notice, paragraph, views};
use super::layers::Ui;
use super::menus::keep_menus_to_their_rows;
use super::own_access::{ShellAccess, own_access};
use super::page_data::{Codec, Data, Loadable, Packed};
use super::page_url::PageUrl;
use super::reactive::{Latest, live, redrawn};
use super::refusals::{refusal, try_again};
use super::submitting::in_a_persons_words;
use super::viewer::{Viewer, is_hidden_page};
use crate::ui::basics::*;
use futures::future::BoxFuture;
use leptos::reactive::computed::ScopedFuture;
use leptos_router::hooks::use_location;
use std::marker::PhantomData;
use std::sync::Arc;

type Loading = BoxFuture<'static, Result<Data>>;
type Load = Arc<dyn Fn(PageUrl) -> Loading + Send + Sync>;

#[derive(Clone)]
struct Shown {
    data: Data,
    page_url: Arc<PageUrl>,
    /// None outside an organization.
    access: Option<Arc<OwnAccess>>,
}

#[derive(Clone, Copy)]
struct State {
    shown: RwSignal<Option<Shown>>,
    latest: Latest,
}

/// A page's latest data. Whatever reads it follows it.
pub struct Loaded<T>(State, PhantomData<fn() -> T>);

impl<T> Clone for Loaded<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Loaded<T> {}

impl<T: Keepable> Loaded<T> {
    /// This and the next few give None once the page is gone.
    pub fn with<R>(self, read: impl FnOnce(&T) -> R) -> Option<R> {
        self.0.shown.try_get()??.data.downcast_ref().map(read)
    }

    pub fn page_url(self) -> Option<Arc<PageUrl>> {
        Some(self.0.shown.try_get()??.page_url)
    }

    pub fn viewer(self) -> Option<Viewer> {
        let Shown { page_url, access, .. } = self.0.shown.try_get()??;
        Some(Viewer { id: page_url.organization, access: access?, page_url })
    }

    /// For what shows times, which are drawn again in the viewer's zone.
    pub fn with_viewer<R>(self, read: impl FnOnce(&Viewer, &T) -> R) -> Option<R> {
        Ui::get().zone_adopted.track();
        let viewer = self.viewer()?;
        self.with(|data| read(&viewer, data))
    }

    /// A part of a page of an organization.
    pub fn panel(self, draw: impl Fn(&Viewer, &T) -> AnyView + Send + 'static) -> AnyView {
        redrawn(move || self.with_viewer(&draw).unwrap_or_else(|| ().into_any()))
    }

    /// A part of any other page.
    pub fn part(self, draw: impl Fn(&PageUrl, &T) -> AnyView + Send + 'static) -> AnyView {
        redrawn(move || {
            Ui::get().zone_adopted.track();
            self.page_url()
                .and_then(|page_url| self.with(|data| draw(&page_url, data)))
                .unwrap_or_else(|| ().into_any())
        })
    }

    /// Takes in a write's reply, which is newer than any load that is under way.
    pub fn update(self, change: impl FnOnce(&mut T)) {
        let Some(mut data) = untrack(|| self.with(T::clone)) else { return };
        change(&mut data);
        self.0.latest.forget();
        self.0.shown.update(|shown| shown.iter_mut().for_each(|shown| shown.data = Arc::new(data.clone())));
    }
}

/// A URL, and how many actions there have been.
type Question = (PageUrl, u32);

struct Source {
    question: Signal<Question>,
    /// What the first load of this record was asked.
    first_question: StoredValue<Question>,
    first: Box<dyn Fn() -> Loading + Send + Sync>,
    again: Load,
    shell: Option<ShellAccess>,
    path: Memo<String>,
}

impl Source {
    fn new<T: Loadable, F: Future<Output = Result<T>> + Send + 'static>(load: fn(PageUrl) -> F) -> Self {
        let load = move |page_url| -> Loading {
            let loading = load(page_url);
            Box::pin(async move { loading.await.map(|data| Arc::new(data) as Data) })
        };
        Self::of(Arc::new(load), Codec::of::<T>())
    }

    fn of(load: Load, codec: Codec) -> Self {
        let ui = Ui::get();
        let page_url = PageUrl::current();
        let question = Signal::derive(move || (page_url.get(), ui.reloads.get()));
        let first_question = StoredValue::new(question.get_untracked());
        let again = load.clone();
        let first: Resource<Result<Packed>> = Resource::new(
            move || question.with(|(page_url, _)| page_url.record()),
            move |_| {
                first_question.set_value(question.get_untracked());
                let loading = load(first_question.get_value().0);
                async move {
                    let _under_way = ui.under_way();
                    loading.await.map(|data| codec.pack(data))
                }
            },
        );
        Self {
            question,
            first_question,
            first: Box::new(move || Box::pin(async move { codec.unpack(first.await?) })),
            again,
            shell: None,
            path: use_location().pathname,
        }
    }

    /// Puts the data beside what the viewer holds.
    async fn show(&self, page_url: PageUrl, data: Loading) -> Result<Shown> {
        let access = async {
            match self.shell {
                None => Ok(None),
                Some(_) if Ui::get().is_hydrated.get_untracked() => own_access(page_url.organization).await.map(Some),
                // It came with the page. Following it would draw the whole page again whenever it is asked for anew.
                Some(ShellAccess(sent)) => ScopedFuture::new_untracked(sent.into_future()).await.map(Some),
            }
        };
        let (access, data) = futures::join!(access, data);
        let access = access?.map(Arc::new);
        if access.as_ref().is_some_and(|access| is_hidden_page(access, &self.path.get_untracked())) {
            return Err(not_found!("page"));
        }
        Ok(Shown { data: data?, page_url: Arc::new(page_url), access })
    }
}

type Draw = Arc<dyn Fn(State) -> AnyView + Send + Sync>;

fn page(source: Source, draw: Draw) -> AnyView {
    let source = Arc::new(source);
    let content = move || {
        let source = source.clone();
        let draw = draw.clone();
        Suspend::new(async move {
            let data = (source.first)().await;
            let question = source.first_question.get_value();
            let first = source.show(question.0.clone(), Box::pin(async { data })).await;
            follow(source, question, first, draw)
        })
    };
    let fallback = || view! { <p class="loading" role="status">{say!("kit_page.loading")}</p> };
    view! { <Transition fallback>{content}</Transition> }.into_any()
}

/// What is on screen stays through these, and through any failure while a form has unsaved changes.
fn may_pass(error: &Error) -> bool {
    matches!(error.code, Code::Unavailable | Code::Internal | Code::RateLimited | Code::ValidationFailed)
}

fn follow(source: Arc<Source>, first_question: Question, first: Result<Shown>, draw: Draw) -> AnyView {
    let blocked = RwSignal::new(first.as_ref().err().cloned());
    let outdated = RwSignal::new(None);
    let state = State { shown: RwSignal::new(first.ok()), latest: Latest::default() };
    let take = move |result: Result<Shown>| match result {
        Ok(shown) => {
            keep_menus_to_their_rows();
            state.shown.set(Some(shown));
            blocked.set(None);
            outdated.set(None);
        }
        Err(error) if blocked.with(Option::is_none) && (may_pass(&error) || has_unsaved("main")) => {
            outdated.set(Some(error));
        }
        Err(error) => blocked.set(Some(error)),
    };
    let own_path = source.path.get_untracked();
    Effect::new(move |last: Option<Question>| {
        let question = source.question.get();
        if question != *last.as_ref().unwrap_or(&first_question) && source.path.get_untracked() == own_path {
            let source = source.clone();
            let page_url = question.0.clone();
            let under_way = Ui::get().under_way();
            let loading = async move {
                let _under_way = under_way;
                source.show(page_url.clone(), (source.again)(page_url)).await
            };
            state.latest.ask(loading, take);
        }
        question
    });
    let warning = |error| {
        let text = say!("kit_page.outdated", reason = in_a_persons_words(&error));
        view! { <div class="outdated" role="alert">{notice(Tone::Warning, vec![paragraph(text), try_again()])}</div> }
            .into_any()
    };
    let body = move |blocked: Option<Error>| blocked.map_or_else(|| draw(state), |error| refusal(&error));
    views![live(move || outdated.get(), warning), live(move || Some(blocked.get()), body)].into_any()
}

/// For a page that holds something of its own, such as a form, filters or ticks. `draw` runs once.
pub fn steady<T: Loadable, F: Future<Output = Result<T>> + Send + 'static>(
    load: fn(PageUrl) -> F,
    draw: fn(Loaded<T>) -> AnyView,
) -> AnyView {
    page(Source::new(load), Arc::new(move |state| draw(Loaded(state, PhantomData))))
}

/// The same. `draw` also gets the viewer and the data as they are at first.
pub fn steady_in_organization<T: Loadable, F: Future<Output = Result<T>> + Send + 'static>(
    load: fn(PageUrl) -> F,
    draw: fn(Viewer, T, Loaded<T>) -> AnyView,
) -> AnyView {
    let draw = move |state| {
        let page = Loaded(state, PhantomData);
        page.with_viewer(|viewer, data: &T| draw(viewer.clone(), data.clone(), page)).unwrap_or_else(|| ().into_any())
    };
    page(Source { shell: Some(expect_context()), ..Source::new(load) }, Arc::new(draw))
}

/// For a page that only shows its data, and is one panel.
pub fn loaded_in_organization<T: Loadable, F: Future<Output = Result<T>> + Send + 'static>(
    load: fn(PageUrl) -> F,
    draw: fn(Viewer, T) -> AnyView,
) -> AnyView {
    let draw =
        move |state| Loaded::<T>(state, PhantomData).panel(move |viewer, data| draw(viewer.clone(), data.clone()));
    page(Source { shell: Some(expect_context()), ..Source::new(load) }, Arc::new(draw))
}

pub fn loaded<T: Loadable, F: Future<Output = Result<T>> + Send + 'static>(
    load: fn(PageUrl) -> F,
    draw: fn(PageUrl, T) -> AnyView,
) -> AnyView {
    let draw = move |state| Loaded::<T>(state, PhantomData).part(move |url, data| draw(url.clone(), data.clone()));
    page(Source::new(load), Arc::new(draw))
}

/// For a step on the way in, which is another step with another query or other data. It is not drawn again for the
/// viewer's zone, since that happens while someone may be typing.
pub fn loaded_step<T: Loadable, F: Future<Output = Result<T>> + Send + 'static>(
    load: fn(PageUrl) -> F,
    draw: fn(PageUrl, T) -> AnyView,
) -> AnyView {
    let draw = move |state| {
        let page = Loaded::<T>(state, PhantomData);
        redrawn(move || match page.page_url().zip(page.with(T::clone)) {
            Some((page_url, data)) => untrack(|| draw((*page_url).clone(), data)),
            None => ().into_any(),
        })
    };
    page(Source::new(load), Arc::new(draw))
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
