use super::members::{self, OwnerBox, list_members, role_badges, role_boxes};
use super::prelude::*;
use super::{directories, roles::list_roles};
use std::sync::Arc;

server_functions! {
    "list_groups": list_groups(organization: Uuid) -> Vec<Group> = groups::list;
    "create_group": create_group(organization: Uuid, input: GroupInput) -> Group = groups::create;
    "update_group": update_group(organization: Uuid, group: Uuid, input: GroupInput) -> Group = groups::update;
    "delete_group": delete_group(organization: Uuid, group: Uuid) -> Group = groups::delete;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move { try_join!(list_groups(page_url.organization), list_roles(page_url.organization)) },
        |viewer, (groups, roles)| {
            let roles: Arc<[Role]> = roles.into();
            let rows = groups.into_iter().map(|group| {
                let members =
                    link(count(group.members.len(), "member"), viewer.path(&format!("/members?group={}", group.id)));
                let actions = menu(group.id, &group.name, items(&viewer, &roles, &group));
                let name = row(views![group.name, directories::mark(group.directory_id)]);
                views![two_lines(name, group.description), role_badges(&roles, &group.roles), members, actions]
            });
            let list = table(
                &["Group", "Roles", "Members", "_Actions"],
                rows.collect(),
                empty("No groups yet", "Make one for a department, and give its roles once."),
            );
            let create = viewer
                .holds(EDIT_MEMBERS)
                .then(|| primary("New group", opens((viewer.clone(), roles.clone(), None, Vec::new()), editor)));
            titled("Groups")
                .lead("Everyone in a group holds the roles that it carries.")
                .action(create)
                .page(vec![panel(vec![list])])
        },
    )
}

fn items(viewer: &Viewer, roles: &Arc<[Role]>, group: &Group) -> Vec<MenuItem> {
    if !viewer.holds(EDIT_MEMBERS) {
        return Vec::new();
    }
    if roles.iter().any(|role| group.roles.contains(&role.id) && !viewer.covers(role)) {
        return vec![MenuItem::Disabled("Edit", "Its roles hold more than you do.")];
    }
    let edit = submit((viewer.clone(), roles.clone(), group.clone()), |(viewer, roles, group), _| async move {
        let filter = MemberFilter { group: Some(group.id), ..MemberFilter::default() };
        let shown = list_members(viewer.id, filter, Paging::first(Paging::MAX_LIMIT)).await?.data;
        ask((viewer, roles, Some(group), shown), editor)
    });
    let delete = submit((viewer.id, group.id), |(id, group), _| async move {
        done(format!("{} is deleted.", delete_group(id, group).await?.name))
    });
    let consequence = "Its members stay, and lose the roles that they held only through it.";
    vec![
        MenuItem::Do("Edit", runs(edit)),
        MenuItem::Destroy("Delete", confirm(format!("Delete {}?", group.name), consequence, "Delete group", delete)),
    ]
}

/// `shown` are the members that the list starts with. Only they can be taken out, so a large group loses nobody unseen.
fn editor((viewer, roles, group, shown): (Viewer, Arc<[Role]>, Option<Group>, Vec<Member>)) -> AnyView {
    let shown_ids: Vec<Uuid> = shown.iter().map(|member| member.id).collect();
    let send = submit(
        (viewer.id, group.as_ref().map(|group| (group.id, group.version)), shown_ids),
        |(id, existing, mut shown), form| async move {
            let ticked: Vec<Uuid> = form.ticked("members");
            shown.retain(|member| !ticked.contains(member));
            let input = GroupInput {
                name: form.patch("name"),
                description: form.patch("description"),
                roles: Patch::Set(form.ticked("roles")),
                members: Patch::Keep,
                add_members: ticked,
                remove_members: shown,
                version: existing.map(|(_, version)| version),
            };
            let saved = match existing {
                Some((group, _)) => update_group(id, group, input).await?,
                None => create_group(id, input).await?,
            };
            done(format!("{} is saved.", saved.name))
        },
    );
    let title = group.as_ref().map_or("New group".to_owned(), |group| format!("Edit {}", group.name));
    let directory = group.as_ref().and_then(|group| group.directory_id);
    let (name, description, held) =
        group.map(|group| (Some(group.name), group.description, group.roles)).unwrap_or_default();
    let chosen = shown.into_iter().map(|member| BoxOption { is_checked: true, ..members::as_option(member) }).collect();
    form_dialog(title, "Save group", send, move || {
        views![
            directories::caveat(directory, "this group's name and members"),
            columns(vec![
                field("name", "Name").value(name).required().input(),
                field("description", "Description").value(description).input()
            ]),
            picker("members", "Members", false, viewer.id, members::find, chosen),
            (!viewer.access.one_role_per_member).then(|| role_boxes(&viewer, &roles, &held, OwnerBox::Hidden)),
        ]
    })
}
