use crate::api::prelude::*;
use server::{audit, platform, roles::sharing, seats, tokens, webhooks};

pub fn routes() -> Vec<Route> {
    routes! { "Platform administration" under "/api/v1/admin";
        /// Members per plan, unanswered invitations and failed mail.
        GET "/overview" get_platform_overview => Bare(platform::overview());
        /// Lists organizations, or finds one by its name, its id or an owner's address. A manage key may too.
        GET "/organizations" list_all_organizations => Bare(platform::find_organizations(Query(search), Query(paging)));
        /// Sets a plan or a limit. A platform key with the billing scope may too.
        PUT "/organizations/{organization}/plan" set_plan => Bare(seats::set_plan(Path(organization), Json(input)));
        /// Marks an organization as carried over, which makes its documents read-only.
        PUT "/organizations/{organization}/legacy-data-room" set_legacy_data_room
            => Bare(platform::set_legacy_data_room(Path(organization), Json(input)));
        /// Lists changes to accounts and to the platform.
        GET "/audit" list_platform_audit => Bare(audit::list_platform(Query(filter), Query(paging)));
        /// Lists the roles that the platform offers.
        GET "/roles" list_platform_roles => Paged(sharing::list_platform_roles());
        /// Offers a role to every organization.
        POST "/roles" create_platform_role => Created(sharing::create_platform_role(Json(input)));
        /// Changes an offered role.
        PUT "/roles/{role}" update_platform_role => Bare(sharing::update_platform_role(Path(role), Json(input)));
        /// Withdraws an offered role. Adopters keep a copy.
        DELETE "/roles/{role}" delete_platform_role => Bare(sharing::delete_platform_role(Path(role)));
        /// Lists platform keys.
        GET "/keys" list_keys => Paged(tokens::list_keys());
        /// Makes a platform key.
        POST "/keys" create_key => Created(tokens::create_key(Json(input)));
        /// Revokes a platform key.
        DELETE "/keys/{key}" revoke_key => Bare(tokens::revoke_key(Path(key)));
        /// Lists webhooks.
        GET "/webhooks" list_webhooks => Paged(webhooks::list());
        /// Adds a webhook, and gives its signing secret.
        POST "/webhooks" create_webhook => Created(webhooks::create(Json(input)));
        /// Removes a webhook and its deliveries.
        DELETE "/webhooks/{webhook}" delete_webhook => Bare(webhooks::delete(Path(webhook)));
        /// Lists deliveries of the last 30 days, newest first.
        GET "/webhook-deliveries" list_webhook_deliveries
            => Bare(webhooks::find_deliveries(Query(filter), Query(paging)));
        /// Sends a delivery again.
        POST "/webhook-deliveries/{delivery}/replay" replay_webhook_delivery => Bare(webhooks::replay(Path(delivery)));
    }
}
