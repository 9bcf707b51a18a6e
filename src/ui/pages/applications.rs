//! The pages on the way to and from an application. Links and plain forms, so that they work before the WASM.

use crate::ui::prelude::*;
use crate::ui::subjects::accounts::{resend_confirmation, returned_refusal, signed_out_content};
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

#[server(prefix = "/ui", endpoint = "accept_waiting_invitation", client = crate::ui::calls::Keyed)]
async fn accept_waiting_invitation(organization: Uuid) -> Result<String, Error> {
    server::invitations::answers::accept_waiting(&caller()?, organization).await
}

#[server(prefix = "/ui", endpoint = "logout_and_go_on", client = crate::ui::calls::Keyed)]
async fn logout_and_go_on(next: String) -> Result<String, Error> {
    server::accounts::sessions::logout(&caller()?).await?;
    Ok(validation::local_path(&next).to_owned())
}

pub fn choice_page() -> AnyView {
    without_sidebar(loaded_step(
        |page_url| get_choice(page_url.param("request").unwrap_or_default()),
        |page_url, choice| {
            let OrganizationChoice { application_name, user, organizations, cancel_url, .. } = choice.clone();
            let request = page_url.param("request").unwrap_or_default();
            let login = format!("/login?next={}", resuming_path(&request, None));
            let switch = link(say!("account_organization_choice.switch_account"), login);
            let signed_in = say!("account_organization_choice.signed_in_as", email = user.email);
            let cancel = say!("account_organization_choice.cancel", application = application_name);
            let ways_out = view! {
                <p class="aside">{signed_in} <br /> {switch}</p>
                <p class="aside">{external_link(cancel, cancel_url)}</p>
            };
            let guarded = organizations.iter().find(|one| Some(one.id) == page_url.parsed("second_factor"));
            let (title, content) = match guarded {
                _ if choice.must_confirm_email => {
                    (say!("account_organization_choice.confirm_title"), confirmation_first(&request, &choice))
                }
                Some(organization) => (
                    say!("account_organization_choice.second_factor_title"),
                    second_factor_first(&request, organization),
                ),
                None => (title_of(&choice), choices(request, choice)),
            };
            signed_out_content(title, views![returned_refusal(&page_url), content, ways_out])
        },
    ))
}

fn confirmation_first(request: &str, choice: &OrganizationChoice) -> Vec<AnyView> {
    let email = &choice.user.email;
    let send = submit(email.clone(), |email| async move {
        resend_confirmation().await?;
        done(say!("account_organization_choice.confirm_sent", email))
    });
    let text = say!("account_organization_choice.confirm_text", application = choice.application_name, email);
    vec![
        Draft::new().form(say!("account_organization_choice.confirm_send"), send).view(vec![paragraph(text)]),
        external_button(say!("account_organization_choice.confirm_done"), resuming_path(request, None)),
    ]
}

fn second_factor_first(request: &str, organization: &Membership) -> Vec<AnyView> {
    let next = query_string(vec![("next".to_owned(), resuming_path(request, Some(organization.id)))]);
    vec![
        paragraph(say!("account_organization_choice.second_factor_text", organization = organization.name)),
        primary_link(say!("account_organization_choice.second_factor_link"), format!("/account{next}")),
    ]
}

fn has_a_way_to_join(choice: &OrganizationChoice) -> bool {
    !choice.invitations.is_empty() || choice.has_unnamed_invitation || choice.can_join_by_provider
}

fn is_a_founder(choice: &OrganizationChoice) -> bool {
    choice.organizations.is_empty() && choice.may_create && !choice.was_removed && !has_a_way_to_join(choice)
}

fn title_of(choice: &OrganizationChoice) -> &'static str {
    match choice.organizations.is_empty() {
        false => say!("account_organization_choice.title"),
        true if is_a_founder(choice) => say!("account_organization_choice.first_title"),
        true if has_a_way_to_join(choice) => say!("account_organization_choice.join_title"),
        true if choice.was_removed => say!("account_organization_choice.left_title"),
        true => say!("account_organization_choice.none_title"),
    }
}

