//! The frame of the signed-in pages: the sidebar, with the organization switcher.

use super::prelude::*;
use super::subjects::accounts::{get_account, logout};
use super::subjects::organizations::{creation, list_organizations};
use leptos_router::components::Outlet;
use leptos_router::hooks::use_location;

#[server(prefix = "/ui", endpoint = "last_organization", input = leptos::server_fn::codec::Json)]
async fn last_organization() -> Result<Option<Uuid>, Error> {
    let caller = super::request::caller()?;
    let (own, last) = (crate::server::organizations::list(&caller).await?, caller.cookie(LAST_USED_COOKIE));
    Ok(own.iter().find(|one| Some(one.id.to_string()) == last).or(own.first()).map(|one| one.id))
}

pub fn last_team() -> AnyView {
    loaded(
        |_| last_organization(),
        |_, last| redirect(last.map_or("/".to_owned(), |id| organization_path(id, "/members"))),
    )
}

#[derive(Clone)]
struct Frame {
    account: Account,
    own: Vec<Membership>,
    access: Option<OwnAccess>,
}

/// A name, a logo and a first page.
type Place = (String, Option<String>, String);

fn no_organization() -> Place {
    let product = product();
    (product.name.clone(), Some(product.picture()), "/".to_owned())
}

impl Frame {
    fn place(&self) -> Place {
        let current =
            self.access.as_ref().and_then(|access| self.own.iter().find(|one| one.id == access.organization_id));
        current
            .map_or_else(no_organization, |one| (one.name.clone(), one.logo_url.clone(), organization_path(one.id, "")))
    }
}

pub fn shell() -> AnyView {
    let (ui, path) = (Ui::get(), use_location().pathname);
    let organization =
        Memo::new(move |_| path.read().strip_prefix("/organization/")?.split('/').next()?.parse::<Uuid>().ok());
    let own_account = Resource::new(
        // Outside an organization, most actions are about the account or its memberships.
        move || (organization.get().ok_or_else(|| ui.reloads.get()), ui.sidebar_reloads.get()),
        |_| async { try_join!(get_account(), list_organizations(MembershipFilter::default())) },
    );
    let ShellAccess(access) = ShellAccess::provide(organization, path);
    // While the server is away, the frame stays as it last was.
    let last_frame = StoredValue::new(None::<Frame>);
    let frame = move || async move {
        let (own_account, access) = (own_account.await, access.await);
        let errors = [own_account.as_ref().err(), access.as_ref().err()];
        if !errors.iter().flatten().any(|error| error.code == Code::Unavailable) {
            last_frame.set_value(own_account.ok().map(|(account, own)| Frame { account, own, access: access.ok() }));
        }
        last_frame.get_value()
    };
    let content = move || Suspend::new(async move { frame().await.map(|frame| sidebar(frame, path)) });
    let brand = move || {
        Suspend::new(async move {
            let (name, logo, home) = frame().await.map_or_else(no_organization, |frame| frame.place());
            view! { <a class="brand" href=home>{avatar(&name, logo)} <span>{name}</span></a> }
        })
    };
    let top_bar = view! {
        <button type="button" class="dots" popovertarget="sidebar" aria-label="Menu">{icon("menu")}</button>
        <Transition>{brand}</Transition>
    };
    view! {
        <div class="shell">
            <header class="frame">
                <a class="skip" href="#main" rel="external">"Skip to the content"</a>
                <div class="top-bar">{top_bar}</div>
                {popover("sidebar".to_owned(), "sidebar", view! { <Transition>{content}</Transition> }.into_any())}
            </header>
            <main id="main"><Outlet /></main>
        </div>
    }
    .into_any()
}

