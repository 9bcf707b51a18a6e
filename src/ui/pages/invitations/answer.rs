//! The page behind an invitation's link. Opening it changes nothing.

use crate::ui::prelude::*;
use crate::ui::subjects::accounts::{
    aside, get_sign_in_options, get_visitor, logout, returned_refusal, signed_out_content,
};
use crate::ui::subjects::sign_in::{AfterSignIn, Ways, login_form, provider_buttons, register_form};

server_functions! {
    "preview_invitation": follow_invitation(token: String) -> InvitationLink = invitations::answers::follow;
    "decline_invitation": decline_invitation(token: String) -> InvitationAnswer = invitations::answers::decline;
}

#[server(prefix = "/ui", endpoint = "accept_invitation", client = crate::ui::calls::Keyed)]
async fn accept_invitation(token: String) -> Result<String, Error> {
    crate::server::invitations::answers::accept_and_go_on(&crate::ui::request::caller()?, token).await
}

pub fn page() -> AnyView {
    without_sidebar(loaded_step(
        |page_url| async move {
            let (link, visitor, options) = futures::join!(
                follow_invitation(page_url.param("token").unwrap_or_default()),
                get_visitor(),
                get_sign_in_options()
            );
            Ok((link, visitor?, options?))
        },
        |page_url, (link, visitor, options)| match link {
            Ok(InvitationLink::Joined(organization)) => redirect(organization_path(organization, "")),
            Ok(InvitationLink::Open(invitation)) => render(&page_url, invitation, visitor, options),
            Err(error) if error.code == Code::NotFound && visitor.is_none() => {
                let back_here = query_string(vec![(
                    "next".to_owned(),
                    format!("/invitations/{}", page_url.param("token").unwrap_or_default()),
                )]);
                refusal_with(&error, primary_link(say!("people_answer.already_joined"), format!("/login{back_here}")))
            }
            Err(error) => refusal(&error),
        },
    ))
}

fn render(page_url: &PageUrl, invitation: InvitationPreview, visitor: Option<User>, options: SignInOptions) -> AnyView {
    let token = page_url.param("token").unwrap_or_default();
    let offer = match invitation.roles.as_slice() {
        [] if invitation.is_guest => say!("people_answer.invited_as_guest", inviter = invitation.invited_by_name),
        [] => say!("people_answer.invited", inviter = invitation.invited_by_name),
        roles => say!(
            "people_answer.invited_as",
            inviter = invitation.invited_by_name,
            roles = roles.join(say!("words.list_separator"))
        ),
    };
    let expires_at = invitation.expires_at;
    let offer = redrawn(move || {
        Ui::get().zone_adopted.track();
        two_lines(offer.clone(), Some(say!("people_answer.open_until", time = moment(expires_at))))
    });
    let about = view! {
        <div class="person">
            {avatar(&invitation.organization_name, invitation.logo_url.clone())}
            {offer}
        </div>
        {invitation.message.clone().map(|message| view! { <blockquote>{message}</blockquote> })}
    };
    let afterwards = if visitor.is_some() { "/" } else { "/login" };
    let decline = submit(token.clone(), move |token| async move {
        decline_invitation(token).await?;
        done_at(afterwards.to_owned(), say!("people_answer.declined"))
    });
    let decline = button(
        say!("people_answer.decline"),
        confirm(
            say!("people_answer.decline_title"),
            say!("people_answer.decline_consequence"),
            say!("people_answer.decline_submit"),
            decline,
        ),
    );
    let provider =
        invitation.single_sign_on_url.clone().map(|url| external_button(say!("people_answer.single_sign_on"), url));
    let way_in = match visitor {
        None if provider.is_some() && page_url.text("account").is_none() => aside(
            say!("people_answer.no_single_sign_on"),
            say!("people_answer.use_password"),
            "?account=existing".to_owned(),
        ),
        Some(user) => signed_in(token, &invitation, user),
        None if invitation.has_vouched_account => {
            let text = say!("people_answer.open_product_first", product = product().name);
            notice(Tone::Accent, vec![paragraph(text)])
        }
        None if invitation.sign_up_url.is_some() && page_url.text("account").as_deref() != Some("existing") => {
            let product = product().name;
            let sign_up = external_button(
                say!("people_answer.sign_up_at", product),
                invitation.sign_up_url.clone().unwrap_or_default(),
            );
            let existing =
                aside(say!("people_answer.has_account"), say!("people_answer.sign_in"), "?account=existing".to_owned());
            stack(vec![paragraph(say!("people_answer.sign_up_at_product", product)), sign_up, existing])
        }
        None => signed_out(page_url, token, &invitation, &options),
    };
    signed_out_content(
        say!("people_answer.title", organization = invitation.organization_name),
        views![about, returned_refusal(page_url), provider, way_in, view! { <p class="aside">{decline}</p> }],
    )
}

fn signed_in(token: String, invitation: &InvitationPreview, user: User) -> AnyView {
    let other = invitation.email.as_ref().filter(|invited| invited.to_lowercase() != user.email.to_lowercase());
    let switch = runs(submit((), |()| async { logout().await.map(|_| AfterAction::default()) }));
    let who = match other {
        Some(invited) => {
            let text = match invitation.require_matching_email {
                true => say!("people_answer.other_email_cannot_accept", invited, own = user.email),
                false => say!("people_answer.other_email_can_accept", invited, own = user.email),
            };
            notice(Tone::Warning, vec![paragraph(text), button(say!("people_answer.switch_account"), switch)])
        }
        None => {
            let text = say!("people_answer.signed_in_as", email = user.email);
            view! { <p class="aside">{text} " " {button(say!("people_answer.switch_account"), switch)}</p> }.into_any()
        }
    };
    let submit = submit((token.clone(), invitation.organization_name.clone()), |(token, organization)| async move {
        match accept_invitation(token).await? {
            // This session cannot open the organization, so nothing else would show that they have joined.
            home if home == "/" => done_at(home, say!("people_answer.joined", organization)),
            onward => go_to(onward),
        }
    });
    let form = Draft::new().form(say!("people_answer.accept"), submit).posting_to("/ui/accept_invitation");
    vec![who, form.view(vec![hidden("token", Some(token))])].into_any()
}

fn signed_out(page_url: &PageUrl, token: String, invitation: &InvitationPreview, options: &SignInOptions) -> AnyView {
    let onward = AfterSignIn { invitation: token, ..AfterSignIn::default() };
    let providers = provider_buttons(options, &onward);
    let has_account = page_url.text("account").map_or(invitation.has_existing_account, |account| account == "existing");
    let email = invitation.email.clone();
    // A slot each, so that what was typed into one form never turns up in the other.
    let (sign_in, sign_up) = match (options.passwords, has_account) {
        (false, _) => (None, None),
        (true, true) => (
            Some(vec![
                login_form(say!("people_answer.sign_in_and_join"), email, onward, Ways::Password),
                aside(
                    say!("people_answer.no_account"),
                    say!("people_answer.create_account"),
                    "?account=new".to_owned(),
                ),
            ]),
            None,
        ),
        (true, false) => (
            None,
            Some(vec![
                register_form(say!("people_answer.register_and_join"), email, onward, false),
                aside(say!("people_answer.has_account"), say!("people_answer.sign_in"), "?account=existing".to_owned()),
            ]),
        ),
    };
    views![providers, sign_in, sign_up].into_any()
}
