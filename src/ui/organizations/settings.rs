use super::incorporation;
use crate::ui::members;
use crate::ui::prelude::*;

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
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move { try_join!(get_organization(page_url.organization), list_mail_languages()) },
        |viewer, (organization, languages)| {
            let is_company = !viewer.access.hides(INCORPORATION_AREA);
            let details = match viewer.holds(EDIT_ORGANIZATION) {
                true => vec![logo(&viewer, &organization), editor(organization, languages, is_company)],
                false => vec![panel(vec![summary(organization, is_company)])],
            };
            titled("Settings").page(details.into_iter().chain([membership(&viewer)]).collect())
        },
    )
}

fn summary(organization: Organization, is_company: bool) -> AnyView {
    let mut known = vec![
        ("Name", Some(organization.name.clone())),
        ("Website", organization.website.clone()),
        ("Phone", organization.phone.clone()),
        ("Business address", organization.business_address.as_ref().map(Address::in_one_line)),
    ];
    if is_company {
        known.extend(incorporation::summary(&organization));
    }
    facts(known)
}

fn logo(viewer: &Viewer, organization: &Organization) -> AnyView {
    let remove = submit(viewer.id, |id, _| async move { delete_logo(id).await.and(done("The logo is removed.")) });
    let remove = confirm("Remove the logo?", "Initials are shown in its place.", "Remove", remove);
    let upload_dialog = |url: String| {
        let send = submit(url, |url, form| async move {
            upload::<Done>("PUT", &url, &form.file("logo", limits::LOGO_BYTES)?).await.and(done("The logo is saved."))
        });
        form_dialog("Upload a logo", "Upload", send, || {
            vec![field("logo", "Picture").kind("file").hint("PNG, JPEG or WebP, up to 2 MiB.").required().input()]
        })
    };
    titled("Logo")
        .action(organization.logo_url.is_some().then(|| button("Remove", remove)))
        .action(button("Upload a logo", opens(viewer.api("/logo"), upload_dialog)))
        .card(row(vec![
            avatar(&organization.name, organization.logo_url.clone()),
            muted("Shown in the sidebar and on invitations."),
        ]))
}

/// One that the operator has taken away stays on offer, or saving any other setting would replace it.
fn language_options(chosen: &str, languages: Vec<MailLanguage>) -> Vec<(String, String)> {
    let mut options = Vec::from_iter(languages.into_iter().map(|language| (language.tag, language.name)));
    if options.iter().all(|(tag, _)| tag != chosen) {
        options.push((chosen.to_owned(), format!("{chosen} (no longer available)")));
    }
    options
}

fn editor(organization: Organization, languages: Vec<MailLanguage>, is_company: bool) -> AnyView {
    let languages = language_options(&organization.mail_language, languages);
    let send = submit((organization.id, organization.version), |(id, version), form| async move {
        let input = OrganizationInput {
            name: form.patch("name"),
            website: form.patch("website"),
            phone: form.patch("phone"),
            business_address: form.address("businessAddress").into(),
            one_role_per_member: Patch::Set(form.is_on("oneRolePerMember")),
            require_matching_email: Patch::Set(form.is_on("requireMatchingEmail")),
            require_second_factor: Patch::Set(form.is_on("requireSecondFactor")),
            notify_members: Patch::Set(form.is_on("notifyMembers")),
            mail_language: form.optional("mailLanguage"),
            version: Some(version),
            ..incorporation::input(&form)?
        };
        update_organization(id, input).await.and(done("The settings are saved."))
    });
    form("Save settings", send, move || {
        let incorporation = is_company.then(|| incorporation::card(&organization));
        let company = vec![
            field("name", "Name").value(Some(organization.name)).required().input(),
            field("website", "Website").value(organization.website).input(),
            field("phone", "Phone").kind("tel").value(organization.phone).input(),
        ];
        let policy = |name, label, hint, is_on| field(name, label).hint(hint).checkbox(is_on);
        vec![
            titled("Details").card(stack(vec![
                columns(company),
                address_fields("businessAddress", "Business address", organization.business_address.as_ref()),
            ])),
            incorporation.into_any(),
            titled("Mail").card(stack(vec![
                columns(vec![
                    field("mailLanguage", "Language of mail")
                        .value(Some(organization.mail_language))
                        .select(None, languages),
                ]),
                policy(
                    "notifyMembers",
                    "Tell members about changes",
                    "New roles, ownership, suspension and removal. Inviters hear when someone joins.",
                    organization.notify_members,
                ),
            ])),
            titled("Policies").card(stack(vec![
                policy(
                    "requireSecondFactor",
                    "Require two-step sign-in",
                    "Members without it stay members, and are led to set it up.",
                    organization.require_second_factor,
                ),
                policy(
                    "requireMatchingEmail",
                    "Admit only the invited email",
                    "An invitation needs an account with that email, confirmed.",
                    organization.require_matching_email,
                ),
                policy(
                    "oneRolePerMember",
                    "Exactly one role per member",
                    "Groups then carry no roles.",
                    organization.one_role_per_member,
                ),
            ])),
        ]
    })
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
                .then(|| destructive("Leave", members::actions::leaving(viewer.id, &viewer.access.organization_name))),
        )
        .action(owner_only("Transfer ownership", transfer_dialog as fn(Viewer) -> AnyView))
        .action(owner_only("Delete organization", deletion_dialog))
        .card(())
}

fn transfer_dialog(viewer: Viewer) -> AnyView {
    let submit = submit(viewer.id, |id, form| async move {
        let heir =
            transfer_ownership(id, OwnershipTransfer { member: form.ticked("member").pop(), roles: None }).await?;
        done_at(organization_path(id, ""), format!("{} is now an owner.", heir.full_name))
    });
    let form = view! {
        <Form label="Transfer ownership" submit is_destructive=true>
            {paragraph("They become an owner and you stop being one. You keep your other roles, or get the first \
                starting role if you have none.")}
            {picker("member", "New owner", true, viewer.id, members::find_active, Vec::new())}
        </Form>
    };
    dialog("Transfer ownership", form)
}

fn deletion_dialog(viewer: Viewer) -> AnyView {
    let submit = submit(viewer.id, |id, form| async move {
        let deleted = delete_organization(id, OrganizationDeletion { name: Some(form.text("name")) }).await?;
        done_at("/".to_owned(), format!("{} is deleted.", deleted.name))
    });
    let name = viewer.access.organization_name.clone();
    let form = view! {
        <Form label="Delete organization" submit is_destructive=true>
            {paragraph("Everyone loses access at once. An owner can restore it for 30 days; after that it is erased \
                for good.")}
            {field("name", format!("Type “{name}” to confirm")).required().input()}
        </Form>
    };
    dialog("Delete this organization?", form)
}
