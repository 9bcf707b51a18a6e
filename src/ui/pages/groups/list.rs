//! Groups, and the dialog that edits one.

use crate::ui::prelude::*;
use crate::ui::subjects::impact::{impact_list, is_accepted};
use crate::ui::subjects::roles::{KnownRoles, OwnerBox, list_roles, role_badges, role_boxes};
use crate::ui::subjects::{directories, members};

server_functions! {
    "list_groups": list_groups(organization: Uuid) -> Vec<Group> = groups::list_without_members;
    "create_group": create_group(organization: Uuid, input: GroupInput) -> Group = groups::create;
    "update_group": update_group(organization: Uuid, group: Uuid, input: GroupInput) -> Group
        = groups::update_without_members;
    "delete_group": delete_group(organization: Uuid, group: Uuid) -> Group = groups::delete;
    "get_group": get_group(organization: Uuid, group: Uuid, input: SomeMembers) -> Group = groups::get_among;
    "preview_group_change": preview_group_change(organization: Uuid, input: GroupProposal) -> RoleImpact
        = groups::preview;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move { try_join!(list_groups(page_url.organization), list_roles(page_url.organization)) },
        |viewer, (groups, roles)| {
            let rows = groups.into_iter().map(|group| {
                let size = say!("amount.members", count = group.member_count.unwrap_or_default());
                let members = link(size, viewer.path(&format!("/members?group={}", group.id)));
                let actions = menu(group.id, &group.name, items(&viewer, &roles, &group));
                let name = match viewer.has_resources() {
                    true => link(&group.name, viewer.path(&format!("/group/{}", group.id))),
                    false => group.name.into_any(),
                };
                let name = row(views![name, directories::mark(group.directory_id)]);
                views![two_lines(name, group.description), role_badges(&roles, &group.roles), members, actions]
            });
            let list = table(
                &[
                    Column::Words(say!("access_groups.group_column")),
                    Column::Words(say!("label.roles")),
                    Column::Words(say!("label.members")),
                    Column::actions(),
                ],
                rows.collect(),
                empty(say!("access_groups.empty_title"), say!("access_groups.empty_text")),
            );
            let create = viewer
                .holds(EDIT_MEMBERS)
                .then(|| primary(say!("access_groups.new"), opens((viewer.clone(), roles.clone(), None), editor)));
            titled(say!("access_groups.title"))
                .lead(say!("access_groups.lead"))
                .action(create)
                .page(vec![panel(vec![list])])
        },
    )
}

fn items(viewer: &Viewer, roles: &[Role], group: &Group) -> Vec<MenuItem> {
    if !viewer.holds(EDIT_MEMBERS) {
        return Vec::new();
    }
    if roles.iter().any(|role| group.roles.contains(&role.id) && !viewer.covers(role)) {
        return vec![MenuItem::Disabled(say!("button.edit"), say!("access_groups.beyond_you"))];
    }
    let deletion = submit((viewer.clone(), group.id, group.name.clone()), |(viewer, group, name)| async move {
        let proposal = GroupProposal { group: Some(group), is_deletion: true, ..GroupProposal::default() };
        let impact = preview_group_change(viewer.id, proposal).await?;
        ask((viewer, group, name, impact), deletion_dialog)
    });
    vec![
        MenuItem::Do(say!("button.edit"), opens((viewer.clone(), roles.to_vec(), Some(group.clone())), editor)),
        MenuItem::Destroy(say!("button.delete"), runs(deletion)),
    ]
}

fn deletion_dialog((viewer, group, name, impact): (Viewer, Uuid, String, RoleImpact)) -> AnyView {
    let send = submit(viewer.id, move |id| async move {
        let deleted = delete_group(id, group).await?;
        done(say!("access_group_deletion.deleted", name = deleted.name))
    });
    let fields = vec![paragraph(say!("access_group_deletion.consequence")), impact_list(&viewer, impact)];
    Draft::new()
        .form(say!("access_group_deletion.submit"), send)
        .destructive()
        .dialog(say!("access_group_deletion.title", name), fields)
}

#[derive(Clone, Copy)]
struct GroupDraft {
    editing: Editing<Group>,
    name: Text,
    description: Text,
    members: Choices,
    roles: Choices,
}

