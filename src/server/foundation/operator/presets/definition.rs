//! A preset as it was read. It is stored in this form too, and other releases read it.

use crate::server::foundation::prelude::*;
use serde::{Deserialize, Serialize};

pub const DEFAULT: &str = "equity";
pub const OWNER_ROLE: &str = "Owner";
pub const OWNER_KEY: &str = "owner";

/// A permission's id follows from its name, so it is the same on every installation.
pub fn permission_id(name: &str) -> Uuid {
    const NAMESPACE: Uuid = uuid::uuid!("5b0f6f0e-3c1d-4a57-9d0b-6d7573746572");
    Uuid::new_v5(&NAMESPACE, name.as_bytes())
}

/// A key stands where an id may, so none looks like an id.
pub fn is_role_key(text: &str) -> bool {
    text.len() <= 50
        && text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
        && text.parse::<Uuid>().is_err()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PresetDefinition {
    pub summary: Preset,
    /// 0 where the file gives none.
    pub revision: i32,
    /// Of the file's text.
    pub digest: String,
    pub one_role_per_member: bool,
    pub catalogue: Vec<Permission>,
    /// So many of those, at the start, are Muster's own.
    pub common_permissions: usize,
    /// Each earlier name with the present one, or with none if the permission is retired.
    pub former_names: BTreeMap<String, Option<String>>,
    pub roles: Vec<StartingRole>,
    /// An index into `roles`.
    pub default_role: Option<usize>,
    pub resource_types: Vec<ResourceType>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StartingRole {
    pub name: String,
    pub description: Option<String>,
    pub permissions: Vec<String>,
    pub key: Option<String>,
    /// Organizations' copies gain and lose what it does.
    pub follows: bool,
}

impl PresetDefinition {
    /// Which of an organization's starting roles is the default. Each is its key and starting name, oldest first.
    pub fn default_among(&self, roles: &[(Option<String>, String)]) -> Option<usize> {
        let index = self.default_role?;
        let wanted = &self.roles[index];
        let by_key = roles.iter().position(|(key, _)| key.is_some() && *key == wanted.key);
        let by_name = || roles.iter().position(|(_, name)| *name == wanted.name);
        by_key.or_else(by_name).or((roles.len() == self.roles.len()).then_some(index))
    }

    pub(super) fn role_keys(&self) -> BTreeSet<(&String, &String)> {
        self.roles.iter().filter_map(|role| Some((&role.name, role.key.as_ref()?))).collect()
    }
}
