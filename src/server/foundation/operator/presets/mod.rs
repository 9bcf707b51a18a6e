//! Presets: the permissions, starting roles and policy that an organization begins with.

mod changes;
mod definition;
mod forecast;
mod reading;
mod resource_types;
mod storing;

pub use changes::{Changes, RoleChange};
pub use definition::{DEFAULT, OWNER_KEY, OWNER_ROLE, PresetDefinition, StartingRole, is_role_key, permission_id};
pub use forecast::forecast;
pub use reading::Presets;
pub use storing::{store, store_missing};
