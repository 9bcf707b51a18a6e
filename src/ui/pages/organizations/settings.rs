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
            titled("Settings").page(details.into_iter().chain([page.panel(|viewer, _| membership(viewer))]).collect())
        },
    )
}

fn summary(organization: &Organization, is_company: bool) -> AnyView {
    let mut known = vec![
        ("Name", Some(organization.name.clone())),
        ("Website", organization.website.clone()),
        ("Phone", organization.phone.clone()),
        ("Business address", organization.business_address.as_ref().map(Address::in_one_line)),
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
        done("The logo is saved.").map(AfterAction::with_sidebar)
    });
    let field = picture.field("Picture").hint("PNG, JPEG or WebP, up to 2 MiB.").input();
    draft.form("Upload", send).dialog("Upload a logo", vec![field])
}

fn logo(viewer: &Viewer, organization: &Organization) -> AnyView {
    let remove = submit(viewer.id, |id| async move {
        delete_logo(id).await?;
        done("The logo is removed.").map(AfterAction::with_sidebar)
    });
    let remove = confirm("Remove the logo?", "Initials are shown in its place.", "Remove", remove);
    titled("Logo")
        .action(organization.logo_url.is_some().then(|| button("Remove", remove)))
        .action(button("Upload a logo", opens(viewer.api("/logo"), logo_dialog)))
        .card(row(vec![
            avatar(&organization.name, organization.logo_url.clone()),
            muted("Shown in the sidebar and on invitations."),
        ]))
}

/// One that the operator has taken away stays on offer while it is the chosen one.
fn language_options(chosen: &str, languages: Vec<MailLanguage>) -> Vec<(String, String)> {
    let mut options = Vec::from_iter(languages.into_iter().map(|language| (language.tag, language.name)));
    if options.iter().all(|(tag, _)| tag != chosen) {
        options.push((chosen.to_owned(), format!("{chosen} (no longer available)")));
    }
    options
}

fn editor(page: Loaded<Data>, organization: Organization, languages: Vec<MailLanguage>, is_company: bool) -> AnyView {
    let (id, languages) = (organization.id, language_options(&organization.mail_language, languages));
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
        done("The settings are saved.").map(AfterAction::with_sidebar)
    });

    let company = vec![
        name.field("Name").required().input(),
        website.field("Website").input(),
        phone.field("Phone").kind("tel").input(),
    ];
    let policy = |flag: Flag, label, hint| flag.field(label).hint(hint).input();
    editing.draft.form("Save settings", send).view(views![
        titled("Details").card(stack(vec![columns(company), address.fields("Business address")])),
        is_company.then(|| incorporation.card()),
        titled("Mail").card(stack(vec![
            columns(vec![language.field("Language of mail").select(None, languages)]),
            policy(
                notifies,
                "Tell members about changes",
                "New roles, ownership, suspension and removal. Inviters hear when someone joins."
            ),
        ])),
        titled("Policies").card(stack(vec![
            policy(
                second_factor,
                "Require two-step sign-in",
                "Members without it stay members, and are led to set it up."
            ),
            policy(
                matching_email,
                "Admit only the invited email",
                "An invitation needs an account with that email, confirmed."
            ),
            policy(one_role, "Exactly one role per member", "Groups then carry no roles."),
        ])),
    ])
}

fn membership(viewer: &Viewer) -> AnyView {
    let owner_only = |label, dialog| viewer.access.is_owner.then(|| destructive(label, opens(viewer.clone(), dialog)));
    let lead = if viewer.access.is_last_owner {
        "You are the last owner, so you cannot leave until someone else is one."
    } else {
        ""
    };
    titled("Leaving and ending")
        .lead(lead)
        .action(
            (!viewer.access.is_last_owner)
                .then(|| destructive("Leave", members::leaving(viewer.id, &viewer.access.organization_name))),
        )
        .action(owner_only("Transfer ownership", transfer_dialog as fn(Viewer) -> AnyView))
        .action(owner_only("Delete organization", deletion_dialog))
        .card(())
}

fn transfer_dialog(viewer: Viewer) -> AnyView {
    let (draft, organization) = (Draft::new(), viewer.id);
    let heir = Picker::new(draft.choices::<Uuid>("member", []).single(true), move |text, _| async move {
        find_heirs(organization, Search { q: Some(text) }).await.map(Found::from)
    });
    let send = submit(organization, move |id| async move {
        let member = heir.choices.ids().pop().ok_or_else(|| Error::invalid("member", "Choose the new owner."))?;
        let heir = transfer_ownership(id, OwnershipTransfer { member: Some(member), roles: None }).await?;
        done_at(organization_path(id, ""), format!("{} is now an owner.", heir.full_name))
    });
    let fields = vec![
        paragraph(
            "They become an owner and you stop being one. You keep your other roles, or get the first starting role if \
             you have none.",
        ),
        heir.view("New owner"),
        muted("Listed are those who can get in now, and whose access has no end."),
    ];
    draft.form("Transfer ownership", send).destructive().dialog("Transfer ownership", fields)
}

fn deletion_dialog(viewer: Viewer) -> AnyView {
    let draft = Draft::new();
    let name = draft.passing("name");
    let send = submit(viewer.id, move |id| async move {
        let deleted = delete_organization(id, OrganizationDeletion { name: Some(name.get()) }).await?;
        done_at("/".to_owned(), format!("{} is deleted.", deleted.name))
    });
    let fields = vec![
        paragraph(
            "Everyone loses access at once. An owner can restore it for 30 days; after that it is erased for good.",
        ),
        name.field(format!("Type “{}” to confirm", viewer.access.organization_name)).required().input(),
    ];
    draft.form("Delete organization", send).destructive().dialog("Delete this organization?", fields)
}
