use crate::api::prelude::*;
use server::permissions;
use server::resources::{grants, listing, registry};

pub fn routes() -> Vec<Route> {
    let resources = routes! { "Resources" under "/api/v1/organizations/{organization}";
        /// The types of resource that the preset declares.
        GET "/resource-types" list_resource_types => Whole(registry::types(Path(organization)));
        /// Lists the resources whose names the caller may see.
        GET "/resources" list_resources => Bare(listing::list(Path(organization), Query(filter), Query(paging)));
        /// Puts and deletes up to 1,000, all or nothing. Needs an owner or a manage key.
        POST "/resources/batch" apply_resource_batch => Bare(registry::apply_batch(Path(organization), Json(input)));
        /// Lists a member's, a group's or a role's grants. Needs viewMembers, or oneself.
        GET "/grants" list_grants => Bare(grants::list(Path(organization), Query(filter), Query(paging)));
        /// On which resources of a type may this subject do that? Needs what a check does.
        POST "/check/resources" check_resources
            => Bare(permissions::allowed_resources(Path(organization), Json(input)));
        /// Who may do that on this resource? Needs viewMembers, or a platform key.
        POST "/check/members" check_members => Bare(permissions::allowed_members(Path(organization), Json(input)));
        /// What may this subject do on this resource? Needs what a check does.
        POST "/check/permissions" check_permissions => Bare(permissions::held_on(Path(organization), Json(input)));
    };
    let one = routes! { "Resources" under "/api/v1/organizations/{organization}/resources/{resourceType}/{resourceId}";
        /// A resource. Needs editMembers, or any permission on it.
        GET "" get_resource => Bare(registry::get(Path(organization), Path(kind), Path(id)));
        /// Registers a resource, or changes the fields given. Needs an owner or a manage key.
        PUT "" put_resource => CreatedOrFound(registry::put(Path(organization), Path(kind), Path(id), Json(input)));
        /// Deletes it with everything beneath it. Needs an owner or a manage key.
        DELETE "" delete_resource => Bare(registry::delete(Path(organization), Path(kind), Path(id)));
        /// Lists its grants, with those that it inherits. Needs the right to share it.
        GET "/grants" list_resource_grants
            => Bare(grants::on_resource(Path(organization), Path(kind), Path(id), Query(paging)));
        /// Gives a role on it. Needs editMembers, or the type's sharing permission there.
        POST "/grants" give_grant
            => CreatedOrFound(grants::give(Path(organization), Path(kind), Path(id), Json(input)));
        /// Ends one of its own grants. Needs the right to share it.
        DELETE "/grants/{grant}" end_grant => Bare(grants::end(Path(organization), Path(kind), Path(id), Path(grant)));
    };
    [resources, one].concat()
}