/// Section, label, icon, path, the start of the paths below it, and the permissions of which one is enough.
type Entry = (&'static str, &'static str, &'static str, &'static str, &'static str, &'static [&'static str]);

/// Stands among the permissions for being an owner.
const OWNERSHIP: &str = "(owner)";

const ENTRIES: [Entry; 17] = [
    ("", "Dashboard", "home", "", "", &[VIEW_ORGANIZATION]),
    ("Team", "Members", "people", "/members", "/member/", &[VIEW_MEMBERS]),
    ("Team", "Roles", "shield", "/roles", "/role/", &[VIEW_MEMBERS]),
    ("Team", "Groups", "groups", "/groups", "", &[VIEW_MEMBERS]),
    ("Team", "Permissions", "grid", "/permissions", "", &[VIEW_MEMBERS]),
    ("Team", "Activity", "clock", "/activity", "", &[]),
    ("Company", "Securities", "chart", "/securities", "", &[VIEW_CAP_TABLE]),
    ("Company", "Legends", "tag", "/legends", "", &[VIEW_CAP_TABLE]),
    ("Company", "Documents", "file", "/documents", "", &[VIEW_DOCUMENTS, VIEW_GOVERNING_DOCUMENTS]),
    ("Company", "Plan", "card", "/plan", "", &[EDIT_BILLING]),
    ("Company", "Settings", "sliders", "/settings", "", &[VIEW_ORGANIZATION]),
    ("Security", "Single sign-on", "lock", "/single-sign-on", "", &[OWNERSHIP]),
    ("Security", "Directory sync", "sync", "/directories", "", &[OWNERSHIP]),
    ("Security", "Access reviews", "list", "/reviews", "/review/", &[VIEW_MEMBERS]),
    ("You", "Your profile", "person", "/member/me", "", &[VIEW_SELF, VIEW_MEMBERS]),
    ("You", "Your portfolio", "case", "/portfolio", "", &[VIEW_SELF]),
    ("You", "API tokens", "key", "/tokens", "", &[]),
];

fn entry(
    label: &'static str,
    picture: &'static str,
    href: String,
    below: Option<String>,
    path: Memo<String>,
) -> AnyView {
    let own = href.clone();
    let is_current = move || {
        path.with(|path| {
            *path == own || below.as_ref().is_some_and(|start| path.starts_with(start) && !path.ends_with("/me"))
        })
    };
    view! { <a href=href aria-current=move || is_current().then_some("page")>{icon(picture)} {label}</a> }.into_any()
}

fn sidebar(frame: Frame, path: Memo<String>) -> AnyView {
    let ((name, logo, _), Frame { account, own, access }) = (frame.place(), frame);
    let (mut entries, mut last_section) = (Vec::new(), "");
    let product = product();
    let given = account.portal.as_ref().and_then(|portal| portal.return_url.clone());
    let home = given.or_else(|| product.home_in(access.as_ref().map(|access| access.organization_id)));
    if let Some(home) = home.clone() {
        let label = format!("Back to {}", product.name);
        entries.push(view! { <a href=home rel="external">{icon("back")} {label}</a> }.into_any());
    }
    if let Some(access) = &access {
        let at = |rest| organization_path(access.organization_id, rest);
        for (section, label, picture, rest, below, needs) in ENTRIES {
            let is_met = |need: &&str| if *need == OWNERSHIP { access.is_owner } else { access.holds(need) };
            let is_allowed = needs.is_empty() || needs.iter().any(is_met);
            if is_allowed && !is_hidden_page(access, rest) {
                if std::mem::replace(&mut last_section, section) != section {
                    entries.push(view! { <p>{section}</p> }.into_any());
                }
                entries.push(entry(label, picture, at(rest), (!below.is_empty()).then(|| at(below)), path));
            }
        }
    } else {
        entries.push(entry("Organizations", "home", "/".to_owned(), None, path));
        entries.push(entry("Account", "person", "/account".to_owned(), None, path));
        entries.extend(
            account
                .is_platform_admin
                .then(|| entry("Platform", "sliders", "/admin".to_owned(), Some("/admin/".to_owned()), path)),
        );
    }

    let mut choices: Vec<_> = own
        .into_iter()
        .map(|one| {
            view! { <a href=organization_path(one.id, "")>{avatar(&one.name, one.logo_url)} {one.name}</a> }.into_any()
        })
        .collect();
    if !account.opens_one_organization() {
        choices.extend([
            view! { <hr /> }.into_any(),
            link("All organizations", "/".to_owned()),
            button("New organization", creation()),
        ]);
    }

    let afterwards = home.filter(|_| account.portal.is_some()).unwrap_or_else(|| "/login".to_owned());
    let sign_out = runs(submit(afterwards, |afterwards| async move {
        logout().await?;
        // A full page load, so that nothing of this account stays in memory.
        let _ = window().location().assign(&afterwards);
        std::future::pending().await
    }));
    let mut own_items = vec![MenuItem::Link("Account", "/account".to_owned())];
    own_items.extend(account.is_platform_admin.then(|| MenuItem::Link("Platform administration", "/admin".to_owned())));
    own_items.extend(product.support_email.map(|address| MenuItem::Download("Get help", format!("mailto:{address}"))));
    own_items
        .extend([MenuItem::Download("API reference", "/api/v1/docs".to_owned()), MenuItem::Do("Sign out", sign_out)]);
    view! {
        <button type="button" class="switcher" popovertarget="switcher">
            {avatar(&name, logo)}
            <strong>{name.clone()}</strong>
            <span class="unseen">"Switch organization"</span>
            {icon("chevrons")}
        </button>
        {popover("switcher".to_owned(), "menu", choices.into_any())}
        <nav aria-label="Main">{entries}</nav>
        <div class="person viewer">
            {avatar(&account.user.full_name, None)}
            {two_lines(account.user.full_name, Some(account.user.email))}
            {menu("viewer", "your account", own_items)}
        </div>
    }
    .into_any()
}
