use super::incorporation::{self, IncorporationDraft};
use crate::ui::prelude::*;
use crate::ui::subjects::members;

server_functions! {
    "get_organization": get_organization(organization: Uuid) -> Organization = organizations::get;
    "list_mail_languages": list_mail_languages() -> Vec<MailLanguage> = organizations::mail_languages;
    "update_organization": update_organization(organization: Uuid, input: OrganizationInput) -> Organization
        = organizations::update;
    "delete_logo": delete_logo(organization: Uuid) -> Organization = organizations::logo::delete;
    "delete_organization": delete_organization(organization: Uuid, input: OrganizationDeletion) -> DeletedOrganization
        = organizations::deletion::delete;
    "transfer_ownership": transfer_ownership(organization: Uuid, input: OwnershipTransfer) -> Member
        = members::ownership::transfer;
    "find_heirs": find_heirs(organization: Uuid, search: Search) -> Vec<Candidate> = members::ownership::find_heirs;
}

type Data = (Organization, Vec<MailLanguage>);

pub fn page() -> AnyView {
    steady_in_organization(
        |page_url| async move { try_join!(get_organization(page_url.organization), list_mail_languages()) },
        |viewer, (organization, languages), page| {
            let is_company = viewer.access.shows(Area::Incorporation);
            let details = match viewer.holds(EDIT_ORGANIZATION) {
                true => vec![
                    page.panel(|viewer, (organization, _)| logo(viewer, organization)),
                    editor(page, organization, languages, is_company),
                ],
                false => vec![panel(vec![page.panel(move |_, (organization, _)| summary(organization, is_company))])],
            };
            titled(say!("company_settings.title"))
                .page(details.into_iter().chain([page.panel(|viewer, _| membership(viewer))]).collect())
        },
    )
}

fn summary(organization: &Organization, is_company: bool) -> AnyView {
    let mut known = vec![
        (say!("label.name"), Some(organization.name.clone())),
        (say!("company_settings.website"), organization.website.clone()),
        (say!("company_settings.phone"), organization.phone.clone()),
        (say!("company_settings.address"), organization.business_address.as_ref().map(Address::in_one_line)),
    ];
    if is_company {
        known.extend(incorporation::summary(organization));
    }
    facts(known)
}

fn logo_dialog(url: String) -> AnyView {
    let draft = Draft::new();
    let picture = draft.file("logo");
    let send = submit(url, move |url| async move {
        upload::<Done>("PUT", &url, &picture.get(limits::LOGO_BYTES)?).await?;
        done(say!("company_logo.saved")).map(AfterAction::with_sidebar)
    });
    let field = picture.field(say!("company_logo.picture")).hint(say!("company_logo.picture_hint")).input();
    draft.form(say!("button.upload"), send).dialog(say!("company_logo.upload"), vec![field])
}

fn logo(viewer: &Viewer, organization: &Organization) -> AnyView {
    let remove = submit(viewer.id, |id| async move {
        delete_logo(id).await?;
        done(say!("company_logo.removed")).map(AfterAction::with_sidebar)
    });
    let remove = confirm(
        say!("company_logo.remove_title"),
        say!("company_logo.remove_consequence"),
        say!("button.remove"),
        remove,
    );
    titled(say!("company_logo.title"))
        .action(organization.logo_url.is_some().then(|| button(say!("button.remove"), remove)))
        .action(button(say!("company_logo.upload"), opens(viewer.api("/logo"), logo_dialog)))
        .card(row(vec![avatar(&organization.name, organization.logo_url.clone()), muted(say!("company_logo.hint"))]))
}

/// One that the operator has taken away stays on offer while it is the chosen one.
fn language_options(chosen: &str, languages: Vec<MailLanguage>) -> Vec<(String, String)> {
    let mut options = Vec::from_iter(languages.into_iter().map(|language| (language.tag, language.name)));
    if options.iter().all(|(tag, _)| tag != chosen) {
        options.push((chosen.to_owned(), say!("company_settings.language_gone", language = chosen)));
    }
    options
}

