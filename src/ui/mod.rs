//! The pages, on floors: the kit in `components`, then the calls and widgets in `subjects`, then `pages`.
//!
//! A page hides or disables what the viewer may not use, but decides nothing: the operation does.

#[macro_use]
mod calls;

mod attempts;
mod basics;
mod components;
mod pages;
mod prelude;
#[cfg(feature = "ssr")]
mod request;
mod shell;
#[cfg(feature = "ssr")]
pub mod site;
mod subjects;

use leptos_meta::{Title, provide_meta_context};
use leptos_router::components::{ParentRoute, Route, Router, Routes};
use leptos_router::{SsrMode, path};
use pages::*;
use prelude::*;

#[component]
pub fn App() -> impl IntoView {
    provide_meta_context();
    let ui = Ui::provide();
    let product = provide_product().name;
    let full_title = move |title: String| match title.is_empty() {
        true => escaped_on_server(&product),
        false => escaped_on_server(&say!("shell.window_title", title, product)),
    };
    Effect::new(move_through_menus_by_arrow_keys);
    // Async everywhere, so that a redirect or a 404 is known before the headers leave.
    const WHOLE: SsrMode = SsrMode::Async;
    view! {
        <Title text="" formatter=full_title />
        <Router set_is_routing=ui.is_routing>
            <Routes fallback=|| without_sidebar(refusal(&not_found!("page")))>
                <Route path=path!("/login") view=accounts::sign_in::login_page ssr=WHOLE />
                <Route path=path!("/login/code") view=accounts::sign_in::code_page ssr=WHOLE />
                <Route path=path!("/login/email") view=accounts::sign_in::email_page ssr=WHOLE />
                <Route path=path!("/register") view=accounts::sign_in::register_page ssr=WHOLE />
                <Route path=path!("/forgot-password") view=accounts::links::forgot_page ssr=WHOLE />
                <Route path=path!("/reset-password/:token") view=accounts::links::reset_page ssr=WHOLE />
                <Route path=path!("/confirm-email/:token") view=accounts::links::confirm_page ssr=WHOLE />
                <Route path=path!("/connect") view=accounts::connecting::consent_page ssr=WHOLE />
                <Route path=path!("/connect/:token") view=accounts::connecting::consent_page ssr=WHOLE />
                <Route path=path!("/join/:token") view=accounts::connecting::join_page ssr=WHOLE />
                <Route path=path!("/invitations/:token") view=invitations::answer::page ssr=WHOLE />
                <Route path=path!("/continue/:request") view=applications::choice_page ssr=WHOLE />
                <Route path=path!("/logout/:request") view=applications::sign_out_page ssr=WHOLE />
                <ParentRoute path=path!("") view=shell::shell ssr=WHOLE>
                    <Route path=path!("") view=organizations::home::page />
                    <Route path=path!("team") view=shell::last_team />
                    <Route path=path!("account") view=accounts::settings::page />
                    <Route path=path!("admin") view=admin::overview::page />
                    <Route path=path!("admin/roles") view=admin::roles::page />
                    <Route path=path!("admin/integrations") view=admin::integrations::page />
                    <Route path=path!("admin/domains") view=admin::domains::page />
                    <Route path=path!("admin/apps") view=admin::applications::page />
                    <Route path=path!("admin/activity") view=admin::activity_page />
                    <Route path=path!("organization/:organization") view=organizations::dashboard::page />
                    <Route path=path!("organization/:organization/members") view=members::list::page />
                    <Route path=path!("organization/:organization/member/invite") view=invitations::invite::page />
                    <Route path=path!("organization/:organization/member/new") view=members::form::page />
                    <Route path=path!("organization/:organization/member/:member") view=members::profile::page />
                    <Route path=path!("organization/:organization/member/:member/edit") view=members::form::page />
                    <Route path=path!("organization/:organization/roles") view=roles::list::page />
                    <Route path=path!("organization/:organization/role/new") view=roles::editor::page />
                    <Route path=path!("organization/:organization/role/:role") view=roles::detail::page />
                    <Route path=path!("organization/:organization/role/:role/edit") view=roles::editor::page />
                    <Route path=path!("organization/:organization/permissions") view=permissions::page />
                    <Route path=path!("organization/:organization/groups") view=groups::list::page />
                    <Route path=path!("organization/:organization/group/:group") view=groups::detail::page />
                    <Route path=path!("organization/:organization/resources") view=resources::tree::page />
                    <Route
                        path=path!("organization/:organization/resource/:type/:id/sharing")
                        view=resources::sharing::page
                    />
                    <Route path=path!("organization/:organization/activity") view=audit::page::page />
                    <Route path=path!("organization/:organization/documents") view=documents::page />
                    <Route path=path!("organization/:organization/securities") view=capital::securities::page />
                    <Route path=path!("organization/:organization/legends") view=capital::legends::page />
                    <Route path=path!("organization/:organization/portfolio") view=capital::portfolio_page />
                    <Route path=path!("organization/:organization/settings") view=organizations::settings::page />
                    <Route path=path!("organization/:organization/single-sign-on") view=single_sign_on::page />
                    <Route path=path!("organization/:organization/directories") view=directories::page />
                    <Route path=path!("organization/:organization/reviews") view=reviews::list::page />
                    <Route path=path!("organization/:organization/review/:review") view=reviews::detail::page />
                    <Route path=path!("organization/:organization/plan") view=plan::page />
                    <Route path=path!("organization/:organization/tokens") view=tokens::page />
                </ParentRoute>
            </Routes>
            {ui.layers()}
        </Router>
    }
}
