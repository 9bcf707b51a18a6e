use super::members::{self, list_members, role_badges, role_ticks};
use super::prelude::*;
use super::roles::list_roles;
use std::sync::Arc;

server_functions! {
    "list_groups": list_groups(organization: Uuid) -> Vec<Group> = groups::list;
    "create_group": create_group(organization: Uuid, input: GroupInput) -> Group = groups::create;
    "update_group": update_group(organization: Uuid, group: Uuid, input: GroupInput) -> Group = groups::update;
    "delete_group": delete_group(organization: Uuid, group: Uuid) -> Group = groups::delete;
}

pub fn page() -> AnyView {
    loaded_here(
        |place| async move { try_join!(list_groups(place.organization), list_roles(place.organization)) },
        |here, (groups, roles)| {
            let roles: Arc<[Role]> = roles.into();
            let rows = groups.into_iter().map(|group| {
                let members =
                    link(count(group.members.len(), "member"), here.path(&format!("/members?group={}", group.id)));
                let actions = menu(group.id, &group.name, items(&here, &roles, &group));
                views![two_lines(group.name, group.description), role_badges(&roles, &group.roles), members, actions]
            });
            let list = table(
                &["Group", "Roles", "Members", "_Actions"],
                rows.collect(),
                empty("No groups yet", "Make one for a department, and give its roles once."),
            );
            let create = here
                .holds(EDIT_MEMBERS)
                .then(|| primary("New group", opens((here.clone(), roles.clone(), None, Vec::new()), editor)));
            titled("Groups")
                .lead("Everyone in a group holds the roles that it carries.")
                .action(create)
                .page(vec![panel(vec![list])])
        },
    )
}

fn items(here: &Here, roles: &Arc<[Role]>, group: &Group) -> Vec<Item> {
    if !here.holds(EDIT_MEMBERS) {
        return Vec::new();
    }
    if roles.iter().any(|role| group.roles.contains(&role.id) && !here.covers(role)) {
        return vec![Item::Disabled("Edit", "Its roles hold more than you do.")];
    }
    let edit = submit((here.clone(), roles.clone(), group.clone()), |(here, roles, group), _| async move {
        let filter = MemberFilter { group: Some(group.id), ..MemberFilter::default() };
        let shown = list_members(here.id, filter, Paging::first(Paging::MAX_LIMIT)).await?.data;
        ask((here, roles, Some(group), shown), editor)
    });
    let delete = submit((here.id, group.id), |(id, group), _| async move {
        done(format!("{} is deleted.", delete_group(id, group).await?.name))
    });
    let consequence = "Its members stay, and lose the roles that they held only through it.";
    vec![
        Item::Do("Edit", runs(edit)),
        Item::Destroy("Delete", confirm(format!("Delete {}?", group.name), consequence, "Delete group", delete)),
    ]
}

/// `shown` are the members that the list starts with. Only they can be taken out, so a large group loses nobody unseen.
fn editor((here, roles, group, shown): (Here, Arc<[Role]>, Option<Group>, Vec<Member>)) -> AnyView {
    let shown_ids: Vec<Uuid> = shown.iter().map(|member| member.id).collect();
    let send = submit(
        (here.id, group.as_ref().map(|group| (group.id, group.version)), shown_ids),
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
    let (name, description, held) =
        group.map(|group| (Some(group.name), group.description, group.roles)).unwrap_or_default();
    let chosen = shown.into_iter().map(|member| Tick { is_checked: true, ..members::as_tick(member) }).collect();
    form_dialog(title, "Save group", send, move || {
        views![
            columns(vec![
                field("name", "Name").value(name).required().input(),
                field("description", "Description").value(description).input()
            ]),
            picker("members", "Members", false, here.id, members::find, chosen),
            (!here.access.one_role_per_member).then(|| role_ticks(&here, &roles, &held, false)),
        ]
    })
}
