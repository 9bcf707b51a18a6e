use crate::api::prelude::*;
use server::directories::setup;

pub fn routes() -> Vec<Route> {
    routes! { "Directories" under "/api/v1/organizations/{organization}/directories";
        /// Lists the directories that keep members in step by SCIM. Needs an owner.
        GET "" list_directories => Whole(setup::list(Path(organization)));
        /// Connects one, and gives its SCIM URL and its token. Needs an owner.
        POST "" create_directory => Created(setup::create(Path(organization), Json(input)));
        /// Changes the fields given. Needs an owner.
        PUT "/{directory}" update_directory => Bare(setup::update(Path(organization), Path(directory), Json(input)));
        /// Replaces its token. Needs an owner.
        POST "/{directory}/token" replace_directory_token
            => Bare(setup::replace_token(Path(organization), Path(directory)));
        /// Disconnects it. Its members and groups stay. Needs an owner.
        DELETE "/{directory}" delete_directory => Bare(setup::delete(Path(organization), Path(directory)));
        /// Lists its latest 50 requests and its latest 50 refusals. Needs an owner.
        GET "/{directory}/requests" list_directory_requests
            => Whole(setup::list_requests(Path(organization), Path(directory)));
    }
}
