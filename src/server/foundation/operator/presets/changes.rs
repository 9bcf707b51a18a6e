//! What one edition of a preset changes in the organizations of the edition before it.

use super::definition::{PresetDefinition, StartingRole};
use crate::server::foundation::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Default, Debug, Serialize, Deserialize)]
pub struct Changes {
    /// Each permission that goes, with its new name, or with none if it is retired.
    pub names: BTreeMap<String, Option<String>>,
    /// Those that have a key, or follow.
    pub roles: Vec<RoleChange>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct RoleChange {
    pub role: StartingRole,
    /// What the edition before called it.
    pub earlier_name: String,
    pub gained: Vec<String>,
    pub lost: Vec<String>,
}

impl Changes {
    /// `catalogue` is the earlier edition's. Its `definition` is missing if an earlier release stored it.
    pub(super) fn between(
        definition: Option<&PresetDefinition>,
        catalogue: &[String],
        next: &PresetDefinition,
    ) -> Self {
        let mut changes = Self { names: next.former_names.clone(), roles: Vec::new() };
        changes.names.retain(|name, _| catalogue.contains(name));
        for role in next.roles.iter().filter(|role| role.follows || role.key.is_some()) {
            let earlier = definition.and_then(|definition| {
                let by_key = definition.roles.iter().find(|one| one.key.is_some() && one.key == role.key);
                by_key.or_else(|| definition.roles.iter().find(|one| one.key.is_none() && one.name == role.name))
            });
            let had = match earlier {
                _ if !role.follows => role.permissions.clone(),
                Some(earlier) => changes.renamed(&earlier.permissions),
                // Nobody knows what it had. It cannot have had a permission that is new.
                None => without(&role.permissions, &without(&role.permissions, &changes.renamed(catalogue))),
            };
            changes.roles.push(RoleChange {
                role: role.clone(),
                earlier_name: earlier.unwrap_or(role).name.clone(),
                gained: without(&role.permissions, &had),
                lost: without(&had, &role.permissions),
            });
        }
        changes
    }

    pub(super) fn renamed(&self, permissions: &[String]) -> Vec<String> {
        distinct(
            permissions.iter().filter_map(|name| self.names.get(name).cloned().unwrap_or_else(|| Some(name.clone()))),
        )
    }

    /// `names`, as the SQL function `renamed` takes them.
    pub fn old_and_new_names(&self) -> (Vec<String>, Vec<Option<String>>) {
        self.names.clone().into_iter().unzip()
    }
}
