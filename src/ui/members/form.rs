//! The nine-field form, for a new member and for editing one.

use super::{OwnerBox, get_member, role_boxes, update_member};
use crate::ui::directories;
use crate::ui::prelude::*;
use crate::ui::{invitations, roles::roles_if_visible};

server_functions! {
    "create_member": create_member(organization: Uuid, input: MemberInput) -> Member = members::create;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let member = match page_url.param("member") {
                Some(_) => Some(get_member(page_url.organization, page_url.id("member")?).await?),
                None => None,
            };
            Ok((member, roles_if_visible(page_url.organization).await?))
        },
        |viewer, (member, roles)| viewer.clone().needing(EDIT_MEMBERS, || render(viewer, member, roles)),
    )
}

async fn save(
    (organization, existing, shows_roles): (Uuid, Option<(Uuid, i32)>, bool),
    form: FormValues,
) -> Result<AfterAction> {
    let input = MemberInput {
        full_name: form.patch("fullName"),
        email: form.patch("email"),
        phone: form.patch("phone"),
        title: form.patch("title"),
        date_of_birth: form.parsed("dateOfBirth")?.into(),
        address: form.address("address").into(),
        is_individual: Some(form.text("type") != "organization"),
        user: form.optional("user"),
        external_id: form.patch("externalId"),
        roles: if shows_roles { Patch::Set(form.ticked("roles")) } else { Patch::Keep },
        version: existing.map(|(_, version)| version),
        ..MemberInput::default()
    };
    let member = match existing {
        Some((id, _)) => update_member(organization, id.into(), input).await?,
        None => create_member(organization, input).await?,
    };
    // Someone who may not see the list may not see this profile either.
    let next =
        organization_path(organization, &if shows_roles { format!("/member/{}", member.id) } else { String::new() });
    if member.invite_url.is_some() {
        show_at(next, member, invitations::link_dialog)
    } else {
        done_at(next, format!("{} is saved.", member.full_name))
    }
}

fn render(viewer: Viewer, member: Option<Member>, roles: Option<Vec<Role>>) -> AnyView {
    let submit = submit((viewer.id, member.as_ref().map(|member| (member.id, member.version)), roles.is_some()), save);
    let (heading, label, cancel) = match &member {
        Some(member) => (titled(format!("Edit {}", member.full_name)), "Save changes", viewer.member_path(member.id)),
        None => (
            titled("Add a member").lead("Puts a person or an entity on record. You can invite them later."),
            "Add member",
            viewer.path("/members"),
        ),
    };
    let heading = heading.back("Members", viewer.path("/members"));
    let details = member.as_ref().map_or_else(|| MemberDetails::person("", None), Member::details);
    let owner = member
        .as_ref()
        .zip(roles.as_ref())
        .map_or(OwnerBox::Hidden, |(member, roles)| OwnerBox::of(&viewer, roles, member));
    let caveat = directories::caveat(member.as_ref().and_then(|member| member.directory_id), "their name and address");
    let (held, has_account) = member.map(|member| (member.roles, member.user_id.is_some())).unwrap_or_default();

    let fields = move || {
        let kinds = vec![
            ("individual".to_owned(), "A person".to_owned()),
            ("organization".to_owned(), "An entity, such as a company or trust".to_owned()),
        ];
        let account = match has_account {
            true => muted("An account is linked to this member."),
            false => field("user", "Link an account")
                .hint("An account's email or id. It is invited, and only it can accept.")
                .input(),
        };
        let about = columns(vec![
            field("fullName", "Full name").value(Some(details.full_name)).required().input(),
            field("type", "Type").value((!details.is_individual).then_some("organization")).select(None, kinds),
            field("email", "Email").kind("email").value(details.email).input(),
            field("phone", "Phone").kind("tel").value(details.phone).input(),
            field("title", "Title").value(details.title).input(),
            field("dateOfBirth", "Date of birth").kind("date").value(details.date_of_birth).input(),
        ]);
        let external_id = field("externalId", "External id")
            .value(details.external_id)
            .hint("How your other systems name this member.")
            .input();
        vec![
            titled("Details")
                .lead("Only the name is required.")
                .card(stack(vec![about, address_fields("address", "Postal address", details.address.as_ref())])),
            titled("Access").card(stack(views![
                roles.map(|roles| role_boxes(&viewer, &roles, &held, owner)),
                columns(vec![external_id, account])
            ])),
        ]
    };
    heading.page(views![caveat, view! { <Form label submit cancel>{fields()}</Form> }])
}
