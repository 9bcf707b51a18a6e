//! The nine-field form, for a new member and for editing one.

use super::actions;
use crate::ui::prelude::*;
use crate::ui::subjects::members::{get_member, outcome_for};
use crate::ui::subjects::roles::{KnownRoles, OwnerBox, role_boxes, roles_if_visible};
use crate::ui::subjects::{directories, invitations, seats::Room};

server_functions! {
    "create_member": create_member(organization: Uuid, input: MemberInput) -> Member = members::create;
}

const PERSON: &str = "individual";
const ENTITY: &str = "organization";

pub fn page() -> AnyView {
    steady_in_organization(
        |page_url| async move {
            let member = async {
                match page_url.param("member") {
                    Some(_) => get_member(page_url.organization, page_url.id("member")?).await.map(Some),
                    None => Ok(None),
                }
            };
            try_join!(member, roles_if_visible(page_url.organization))
        },
        |viewer, (member, roles), _| viewer.needing(EDIT_MEMBERS, || render(&viewer, member, roles)),
    )
}

#[derive(Clone, Copy)]
struct MemberDraft {
    editing: Editing<Member>,
    full_name: Text,
    kind: Text,
    email: Text,
    phone: Text,
    title: Text,
    date_of_birth: Text,
    address: AddressEntry,
    external_id: Text,
    account: Text,
    roles: Choices,
}

impl MemberDraft {
    fn of(editing: Editing<Member>) -> Self {
        Self {
            editing,
            full_name: editing.text("fullName", |member| member.full_name.clone()),
            kind: editing.text_or("type", PERSON, |member| if member.is_individual { PERSON } else { ENTITY }),
            email: editing.text("email", |member| member.email.clone()),
            phone: editing.text("phone", |member| member.phone.clone()),
            title: editing.text("title", |member| member.title.clone()),
            date_of_birth: editing.text("dateOfBirth", |member| member.date_of_birth),
            address: editing.address("address", |member| member.address.as_ref()),
            external_id: editing.text("externalId", |member| member.external_id.clone()),
            account: editing.draft.text("user"),
            roles: editing.choices("roles", |member| &member.roles),
        }
    }

    async fn save(self, viewer: Viewer) -> Result<AfterAction> {
        let input = MemberInput {
            full_name: self.full_name.patch(),
            email: self.email.patch(),
            phone: self.phone.patch(),
            title: self.title.patch(),
            date_of_birth: self.date_of_birth.patch_with(self.date_of_birth.parsed()?),
            address: self.address.patch(),
            is_individual: self.kind.is_changed().then(|| self.kind.get() == PERSON),
            user: self.account.optional(),
            external_id: self.external_id.patch(),
            roles: self.roles.patch(),
            ..MemberInput::default()
        };
        let member = match self.editing.saved() {
            Some(_) => actions::save(self.editing, input).await?,
            None => create_member(viewer.id, input).await?,
        };
        // Someone who may not see the list may not see this profile either.
        let next = if viewer.holds(VIEW_MEMBERS) { viewer.member_path(member.id) } else { viewer.path("") };
        match member.invite_url {
            Some(_) => show_at(next, member, invitations::link_dialog),
            None => done_at(next, outcome_for(&member, "is saved")),
        }
    }

    fn revokes_invitation(self) -> bool {
        let invited =
            self.editing.read(|member| member.email.clone().filter(|_| member.status == MemberStatus::Pending));
        invited.flatten().is_some_and(|invited| invited.to_lowercase() != self.email.get().trim().to_lowercase())
    }

    fn details_card(self) -> AnyView {
        let kinds = options_of(&[(PERSON, "A person"), (ENTITY, "An entity, such as a company or trust")]);
        let about = columns(vec![
            self.full_name.field("Full name").required().input(),
            self.kind.field("Type").select(None, kinds),
            self.email.field("Email").kind("email").input(),
            self.phone.field("Phone").kind("tel").input(),
            self.title.field("Title").input(),
            self.date_of_birth.field("Date of birth").kind("date").input(),
        ]);
        let warning = "Their invitation went to the old address, so saving revokes it. You can then invite them again.";
        let revocation = shown_while(
            move || self.revokes_invitation(),
            move || self.editing.draft.caution(warning.to_owned(), "Revoke the invitation"),
        );
        titled("Details").lead("Only the name is required.").card(stack(vec![
            about,
            revocation,
            self.address.fields("Postal address"),
        ]))
    }

    fn access_card(self, roles: Option<AnyView>) -> AnyView {
        let account = match self.editing.read(|member| member.user_id).flatten() {
            Some(_) => muted("An account is linked to this member."),
            None => self
                .account
                .field("Link an account")
                .hint("An account's email or id. It is invited, and only it can accept.")
                .input(),
        };
        let external_id =
            self.external_id.field("External id").hint("How your other systems name this member.").input();
        titled("Access").card(stack(views![roles, columns(vec![external_id, account])]))
    }
}

fn render(viewer: &Viewer, member: Option<Member>, roles: Option<Vec<Role>>) -> AnyView {
    let (heading, label, cancel) = match &member {
        Some(member) => (titled(format!("Edit {}", member.full_name)), "Save changes", viewer.member_path(member.id)),
        None => (
            titled("Add a member").lead("Puts a person or an entity on record. You can invite them later."),
            "Add member",
            viewer.path("/members"),
        ),
    };
    let owner = member
        .as_ref()
        .zip(roles.as_ref())
        .map_or(OwnerBox::Hidden, |(member, roles)| OwnerBox::of(viewer, roles, member));
    let caveat = directories::caveat(member.as_ref().and_then(|member| member.directory_id), "their name and address");
    let roles = roles.as_deref().map(KnownRoles::new);
    let member = MemberDraft::of(actions::editing(viewer.id, member, roles));
    let room = Room::new(viewer, member.editing.draft);
    let fields = vec![
        member.details_card(),
        member.access_card(roles.map(|roles| role_boxes(viewer, roles, member.roles, owner))),
        room.news(),
    ];
    let send = submit(viewer.clone(), move |viewer| member.save(viewer));
    let form = member.editing.draft.form(label, send).cancelling_to(cancel).helping(move |error| room.help(error));
    heading.back("Members", viewer.path("/members")).page(views![caveat, form.view(fields)])
}
