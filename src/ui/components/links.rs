//! Links, those that look like buttons, tabs and paging.

use super::page_url::PageUrl;

use crate::ui::basics::*;

pub fn link(label: impl Into<String>, href: String) -> AnyView {
    view! { <a href=href>{label.into()}</a> }.into_any()
}

pub fn link_button(label: &'static str, href: String) -> AnyView {
    view! { <a class="button" href=href>{label}</a> }.into_any()
}

pub fn primary_link(label: &'static str, href: String) -> AnyView {
    view! { <a class="button primary" href=href>{label}</a> }.into_any()
}

/// For an account without a password, before a sensitive change to it.
pub fn sign_in_again() -> AnyView {
    link_button(say!("kit_page.sign_in_again"), "/login?next=/account&again=true".to_owned())
}

pub fn external_link(label: String, href: String) -> AnyView {
    view! { <a href=href rel="external">{label}</a> }.into_any()
}

/// To a file, or to anywhere that the router must leave to the browser.
pub fn external_button(label: impl Into<String>, href: String) -> AnyView {
    view! { <a class="button" href=href rel="external">{label.into()}</a> }.into_any()
}

pub fn pager(page_url: &PageUrl, meta: &PageMeta) -> AnyView {
    pager_by("page", page_url, meta)
}

/// For the second list of a page, whose place has another name in the URL.
pub fn pager_by(parameter: &'static str, page_url: &PageUrl, meta: &PageMeta) -> AnyView {
    if meta.total_pages <= 1 && meta.page == 1 {
        return ().into_any();
    }
    let to = |label, page: u32| link_button(label, page_url.with(parameter, &page.to_string()));
    let pages = meta.total_pages.max(1);
    let position = say!("kit_pager.position", page = meta.page, pages, count = meta.total);
    view! {
        <nav class="pager" aria-label=say!("kit_pager.label")>
            <span>{position}</span>
            {(meta.page > 1).then(|| to(say!("kit_pager.previous"), meta.page - 1))}
            {meta.has_more.then(|| to(say!("kit_pager.next"), meta.page.saturating_add(1)))}
        </nav>
    }
    .into_any()
}

/// Links between the views of one page, each with whether it is the current one.
pub fn tabs(label: &'static str, tabs: Vec<(String, String, bool)>) -> AnyView {
    let tabs = tabs
        .into_iter()
        .map(|(text, href, is_current)| view! { <a href=href aria-current=is_current.then_some("page")>{text}</a> });
    view! { <nav class="tabs" aria-label=label>{tabs.collect_view()}</nav> }.into_any()
}

/// Loads a page of a list. One that lies past the end, as after its only row was deleted, gives way to the last.
pub async fn page_within<T, F: Future<Output = Result<Page<T>>>>(
    paging: Paging,
    load: impl Fn(Paging) -> F,
) -> Result<Page<T>> {
    let page = load(paging).await?;
    match page.meta.last_if_past_the_end() {
        Some(last) => load(last).await,
        None => Ok(page),
    }
}
