//! The way from the sign-in form to an organization's own provider.

use crate::ui::prelude::*;

server_functions! {
    "has_provider": has_provider(address: String) -> bool = single_sign_on::signing_in::has_provider;
}

/// The domain of what is typed. `is_offered` follows whether that has a provider.
fn watch(email: Text, is_offered: RwSignal<bool>) -> Memo<Option<String>> {
    let domain = Memo::new(move |_| {
        // The server does the rest of `tidy_email`, whose Unicode tables would make the client a twentieth larger.
        let email = email.get().replace(validation::is_invisible, "");
        let email = email.trim();
        validation::is_email(email).then(|| email.rsplit('@').next().unwrap_or_default().to_lowercase())
    });
    let latest = Latest::default();
    Effect::new(move || {
        is_offered.set(false);
        latest.forget();
        if let Some(domain) = domain.get() {
            // Nobody else needs the part before the @ yet.
            latest.ask(has_provider(format!("someone@{domain}")), move |reply| is_offered.set(reply == Ok(true)));
        }
    });
    domain
}

pub fn offer_beside_sign_up(email: Text, next: String) -> AnyView {
    let is_offered = RwSignal::new(false);
    let domain = watch(email, is_offered);
    let offer = move |(domain, email): (String, String)| {
        let query = query_string(vec![("email".to_owned(), email), ("next".to_owned(), next.clone())]);
        let way = external_button(say!("kit_page.continue_with_single_sign_on"), format!("/sso/by-address{query}"));
        let text = say!("kit_sign_in.provider_instead_of_sign_up", domain);
        view! { <div role="status">{notice(Tone::Accent, vec![paragraph(text), way])}</div> }.into_any()
    };
    live(move || Some((domain.get().filter(|_| is_offered.get())?, email.get())), offer)
}

/// Takes the password's place once an address with a provider has been typed. `is_offered` says whether it has.
pub fn offer(email: Text, is_offered: RwSignal<bool>) -> AnyView {
    let domain = watch(email, is_offered);
    let offer = move |domain| {
        let decline = OnClick::new(move |_| is_offered.set(false));
        let text = say!("kit_sign_in.provider_offer", domain);
        view! {
            <div class="provider-offer stack" role="status">
                {notice(Tone::Accent, vec![paragraph(text)])}
                <p class="aside">{button(say!("kit_sign_in.use_password"), decline)}</p>
            </div>
        }
        .into_any()
    };
    live(move || domain.get().filter(|_| is_offered.get()), offer)
}
