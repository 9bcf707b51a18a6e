//! The frame of the signed-in pages: the sidebar, with the organization switcher.

use super::prelude::*;
use super::subjects::accounts::{get_account, logout};
use super::subjects::organizations::{creation, list_organizations};
use leptos_router::components::Outlet;
use leptos_router::hooks::use_location;

#[server(prefix = "/ui", endpoint = "last_organization", input = leptos::server_fn::codec::Json)]
async fn last_organization() -> Result<Option<Uuid>, Error> {
    let caller = super::request::caller()?;
    let own = crate::server::organizations::list(&caller).await?;
    let last = caller.cookie(LAST_USED_COOKIE);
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
    let ui = Ui::get();
    let path = use_location().pathname;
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
        let own_account = own_account.await;
        let access = access.await;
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
        <button type="button" class="dots" popovertarget="sidebar" aria-label=say!("shell.menu")>{icon("menu")}</button>
        <Transition>{brand}</Transition>
    };
    view! {
        <div class="shell">
            <header class="frame">
                <a class="skip" href="#main" rel="external">{say!("shell.skip")}</a>
                <div class="top-bar">{top_bar}</div>
                {popover("sidebar".to_owned(), "sidebar", view! { <Transition>{content}</Transition> }.into_any())}
            </header>
            <main id="main"><Outlet /></main>
        </div>
    }
    .into_any()
}

/// Label, icon, path, the start of the paths below it, and the permissions of which one is enough.
type Entry = (&'static str, &'static str, &'static str, &'static str, &'static [&'static str]);

/// Stands among the permissions for being an owner.
const OWNERSHIP: &str = "(owner)";

/// Each with its heading.
fn sections() -> [(Option<&'static str>, Vec<Entry>); 5] {
    let start: Vec<Entry> = vec![(say!("shell.dashboard"), "home", "", "", &[VIEW_ORGANIZATION])];
    let team: Vec<Entry> = vec![
        (say!("label.members"), "people", "/members", "/member/", &[VIEW_MEMBERS]),
        (say!("label.roles"), "shield", "/roles", "/role/", &[VIEW_MEMBERS]),
        (say!("shell.groups"), "groups", "/groups", "/group/", &[VIEW_MEMBERS]),
        (say!("shell.resources"), "tree", "/resources", "/resource/", &[]),
        (say!("shell.permissions"), "grid", "/permissions", "", &[VIEW_MEMBERS]),
        (say!("shell.activity"), "clock", "/activity", "", &[]),
    ];
    let company: Vec<Entry> = vec![
        (say!("shell.securities"), "chart", "/securities", "", &[VIEW_CAP_TABLE]),
        (say!("shell.legends"), "tag", "/legends", "", &[VIEW_CAP_TABLE]),
        (say!("shell.documents"), "file", "/documents", "", &[VIEW_DOCUMENTS, VIEW_GOVERNING_DOCUMENTS]),
        (say!("shell.plan"), "card", "/plan", "", &[EDIT_BILLING]),
        (say!("shell.settings"), "sliders", "/settings", "", &[VIEW_ORGANIZATION]),
    ];
    let security: Vec<Entry> = vec![
        (say!("shell.single_sign_on"), "lock", "/single-sign-on", "", &[OWNERSHIP]),
        (say!("shell.directories"), "sync", "/directories", "", &[OWNERSHIP]),
        (say!("shell.reviews"), "list", "/reviews", "/review/", &[VIEW_MEMBERS]),
    ];
    let own: Vec<Entry> = vec![
        (say!("shell.profile"), "person", "/member/me", "", &[VIEW_SELF, VIEW_MEMBERS]),
        (say!("shell.portfolio"), "case", "/portfolio", "", &[VIEW_SELF]),
        (say!("shell.tokens"), "key", "/tokens", "", &[]),
    ];
    [
        (None, start),
        (Some(say!("shell.team_heading")), team),
        (Some(say!("shell.company_heading")), company),
        (Some(say!("shell.security_heading")), security),
        (Some(say!("shell.own_heading")), own),
    ]
}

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
    let (name, logo, _) = frame.place();
    let Frame { account, own, access } = frame;
    let mut entries = Vec::new();
    let product = product();
    let given = account.portal.as_ref().and_then(|portal| portal.return_url.clone());
    let home = given.or_else(|| product.home_in(access.as_ref().map(|access| access.organization_id)));
    if let Some(home) = home.clone() {
        let label = say!("shell.back_to_product", product = product.name);
        entries.push(view! { <a href=home rel="external">{icon("back")} {label}</a> }.into_any());
    }
    if let Some(access) = &access {
        let at = |rest| organization_path(access.organization_id, rest);
        let is_met = |need: &&str| if *need == OWNERSHIP { access.is_owner } else { access.holds(need) };
        for (mut heading, section) in sections() {
            for (label, picture, rest, below, needs) in section {
                let is_allowed = needs.is_empty() || needs.iter().any(is_met);
                if is_allowed && !is_hidden_page(access, rest) {
                    entries.extend(heading.take().map(|heading| view! { <p>{heading}</p> }.into_any()));
                    entries.push(entry(label, picture, at(rest), (!below.is_empty()).then(|| at(below)), path));
                }
            }
        }
    } else {
        entries.push(entry(say!("shell.organizations"), "home", "/".to_owned(), None, path));
        entries.push(entry(say!("shell.account"), "person", "/account".to_owned(), None, path));
        entries.extend(
            account.is_platform_admin.then(|| {
                entry(say!("shell.platform"), "sliders", "/admin".to_owned(), Some("/admin/".to_owned()), path)
            }),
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
            link(say!("shell.all_organizations"), "/".to_owned()),
            button(say!("shell.new_organization"), creation()),
        ]);
    }

    let afterwards = home.filter(|_| account.portal.is_some()).unwrap_or_else(|| "/login".to_owned());
    let sign_out = runs(submit(afterwards, |afterwards| async move {
        logout().await?;
        // A full page load, so that nothing of this account stays in memory.
        let _ = window().location().assign(&afterwards);
        std::future::pending().await
    }));
    let mut own_items = vec![MenuItem::Link(say!("shell.account"), "/account".to_owned())];
    own_items
        .extend(account.is_platform_admin.then(|| MenuItem::Link(say!("shell.administration"), "/admin".to_owned())));
    own_items.extend(
        product.support_email.map(|address| MenuItem::Download(say!("shell.help"), format!("mailto:{address}"))),
    );
    own_items.extend([
        MenuItem::Download(say!("shell.api_reference"), "/api/v1/docs".to_owned()),
        MenuItem::Do(say!("shell.sign_out"), sign_out),
    ]);
    view! {
        <button type="button" class="switcher" popovertarget="switcher">
            {avatar(&name, logo)}
            <strong>{name.clone()}</strong>
            <span class="unseen">{say!("shell.switch")}</span>
            {icon("chevrons")}
        </button>
        {popover("switcher".to_owned(), "menu", choices.into_any())}
        <nav aria-label=say!("shell.navigation")>{entries}</nav>
        <div class="person viewer">
            {avatar(&account.user.full_name, None)}
            {two_lines(account.user.full_name, Some(account.user.email))}
            {labelled_menu("viewer", say!("shell.account_menu"), own_items)}
        </div>
    }
    .into_any()
}