impl GroupDraft {
    /// Only who was ticked or cleared is sent, so it works for a group of any size.
    async fn save(self, viewer: Viewer) -> Result<AfterAction> {
        let saved = self.editing.read(|group| (group.id, group.version));
        let input = GroupInput {
            name: self.name.patch(),
            description: self.description.patch(),
            roles: self.roles.patch(),
            members: Patch::Keep,
            add_members: self.members.changed_to(true),
            remove_members: self.members.changed_to(false),
            version: saved.map(|(_, version)| version),
        };
        let proposal = GroupProposal {
            group: saved.map(|(id, _)| id),
            roles: self.roles.ids(),
            add_members: input.add_members.clone(),
            remove_members: input.remove_members.clone(),
            is_deletion: false,
            version: version_to_preview(input.version),
        };
        let moves_access = self.roles.is_changed() || self.members.is_changed();
        if moves_access && !is_accepted(&viewer, preview_group_change(viewer.id, proposal).await?, None).await {
            return not_sent();
        }
        let group = match saved {
            Some((id, _)) => update_group(viewer.id, id, input).await?,
            None => create_group(viewer.id, input).await?,
        };
        done(say!("access_group_editor.saved", name = group.name))
    }
}

async fn learn_who_is_in(editing: Editing<Group>, organization: Uuid, found: &Found) -> Result<()> {
    let Some(group) = editing.saved() else { return Ok(()) };
    let members = found.options.iter().filter_map(|option| option.value.parse().ok()).collect();
    let inside = get_group(organization, group.id, SomeMembers { members }).await?.members;
    if let Some(mut group) = editing.saved() {
        group.members.extend(inside);
        editing.adopt(group);
    }
    Ok(())
}

fn editor((viewer, roles, group): (Viewer, Vec<Role>, Option<Group>)) -> AnyView {
    let title = group.as_ref().map_or(say!("access_group_editor.new_title").to_owned(), |group| {
        say!("access_group_editor.edit_title", name = group.name)
    });
    let caveat = directories::group_caveat(group.as_ref().and_then(|group| group.directory_id));
    let filled = group.as_ref().filter(|group| group.member_count > Some(0)).map(|group| group.id);
    let organization = viewer.id;
    let roles = KnownRoles::new(&roles);
    // The record lists only those of its members whom the picker has shown, or who are ticked.
    let ticked = StoredValue::new(None::<Choices>);
    let editing = Editing::new(group, (), move |(), older: Group| {
        let moved = ticked
            .get_value()
            .into_iter()
            .flat_map(|ticks| untrack(|| [true, false].map(|side| ticks.changed_to(side))));
        roles.reload_beside(
            organization,
            get_group(organization, older.id, SomeMembers { members: moved.flatten().collect() }),
        )
    });
    let group = GroupDraft {
        editing,
        name: editing.text("name", |group| group.name.clone()),
        description: editing.text("description", |group| group.description.clone()),
        members: editing.choices("members", |group| &group.members),
        roles: editing.choices("roles", |group| &group.roles),
    };
    ticked.set_value(Some(group.members));
    let picker = Picker::new(group.members, move |text, cursor| async move {
        let filter =
            MemberFilter { group: filled.filter(|_| text.is_empty()), q: Some(text), ..MemberFilter::default() };
        let found = members::find(organization, filter, cursor).await?;
        learn_who_is_in(editing, organization, &found).await?;
        Ok(found)
    });
    let picker = picker.of_many(move || editing.read(|group| (group.version, group.member_count.unwrap_or_default())));
    let fields = views![
        caveat,
        columns(vec![
            group.name.field(say!("label.name")).required().input(),
            group.description.field(say!("label.description")).input()
        ]),
        picker.view(say!("label.members")),
        filled.map(|_| muted(say!("access_group_editor.members_hint"))),
        (!viewer.access.one_role_per_member).then(|| role_boxes(&viewer, roles, group.roles, OwnerBox::Hidden)),
    ];
    editing
        .draft
        .form(say!("access_group_editor.submit"), submit(viewer, move |viewer| group.save(viewer)))
        .dialog(title, fields)
}