fn invitation_form(WaitingInvitation { organization_id, organization_name }: WaitingInvitation) -> AnyView {
    let send = submit(organization_id, |id| async move { go_to(accept_waiting_invitation(id).await?) });
    Draft::new().form(say!("people_answer.accept"), send).posting_to("/ui/accept_waiting_invitation").view(vec![
        two_lines(
            say!("people_answer.title", organization = organization_name),
            Some(say!("account_organization_choice.invited").to_owned()),
        ),
        hidden("organization", Some(organization_id.to_string())),
    ])
}

fn ways_to_join(request: &str, choice: &OrganizationChoice) -> Vec<AnyView> {
    let email = &choice.user.email;
    let provider = choice.can_join_by_provider.then(|| {
        let query = query_string(vec![("email".into(), email.clone()), ("next".into(), resuming_path(request, None))]);
        external_button(say!("people_answer.single_sign_on"), format!("/sso/by-address{query}"))
    });
    let mailed = || notice(Tone::Accent, vec![paragraph(say!("account_organization_choice.invitation_mailed", email))]);
    let invitations = choice.invitations.iter().cloned().map(invitation_form);
    invitations.chain(choice.has_unnamed_invitation.then(mailed)).chain(provider).collect()
}

fn choices(request: String, choice: OrganizationChoice) -> Vec<AnyView> {
    if is_a_founder(&choice) {
        return vec![muted(say!("account_organization_choice.first_hint")), creation_form(request)];
    }
    let ways_to_join = ways_to_join(&request, &choice);
    let has_none = choice.organizations.is_empty();
    let tile = |one: Membership| {
        let is_open = one.access == AccessState::Active;
        let href = is_open.then(|| resuming_path(&request, Some(one.id)));
        let standing = (!is_open).then(|| one.access.label().to_owned());
        view! {
            <a class="choice person" href=href rel="external">
                {avatar(&one.name, one.logo_url)} {two_lines(one.name, standing)}
            </a>
        }
    };
    let tiles = choice.organizations.into_iter().map(tile).collect_view();
    views![
        (!has_none).then(|| view! { <div class="choices">{tiles}</div> }),
        (has_none && ways_to_join.is_empty()).then(|| paragraph(say!("account_organization_choice.ask_administrator"))),
        ways_to_join,
        (choice.opens_one_organization && !has_none).then(|| muted(say!("account_organization_choice.opens_one"))),
        choice.may_create.then(|| folded(say!("account_organization_choice.new").to_owned(), creation_form(request))),
    ]
}

fn creation_form(request: String) -> AnyView {
    let draft = Draft::new();
    let name = draft.text("name");
    let send =
        submit(request.clone(), move |request| async move { go_to(create_and_resume(name.get(), request).await?) });
    draft.form(say!("account_organization_choice.create"), send).posting_to("/ui/create_organization_and_resume").view(
        vec![
            name.field(say!("account_organization_choice.name")).autocomplete("organization").required().input(),
            hidden("request", Some(request)),
        ],
    )
}

/// For a request to sign out that did not show whose it was.
pub fn sign_out_page() -> AnyView {
    let next = format!("/oauth/logout/{}", PageUrl::current().get_untracked().param("request").unwrap_or_default());
    let submit = submit(next.clone(), |next| async move { go_to(logout_and_go_on(next).await?) });
    let home = product().home_url.unwrap_or_else(|| "/".to_owned());
    let parts = views![
        paragraph(say!("account_sign_out.consequence")),
        Draft::new()
            .form(say!("account_sign_out.submit"), submit)
            .posting_to("/ui/logout_and_go_on")
            .view(vec![hidden("next", Some(next))]),
        view! { <p class="aside">{external_link(say!("account_sign_out.stay").to_owned(), home)}</p> },
    ];
    without_sidebar(signed_out_content(say!("account_sign_out.title"), parts))
}
