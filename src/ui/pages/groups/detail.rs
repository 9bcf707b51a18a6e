//! What a group gives its members: roles across the organization, and grants on resources.

use super::list::get_group;
use crate::ui::prelude::*;
use crate::ui::subjects::grants;
use crate::ui::subjects::roles::{list_roles, role_badges};

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let (organization, id) = (page_url.organization, page_url.id("group")?);
            let filter = GrantFilter { group: Some(id), ..GrantFilter::default() };
            let group = get_group(organization, id, SomeMembers::default());
            try_join!(group, list_roles(organization), grants::load(&page_url, filter))
        },
        |viewer, (group, roles, grants)| {
            let size = say!("amount.members", count = group.member_count.unwrap_or_default());
            let members = link(size, viewer.path(&format!("/members?group={}", group.id)));
            titled(&group.name)
                .back(say!("shell.groups"), viewer.path("/groups"))
                .lead(group.description.unwrap_or_default())
                .page(views![
                    columns(vec![
                        titled(say!("resource_grants.roles_everywhere")).card(role_badges(&roles, &group.roles)),
                        titled(say!("label.members")).card(members),
                    ]),
                    grants::heading().card(grants::list(&viewer, grants)),
                ])
        },
    )
}
