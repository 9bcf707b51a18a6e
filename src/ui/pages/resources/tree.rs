//! The resources that the viewer may see: from the top down, or by a search.

use crate::ui::prelude::*;
use crate::ui::subjects::grants;
use crate::ui::subjects::resources::{PER_PAGE, list_resources, resource_table};

type Data = (Page<RegisteredResource>, Option<Page<Grant>>);

fn is_filtered(page_url: &PageUrl) -> bool {
    page_url.text("q").is_some() || page_url.text("type").is_some()
}

async fn load(page_url: PageUrl) -> Result<Data> {
    let organization = page_url.organization;
    let (q, kind, top) = (page_url.text("q"), page_url.text("type"), !is_filtered(&page_url));
    let filter = ResourceFilter { q, kind, top, ..ResourceFilter::default() };
    let resources =
        page_within(page_url.paging(PER_PAGE), |paging| list_resources(organization, filter.clone(), paging));
    // What is shared with someone may stand beneath what they cannot see.
    let own = async {
        if !top {
            return Ok(None);
        }
        let member = Some(get_own_access(organization).await?.member_id);
        grants::load(&page_url, GrantFilter { member, ..GrantFilter::default() }).await.map(Some)
    };
    try_join!(resources, own)
}

pub fn page() -> AnyView {
    steady_in_organization(load, |viewer, _, page| {
        let filters = Filters::in_the_url();
        let types = viewer.access.resource_types.iter().map(|declared| (declared.name.clone(), declared.title.clone()));
        let kind = filters.entry("type").field(say!("resource_tree.type")).unlabelled();
        let controls = vec![
            filters.search(say!("resource_tree.search")),
            kind.select(Some(say!("resource_tree.every_type")), types.collect()),
        ];
        let list = page.panel(|viewer, (resources, own)| {
            let none = match own {
                None => empty(say!("resource_tree.no_match_title"), say!("resource_tree.no_match_text")),
                Some(own) if own.meta.total > 0 => muted(say!("resource_tree.only_shared")),
                Some(_) => empty(say!("resource_tree.empty_title"), say!("resource_tree.empty_text")),
            };
            resource_table(viewer, resources, none)
        });
        let shared = page.panel(|viewer, (_, own)| {
            let own = own.clone().filter(|own| own.meta.total > 0);
            own.map(|own| titled(say!("resource_tree.shared_with_you")).card(grants::list(viewer, own))).into_any()
        });
        titled(say!("shell.resources"))
            .lead(say!("resource_tree.lead"))
            .page(vec![panel(vec![filters.view(controls), list]), shared])
    })
}
