mod accounts;
mod applications;
mod management;
mod members;
mod organizations;
mod platform;
mod roles;
mod service;

pub fn all() -> Vec<super::Route> {
    [
        accounts::routes(),
        organizations::routes(),
        members::routes(),
        roles::routes(),
        platform::routes(),
        applications::routes(),
        management::routes(),
        service::routes(),
    ]
    .concat()
}
