mod accounts;
mod applications;
mod directories;
mod management;
mod members;
mod organizations;
mod platform;
mod resources;
mod reviews;
mod roles;
mod service;
mod single_sign_on;

pub fn all() -> Vec<super::Route> {
    [
        accounts::routes(),
        organizations::routes(),
        members::routes(),
        roles::routes(),
        resources::routes(),
        single_sign_on::routes(),
        directories::routes(),
        reviews::routes(),
        platform::routes(),
        applications::routes(),
        management::routes(),
        service::routes(),
    ]
    .concat()
}
