//! The pages, by subject. What two subjects' pages share stands in `subjects`.

pub mod accounts;
pub mod admin;
pub mod applications;
pub mod audit;
pub mod capital;
pub mod directories;
pub mod documents;
pub mod groups;
pub mod invitations;
pub mod members;
pub mod organizations;
pub mod permissions;
pub mod plan;
pub mod resources;
pub mod reviews;
pub mod roles;
pub mod single_sign_on;
pub mod tokens;
