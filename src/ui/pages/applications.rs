//! The pages on the way to and from an application. Links and plain forms, so that they work before the WASM.

use crate::ui::prelude::*;
use crate::ui::subjects::accounts::{returned_refusal, signed_out_content};
#[cfg(feature = "ssr")]
use crate::{server, ui::request::caller};

server_functions! {
    "get_organization_choice": get_choice(request: String) -> OrganizationChoice = applications::authorization::choice;
}

#[server(prefix = "/ui", endpoint = "create_organization_and_resume", client = crate::ui::calls::Keyed)]
async fn create_and_resume(name: String, request: String) -> Result<String, Error> {
    let input = OrganizationInput { name: Patch::Set(name), ..OrganizationInput::default() };
    let created = server::organizations::create(&caller()?, input).await?;
    Ok(validation::local_path(&resuming_path(&request, Some(created.id))).to_owned())
}

#[server(prefix = "/ui", endpoint = "logout_and_go_on", client = crate::ui::calls::Keyed)]
async fn logout_and_go_on(next: String) -> Result<String, Error> {
    server::accounts::sessions::logout(&caller()?).await?;
    Ok(validation::local_path(&next).to_owned())
}

pub fn choice_page() -> AnyView {
    without_sidebar(loaded_step(
        |page_url| get_choice(page_url.param("request").unwrap_or_default()),
        |page_url, OrganizationChoice { application_name, user, organizations, cancel_url }| {
            let request = page_url.param("request").unwrap_or_default();
            let switch = format!("/login?next={}", resuming_path(&request, None));
            let ways_out = view! {
                <p class="aside">{format!("Signed in as {}.", user.email)} <br /> {link("Switch account", switch)}</p>
                <p class="aside">{external_link(format!("Cancel, and go back to {application_name}"), cancel_url)}</p>
            };
            let guarded = organizations.iter().find(|one| Some(one.id) == page_url.parsed("second_factor"));
            let (title, content) = match guarded {
                Some(organization) => ("Set up two-step sign-in", second_factor_first(&request, organization)),
                None if organizations.is_empty() => ("Create your organization", first_organization(request)),
                None => ("Choose an organization", choices(request, organizations)),
            };
            signed_out_content(title, views![returned_refusal(&page_url), content, ways_out])
        },
    ))
}

fn second_factor_first(request: &str, organization: &Membership) -> Vec<AnyView> {
    let next = query_string(vec![("next".to_owned(), resuming_path(request, Some(organization.id)))]);
    vec![
        paragraph(format!("{} requires a code from an authenticator app at each sign-in.", organization.name)),
        primary_link("Set it up", format!("/account{next}")),
    ]
}

fn first_organization(request: String) -> Vec<AnyView> {
    vec![muted("To join one that exists, open the link in your invitation instead."), creation_form(request)]
}

fn choices(request: String, organizations: Vec<Membership>) -> Vec<AnyView> {
    let tile = |one: Membership| {
        let is_open = one.access == AccessState::Active;
        let (href, standing) =
            (is_open.then(|| resuming_path(&request, Some(one.id))), (!is_open).then(|| one.access.label().to_owned()));
        view! {
            <a class="choice person" href=href rel="external">
                {avatar(&one.name, one.logo_url)} {two_lines(one.name, standing)}
            </a>
        }
    };
    let tiles = organizations.into_iter().map(tile).collect_view();
    views![view! { <div class="choices">{tiles}</div> }, folded("New organization".to_owned(), creation_form(request))]
}

fn creation_form(request: String) -> AnyView {
    let draft = Draft::new();
    let name = draft.text("name");
    let send =
        submit(request.clone(), move |request| async move { go_to(create_and_resume(name.get(), request).await?) });
    draft.form("Create and continue", send).posting_to("/ui/create_organization_and_resume").view(vec![
        name.field("Organization name").autocomplete("organization").required().input(),
        hidden("request", Some(request)),
    ])
}

/// For a request to sign out that did not show whose it was.
pub fn sign_out_page() -> AnyView {
    let next = format!("/oauth/logout/{}", PageUrl::current().get_untracked().param("request").unwrap_or_default());
    let submit = submit(next.clone(), |next| async move { go_to(logout_and_go_on(next).await?) });
    let parts = views![
        paragraph("This ends your session here, and in every application that you signed in to with it."),
        Draft::new().form("Sign out", submit).posting_to("/ui/logout_and_go_on").view(vec![hidden("next", Some(next))]),
        view! {
            <p class="aside">
                {external_link("Stay signed in".to_owned(), product().home_url.unwrap_or_else(|| "/".to_owned()))}
            </p>
        },
    ];
    without_sidebar(signed_out_content("Sign out?", parts))
}
