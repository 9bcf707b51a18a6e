pub mod dashboard;
pub mod home;
mod incorporation;
pub mod settings;

use super::prelude::*;

server_functions! {
    "list_organizations": list_organizations(filter: MembershipFilter) -> Vec<Membership>
        = organizations::list_filtered;
}
