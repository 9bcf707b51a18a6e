//! A page that cannot be shown.

use super::controls::{OnClick, button};
use super::display::message_page;
use super::links::{external_button, link_button, primary_link};
use super::page_url::PageUrl;
use super::submitting::in_a_persons_words;
use crate::ui::basics::*;
use leptos_router::components::Redirect;
use leptos_router::hooks::use_location;
use leptos_router::location::Url;

pub(super) fn try_again() -> AnyView {
    let reload = OnClick::new(|ui| {
        ui.reload();
        ui.reload_sidebar();
    });
    button(say!("kit_page.try_again"), reload)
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
        let path = location.pathname.get_untracked();
        let search = location.search.get_untracked();
        let next = match (path.as_str(), search.trim_start_matches('?')) {
            ("/", _) => return redirect("/login".to_owned()),
            ("/login", _) => return ().into_any(),
            (path, "") => path.to_owned(),
            (path, search) => format!("{path}?{search}"),
        };
        return redirect(format!("/login?next={}", Url::escape(&next)));
    }
    let way_on = match error.code {
        Code::SecondFactorNotEnrolled => primary_link(say!("kit_page.set_up_second_factor"), "/account".to_owned()),
        Code::SingleSignOnRequired => {
            let path = use_location().pathname.get_untracked();
            let start = single_sign_on_path(PageUrl::current().get_untracked().organization, "start");
            external_button(
                say!("kit_page.continue_with_single_sign_on"),
                format!("{start}?next={}", Url::escape(&path)),
            )
        }
        Code::Unavailable | Code::Internal => try_again(),
        _ => link_button(say!("kit_page.your_organizations"), "/".to_owned()),
    };
    refusal_with(error, way_on)
}

pub fn refusal_with(error: &Error, way_on: AnyView) -> AnyView {
    #[cfg(feature = "ssr")]
    crate::ui::request::set_status(error.code.status());
    message_page(error.code.label(), in_a_persons_words(error), way_on)
}
