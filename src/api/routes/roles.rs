use crate::api::prelude::*;
use server::roles::{self, impact, sharing};
use server::{exports, permissions, tokens};

pub fn routes() -> Vec<Route> {
    let roles = routes! { "Roles" under "/api/v1/organizations/{organization}/roles";
        /// Lists roles. Needs viewMembers.
        GET "" list_roles => Paged(roles::list(Path(organization)));
        /// Creates a role. Needs editMembers.
        POST "" create_role => Created(roles::create(Path(organization), Json(input)));
        /// Lists the roles that the platform offers. Needs viewMembers.
        GET "/offered" list_offered_roles => Paged(sharing::list_offered(Path(organization)));
        /// Adopts a shared role, as a read-only role with an id of its own. Needs editMembers.
        POST "/adopt" adopt_role => Created(sharing::adopt(Path(organization), Json(input)));
        /// A role. Needs viewMembers.
        GET "/{role}" get_role => Bare(roles::get(Path(organization), Path(role)));
        /// Changes the fields given. Needs editMembers.
        PUT "/{role}" update_role => Bare(roles::update(Path(organization), Path(role), Json(input)));
        /// The same as PUT.
        PATCH "/{role}" patch_role => Bare(roles::update(Path(organization), Path(role), Json(input)));
        /// Deletes a role, or drops an adopted one. Needs editMembers.
        DELETE "/{role}" delete_role => Bare(roles::delete(Path(organization), Path(role), Query(input)));
        /// Says who would gain or lose what by a change. Changes nothing. Needs editMembers.
        POST "/{role}/impact" preview_role_change => Bare(impact::preview(Path(organization), Path(role), Json(input)));
        /// Afterwards exactly these members hold the role. Needs editMembers.
        PUT "/{role}/members" set_role_holders => Bare(roles::set_holders(Path(organization), Path(role), Json(input)));
        /// Approves permissions that an adopted role's original has gained. Needs editMembers.
        POST "/{role}/approve" approve_role => Bare(sharing::approve(Path(organization), Path(role), Json(input)));
    };
    let permissions = routes! { "Permissions" under "/api/v1/organizations/{organization}";
        /// May this subject do that? Asking about others needs viewMembers, or a platform key.
        POST "/check" check => Bare(permissions::check(Path(organization), Json(input)));
        /// Up to 1,000 checks, answered from one moment's state.
        POST "/check/batch" check_batch => Bare(permissions::check_batch(Path(organization), Json(input)));
        /// What the caller is and holds here.
        GET "/access" get_own_access => Bare(permissions::own_access(Path(organization)));
        /// The whole catalogue. Needs viewOrganization.
        GET "/permissions" list_permissions => Whole(permissions::catalogue(Path(organization)));
        /// Who holds which permission, as CSV. Needs viewMembers.
        GET "/permissions/export" export_permissions
            => Streamed(exports::spool_permission_holders(Path(organization)));
        /// Lists everyone who holds a permission now. Needs viewMembers, or a platform key.
        GET "/permissions/{permission}/holders" list_holders
            => Bare(permissions::holders(Path(organization), Path(permission), Query(paging)));
        /// A member's permissions, each explained. Needs viewMembers, or oneself.
        GET "/members/{member}/permissions" get_member_permissions
            => Bare(permissions::of_member(Path(organization), Path(member)));
    };
    let tokens = routes! { "Tokens" under "/api/v1/organizations/{organization}/tokens";
        /// Lists the caller's own tokens.
        GET "" list_tokens => Paged(tokens::list(Path(organization)));
        /// Makes a token with some of the caller's permissions. A token cannot.
        POST "" create_token => Created(tokens::create(Path(organization), Json(input)));
        /// Revokes one of the caller's own tokens.
        DELETE "/{token}" revoke_token => Bare(tokens::revoke(Path(organization), Path(token)));
    };
    [roles, permissions, tokens].concat()
}