fn editor(page: Loaded<Data>, organization: Organization, languages: Vec<MailLanguage>, is_company: bool) -> AnyView {
    let id = organization.id;
    let languages = language_options(&organization.mail_language, languages);
    let editing = Editing::new(Some(organization), id, |id, _| get_organization(id))
        .following(move || page.with(|(organization, _)| organization.clone()));
    let name = editing.text("name", |one| one.name.clone());
    let website = editing.text("website", |one| one.website.clone());
    let phone = editing.text("phone", |one| one.phone.clone());
    let address = editing.address("businessAddress", |one| one.business_address.as_ref());
    let incorporation = IncorporationDraft::of(editing);
    let language = editing.text("mailLanguage", |one| one.mail_language.clone());
    let notifies = editing.flag("notifyMembers", |one| one.notify_members);
    let second_factor = editing.flag("requireSecondFactor", |one| one.require_second_factor);
    let matching_email = editing.flag("requireMatchingEmail", |one| one.require_matching_email);
    let one_role = editing.flag("oneRolePerMember", |one| one.one_role_per_member);

    let send = submit(id, move |id| async move {
        let input = OrganizationInput {
            name: name.patch(),
            website: website.patch(),
            phone: phone.patch(),
            business_address: address.patch(),
            one_role_per_member: one_role.patch(),
            require_matching_email: matching_email.patch(),
            require_second_factor: second_factor.patch(),
            notify_members: notifies.patch(),
            mail_language: language.patch().given(),
            version: editing.read(|one| one.version),
            ..incorporation.changes()?
        };
        editing.adopt(update_organization(id, input).await?);
        done(say!("company_settings.saved")).map(AfterAction::with_sidebar)
    });

    let company = vec![
        name.field(say!("label.name")).required().input(),
        website.field(say!("company_settings.website")).input(),
        phone.field(say!("company_settings.phone")).kind("tel").input(),
    ];
    let policy = |flag: Flag, label, hint| flag.field(label).hint(hint).input();
    editing.draft.form(say!("company_settings.submit"), send).view(views![
        titled(say!("company_settings.details_title"))
            .card(stack(vec![columns(company), address.fields(say!("company_settings.address"))])),
        is_company.then(|| incorporation.card()),
        titled(say!("company_settings.mail_title")).card(stack(vec![
            columns(vec![language.field(say!("company_settings.mail_language")).select(None, languages)]),
            policy(notifies, say!("company_settings.notify"), say!("company_settings.notify_hint")),
        ])),
        titled(say!("company_settings.policies_title")).card(stack(vec![
            policy(second_factor, say!("company_settings.second_factor"), say!("company_settings.second_factor_hint")),
            policy(
                matching_email,
                say!("company_settings.matching_email"),
                say!("company_settings.matching_email_hint")
            ),
            policy(one_role, say!("company_settings.one_role"), say!("company_settings.one_role_hint")),
        ])),
    ])
}

fn membership(viewer: &Viewer) -> AnyView {
    let owner_only = |label, dialog| viewer.access.is_owner.then(|| destructive(label, opens(viewer.clone(), dialog)));
    let lead = if viewer.access.is_last_owner { say!("company_settings.last_owner") } else { "" };
    titled(say!("company_settings.leaving_title"))
        .lead(lead)
        .action((!viewer.access.is_last_owner).then(|| {
            destructive(say!("company_settings.leave"), members::leaving(viewer.id, &viewer.access.organization_name))
        }))
        .action(owner_only(say!("company_settings.transfer"), transfer_dialog as fn(Viewer) -> AnyView))
        .action(owner_only(say!("company_settings.delete"), deletion_dialog))
        .card(())
}

fn transfer_dialog(viewer: Viewer) -> AnyView {
    let draft = Draft::new();
    let organization = viewer.id;
    let heir = Picker::new(draft.choices::<Uuid>("member", []).single(true), move |text, _| async move {
        find_heirs(organization, Search { q: Some(text) }).await.map(Found::from)
    });
    let send = submit(organization, move |id| async move {
        let member = heir
            .choices
            .ids()
            .pop()
            .ok_or_else(|| Error::invalid("member", phrase!("company_transfer.heir_missing")))?;
        let heir = transfer_ownership(id, OwnershipTransfer { member: Some(member), roles: None }).await?;
        done_at(organization_path(id, ""), say!("company_transfer.done", name = heir.full_name))
    });
    let fields = vec![
        paragraph(say!("company_transfer.consequence")),
        heir.view(say!("company_transfer.heir")),
        muted(say!("company_transfer.heir_hint")),
    ];
    draft.form(say!("company_transfer.transfer"), send).destructive().dialog(say!("company_transfer.transfer"), fields)
}

fn deletion_dialog(viewer: Viewer) -> AnyView {
    let draft = Draft::new();
    let name = draft.passing("name");
    let send = submit(viewer.id, move |id| async move {
        let deleted = delete_organization(id, OrganizationDeletion { name: Some(name.get()) }).await?;
        done_at("/".to_owned(), say!("company_deletion.deleted", name = deleted.name))
    });
    let fields = vec![
        paragraph(say!("company_deletion.consequence")),
        name.field(say!("company_deletion.type_name", name = viewer.access.organization_name)).required().input(),
    ];
    draft.form(say!("company_deletion.submit"), send).destructive().dialog(say!("company_deletion.title"), fields)
}
