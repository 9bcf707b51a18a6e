//! The dialogs that give a role on a resource: to someone in the team, or to a new guest.

use crate::ui::prelude::*;
use crate::ui::subjects::invitations::link_dialog;
use crate::ui::subjects::inviting::invite;
use crate::ui::subjects::seats::Room;

server_functions! {
    "give_grant": give_grant(organization: Uuid, resource_type: String, resource_id: String, input: GrantInput) -> Grant
        = resources::grants::give_plainly;
    "find_grantees": find_grantees(organization: Uuid, resource_type: String, resource_id: String, search: Search)
        -> Grantees = resources::sharing::find_grantees;
}

const EVERYONE: &str = "everyone";
/// Before a group's id, to tell it from a member's.
const GROUP: &str = "group:";

/// What is given.
#[derive(Clone, Copy)]
struct Offer {
    role: Choices,
    end: Text,
}

impl Offer {
    /// It begins with the role that gives least.
    fn new(draft: Draft, sharing: &Sharing) -> Self {
        let least = sharing.roles.iter().filter(|role| role.is_givable).min_by_key(|role| role.permissions.len());
        Self { role: draft.choices("role", least.map(|role| role.id)).single(true), end: draft.text("endsAt") }
    }

    fn role(self) -> Option<Uuid> {
        self.role.ids().pop()
    }

    /// An empty field is never, also where the grant exists and has an end.
    fn ends_at(self) -> Result<Patch<Time>> {
        self.end.time(None).map(Patch::from)
    }

    fn fields(self, viewer: &Viewer, sharing: &Sharing) -> AnyView {
        let option = |role: &SharedRole| {
            let note = match role.is_givable {
                true => Vec::from_iter(role.permissions.iter().map(|name| viewer.words(name))).join(" · "),
                false => say!("resource_sharing.beyond_you").to_owned(),
            };
            BoxOption { is_disabled: !role.is_givable, ..BoxOption::new(role.id, &role.name, Some(note)) }
        };
        let end =
            self.end.field(say!("resource_giving.end")).hint(say!("resource_giving.end_hint", zone = zone::name()));
        stack(vec![
            option_boxes(
                self.role,
                say!("resource_grants.role"),
                Vec::from_iter(sharing.roles.iter().map(option)).into(),
            ),
            end.kind("datetime-local").input(),
        ])
    }
}

async fn find(organization: Uuid, resource: ResourceRef, text: String) -> Result<Found> {
    let everyone = say!("source.everyone");
    let offers_everyone = everyone.to_lowercase().contains(&text.to_lowercase());
    let found = find_grantees(organization, resource.kind, resource.id, Search { q: Some(text) }).await?;
    let note = |words: &str| Some(words.to_owned());
    let everyone =
        offers_everyone.then(|| BoxOption::new(EVERYONE, everyone, note(say!("resource_grants.everyone_note"))));
    let group =
        |one: Candidate| BoxOption::new(format!("{GROUP}{}", one.id), one.name, note(say!("resource_grants.group")));
    let options = everyone.into_iter().chain(found.groups.into_iter().map(group));
    Ok(Found { options: options.chain(found.members.into_iter().map(BoxOption::from)).collect(), next_cursor: None })
}

pub fn share_dialog((viewer, sharing): (Viewer, Sharing)) -> AnyView {
    let organization = viewer.id;
    let resource = sharing.resource.reference();
    let draft = Draft::new();
    let offer = Offer::new(draft, &sharing);
    let grantee = draft.choices::<String>("member", []).single(true);
    let send = submit(resource.clone(), move |resource| async move {
        let chosen = grantee.get().pop_first();
        let chosen = chosen.ok_or_else(|| Error::invalid("member", say!("resource_giving.needs_grantee")))?;
        let input = GrantInput {
            role: offer.role(),
            member: chosen.parse().ok(),
            group: chosen.strip_prefix(GROUP).and_then(|id| id.parse().ok()),
            everyone: chosen == EVERYONE,
            ends_at: offer.ends_at()?,
        };
        let grant = give_grant(organization, resource.kind, resource.id, input).await?;
        let (grantee, role) = (grant.grantee_in_words(), &grant.role_name);
        done(match grant.ends_at {
            Some(end) => say!("resource_giving.given_until", grantee, role, time = moment(end)),
            None => say!("resource_giving.given", grantee, role),
        })
    });
    let picker = Picker::new(grantee, move |text, _| find(organization, resource.clone(), text));
    let fields = views![
        sharing.needs_whole_address.then(|| muted(say!("resource_giving.whole_address"))),
        picker.view(say!("resource_giving.grantee")),
        offer.fields(&viewer, &sharing),
    ];
    let title = say!("resource_giving.share_title", name = sharing.resource.name);
    draft.form(say!("resource_sharing.share"), send).dialog(title, fields)
}

pub fn guest_dialog((viewer, sharing): (Viewer, Sharing)) -> AnyView {
    let draft = Draft::new();
    let email = draft.text("email");
    let offer = Offer::new(draft, &sharing);
    let room = Room::new(&viewer, draft);
    let send = submit((viewer.id, sharing.resource.reference()), move |(organization, resource)| async move {
        let grants = vec![InvitedGrant { resource, role: offer.role(), ends_at: offer.ends_at()? }];
        let input = InvitationInput { email: email.get(), is_guest: Some(true), grants, ..InvitationInput::default() };
        show(invite(organization, input).await?, link_dialog)
    });
    let fields = vec![
        paragraph(say!("resource_giving.guest_explanation")),
        email.field(say!("label.email")).kind("email").required().input(),
        offer.fields(&viewer, &sharing),
        room.news(),
    ];
    let title = say!("resource_giving.guest_title", name = sharing.resource.name);
    draft.form(say!("resource_giving.invite"), send).helping(move |error| room.help(error)).dialog(title, fields)
}
