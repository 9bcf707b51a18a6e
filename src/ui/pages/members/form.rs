//! The nine-field form, for a new member and for editing one.

use super::actions;
use crate::ui::prelude::*;
use crate::ui::subjects::members::{get_member, guest_field, with_note};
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
    is_guest: Flag,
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
            is_guest: editing.flag("isGuest", |member| member.is_guest),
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
            is_guest: self.is_guest.patch().given(),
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
            None => done_at(next, with_note(&say!("people_member_form.saved", name = member.full_name), &member)),
        }
    }

    fn revokes_invitation(self) -> bool {
        let invited =
            self.editing.read(|member| member.email.clone().filter(|_| member.status == MemberStatus::Pending));
        invited.flatten().is_some_and(|invited| invited.to_lowercase() != self.email.get().trim().to_lowercase())
    }

    fn details_card(self) -> AnyView {
        let kinds =
            options_of(&[(PERSON, say!("people_member_form.person")), (ENTITY, say!("people_member_form.entity"))]);
        let about = columns(vec![
            self.full_name.field(say!("label.full_name")).required().input(),
            self.kind.field(say!("people_member_form.kind")).select(None, kinds),
            self.email.field(say!("label.email")).kind("email").input(),
            self.phone.field(say!("people_member_form.phone")).kind("tel").input(),
            self.title.field(say!("people_member_form.job_title")).input(),
            self.date_of_birth.field(say!("people_member_form.date_of_birth")).kind("date").input(),
        ]);
        let warning = say!("people_member_form.revocation_warning");
        let revocation = shown_while(
            move || self.revokes_invitation(),
            move || self.editing.draft.caution(warning.to_owned(), say!("people_member_form.revocation_consent")),
        );
        titled(say!("people_member_form.details")).lead(say!("people_member_form.details_lead")).card(stack(vec![
            about,
            revocation,
            self.address.fields(say!("people_member_form.address")),
        ]))
    }

    fn access_card(self, viewer: &Viewer, roles: Option<AnyView>) -> AnyView {
        let account = match self.editing.read(|member| member.user_id).flatten() {
            Some(_) => muted(say!("people_member_form.account_linked")),
            None => self
                .account
                .field(say!("people_member_form.link_account"))
                .hint(say!("people_member_form.link_account_hint"))
                .input(),
        };
        let external_id = self
            .external_id
            .field(say!("people_member_form.external_id"))
            .hint(say!("people_member_form.external_id_hint"))
            .input();
        let guest = viewer.has_resources().then(|| guest_field(self.is_guest));
        titled(say!("people_member_form.access")).card(stack(views![roles, guest, columns(vec![external_id, account])]))
    }
}

fn render(viewer: &Viewer, member: Option<Member>, roles: Option<Vec<Role>>) -> AnyView {
    let (heading, label, cancel) = match &member {
        Some(member) => (
            titled(say!("people_member_form.edit_title", name = member.full_name)),
            say!("people_member_form.save"),
            viewer.member_path(member.id),
        ),
        None => (
            titled(say!("people_member_form.add_title")).lead(say!("people_member_form.add_lead")),
            say!("people_member_form.add"),
            viewer.path("/members"),
        ),
    };
    let owner = member
        .as_ref()
        .zip(roles.as_ref())
        .map_or(OwnerBox::Hidden, |(member, roles)| OwnerBox::of(viewer, roles, member));
    let caveat = directories::member_caveat(member.as_ref().and_then(|member| member.directory_id));
    let roles = roles.as_deref().map(KnownRoles::new);
    let member = MemberDraft::of(actions::editing(viewer.id, member, roles));
    let room = Room::new(viewer, member.editing.draft);
    let fields = vec![
        member.details_card(),
        member.access_card(viewer, roles.map(|roles| role_boxes(viewer, roles, member.roles, owner))),
        room.news(),
    ];
    let send = submit(viewer.clone(), move |viewer| member.save(viewer));
    let form = member.editing.draft.form(label, send).cancelling_to(cancel).helping(move |error| room.help(error));
    heading.back(say!("label.members"), viewer.path("/members")).page(views![caveat, form.view(fields)])
}
