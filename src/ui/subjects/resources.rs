//! Naming a resource, and listing some.

use crate::ui::prelude::*;

server_functions! {
    "list_resources": list_resources(organization: Uuid, filter: ResourceFilter, paging: Paging)
        -> Page<RegisteredResource> = resources::listing::list;
}

pub const PER_PAGE: u32 = 25;

pub fn type_title(viewer: &Viewer, kind: &str) -> String {
    viewer.access.resource_type(kind).map_or(kind, |declared| &declared.title).to_owned()
}

/// A link, unless the viewer may not see it.
pub fn name_link(viewer: &Viewer, resource: &NamedResource) -> AnyView {
    match &resource.name {
        Some(name) => link(name, viewer.path(&resource.reference().page_path())),
        None => view! { <span class="muted">{resource.in_words()}</span> }.into_any(),
    }
}

pub fn resource_table(viewer: &Viewer, resources: &Page<RegisteredResource>, if_empty: AnyView) -> AnyView {
    let rows = resources.data.iter().map(|resource| {
        let name = link(&resource.name, viewer.path(&resource.reference().page_path()));
        let stops = (!resource.inherits).then(|| badge(Tone::Warning, say!("resource_tree.does_not_inherit")));
        views![row(views![name, stops]), type_title(viewer, &resource.kind), code(resource.id.clone())]
    });
    let headers = [
        Column::Words(say!("label.name")),
        Column::Words(say!("resource_tree.type")),
        Column::Words(say!("resource_tree.id")),
    ];
    views![table(&headers, rows.collect(), if_empty), pager(&viewer.page_url, &resources.meta)].into_any()
}
