//! Buttons, links that look like them, filters and paging.

use crate::ui::prelude::*;
use leptos_router::hooks::use_navigate;
use std::sync::Arc;

/// What a control does.
#[derive(Clone)]
pub struct OnClick(Arc<dyn Fn(Ui) + Send + Sync>);

impl OnClick {
    pub fn new(act: impl Fn(Ui) + Send + Sync + 'static) -> Self {
        Self(Arc::new(act))
    }

    pub fn run(&self, ui: Ui) {
        self.0(ui);
    }
}

pub fn opens<T: Keepable>(data: T, dialog: fn(T) -> AnyView) -> OnClick {
    OnClick::new(move |ui| {
        let data = data.clone();
        ui.open((move || dialog(data.clone())).into());
    })
}

/// Runs at once. A refusal is shown as a toast.
pub fn runs(submit: Submit) -> OnClick {
    OnClick::new(move |ui| {
        let result = submit.call(FormValues::none());
        leptos::task::spawn_local(async move {
            result.await.map_or_else(|error| ui.say(in_a_persons_words(error), true), |then| ui.finish(then))
        });
    })
}

/// Disabled until the WASM is there, so that no click is lost.
pub(super) fn styled_button(class: &'static str, label: String, act: OnClick) -> AnyView {
    let ui = Ui::get();
    view! {
        <button type="button" class=class disabled=move || !ui.is_hydrated.get() on:click=move |_| act.0(ui)>
            {label}
        </button>
    }
    .into_any()
}

pub fn button(label: impl Into<String>, act: OnClick) -> AnyView {
    styled_button("button", label.into(), act)
}

pub fn primary(label: impl Into<String>, act: OnClick) -> AnyView {
    styled_button("button primary", label.into(), act)
}

pub fn destructive(label: impl Into<String>, act: OnClick) -> AnyView {
    styled_button("button wary", label.into(), act)
}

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
    link_button("Sign in again", "/login?next=/account&again=true".to_owned())
}

pub fn external_link(label: String, href: String) -> AnyView {
    view! { <a href=href rel="external">{label}</a> }.into_any()
}

/// To a file, or to anywhere that the router must leave to the browser.
pub fn external_button(label: impl Into<String>, href: String) -> AnyView {
    view! { <a class="button" href=href rel="external">{label.into()}</a> }.into_any()
}

/// Without https there is no clipboard, and the text that `select` has selected must do.
pub fn copy_button(text: String, select: impl Fn() + Send + 'static) -> AnyView {
    let copied = RwSignal::new(false);
    let copy = move |_| {
        select();
        if window().is_secure_context() {
            let writing = wasm_bindgen_futures::JsFuture::from(window().navigator().clipboard().write_text(&text));
            leptos::task::spawn_local(async move { _ = copied.try_set(writing.await.is_ok()) });
        }
    };
    let label = move || if copied.get() { "Copied" } else { "Copy" };
    view! { <button type="button" class="button" on:click=copy>{label}</button> }.into_any()
}

/// Text to take away, such as a link or a token.
pub fn copyable(label: impl Into<String>, text: String) -> AnyView {
    let (label, input) = (label.into(), NodeRef::<leptos::html::Input>::new());
    let copy = copy_button(text.clone(), move || input.get_untracked().iter().for_each(|input| input.select()));
    view! { <div class="copyable"><input node_ref=input readonly aria-label=label value=text /> {copy}</div> }
        .into_any()
}

pub fn labelled_copyable(label: &'static str, text: String) -> AnyView {
    view! { <div class="field"><strong aria-hidden="true">{label}</strong> {copyable(label, text)}</div> }.into_any()
}

/// Filters that live in the URL and apply as they change. Without WASM it is a plain form.
pub fn filters(controls: AnyView) -> AnyView {
    let (form, navigate, timer) =
        (NodeRef::<leptos::html::Form>::new(), use_navigate(), StoredValue::new(None::<TimeoutHandle>));
    let apply = move |delay| {
        let (navigate, Some(form)) = (navigate.clone(), form.get_untracked()) else { return };
        let options =
            leptos_router::NavigateOptions { replace: true, scroll: false, resolve: false, ..Default::default() };
        let go = move || {
            if form.is_connected() {
                let path = window().location().pathname().unwrap_or_default();
                navigate(
                    format!("{path}{}", query_string(FormValues::of(form).pairs())).trim_end_matches('?'),
                    options,
                );
            }
        };
        let earlier = timer.try_update_value(|timer| {
            std::mem::replace(timer, set_timeout_with_handle(go, std::time::Duration::from_millis(delay)).ok())
        });
        earlier.flatten().inspect(|earlier| earlier.clear());
    };
    // After the back button, the controls follow the URL. Not while someone is typing in one.
    Effect::new(move || {
        if let Some(form) = form.get().filter(|form| matches!(form.query_selector("input:focus"), Ok(None))) {
            form.reset();
        }
    });
    let on_submit = {
        let apply = apply.clone();
        move |event: leptos::ev::SubmitEvent| {
            event.prevent_default();
            apply(0);
        }
    };
    view! {
        <form node_ref=form class="filters" role="search" on:input=move |_| apply(200) on:submit=on_submit>
            {controls}
            <button class="button until-hydrated">"Apply"</button>
        </form>
    }
    .into_any()
}

pub fn pager(page_url: &PageUrl, meta: &PageMeta) -> AnyView {
    if meta.total_pages <= 1 && meta.page == 1 {
        return ().into_any();
    }
    let to = |label, page: u32| link_button(label, page_url.with("page", &page.to_string()));
    let position =
        format!("Page {} of {} · {} in all", meta.page, meta.total_pages.max(1), grouped(&meta.total.to_string()));
    view! {
        <nav class="pager" aria-label="Pages">
            <span>{position}</span>
            {(meta.page > 1).then(|| to("Previous", meta.page - 1))}
            {meta.has_more.then(|| to("Next", meta.page.saturating_add(1)))}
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
