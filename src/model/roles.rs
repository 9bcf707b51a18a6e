use super::*;

choice! {
    RoleKind in "role_kind" {
        Owner = "owner";
        Starting = "starting";
        Custom = "custom";
    }
}

#[apply(output)]
pub struct Role {
    pub id: Uuid,
    /// The same in every organization, if the preset gives one. Requests may send it in place of the id.
    #[serde(default)]
    pub key: Option<String>,
    pub name: String,
    pub description: Option<String>,
    pub permissions: Vec<String>,
    pub kind: RoleKind,
    /// True of Owner alone.
    pub is_system: bool,
    pub is_shared: bool,
    /// The shared role that this one was adopted from. An adopted role cannot be changed.
    pub adopted_from: Option<Uuid>,
    /// What the original has gained since, and nobody here holds until it is approved.
    pub awaiting_approval: Vec<String>,
    /// Members who hold it directly.
    pub member_count: i64,
    /// Further members, who hold it only through a group.
    pub through_groups_count: i64,
    pub created_at: Time,
    pub updated_at: Time,
    pub version: i32,
    /// In a write's reply, the fields that are empty because the caller may not read them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub withheld: Vec<String>,
}

impl Role {
    pub fn is_editable(&self) -> bool {
        !self.is_system && self.adopted_from.is_none()
    }
}

/// Creating needs `name`. A change touches only the fields given.
#[apply(input)]
pub struct RoleInput {
    pub name: Patch<String>,
    pub description: Patch<String>,
    /// For a client that tells an empty description from none.
    #[serde(skip)]
    pub keeps_empty_description: bool,
    pub permissions: Patch<Vec<String>>,
    /// Leaves the role's internal and hidden permissions as they are, as the editor does.
    pub keep_internal: bool,
    pub is_shared: Patch<bool>,
    pub version: Option<i32>,
}

#[apply(input)]
pub struct RoleDeletion {
    /// A role for the members and groups that hold the deleted one.
    pub replacement: Option<Uuid>,
}

/// A change to try out: new `permissions`, or with none a deletion.
#[apply(input)]
pub struct RoleProposal {
    pub permissions: Option<Vec<String>>,
    pub keep_internal: bool,
    pub replacement: Option<Uuid>,
    /// How many names to list for each permission: 5 unless given, and at most 1,000.
    pub names: Option<u32>,
    /// The role's version that the change is made over. If there is a newer one, the answer is 409.
    pub version: Option<i32>,
}

/// Counts only real changes: someone who keeps a permission through another role loses nothing.
#[apply(output)]
pub struct RoleImpact {
    pub gains: Vec<PermissionImpact>,
    pub losses: Vec<PermissionImpact>,
    /// How many directories give the role to their new members.
    pub directories: i32,
    /// Whether a first single sign-on gives it.
    pub is_for_newcomers: bool,
    /// How many grants on resources it affects. `gains` and `losses` are about the whole organization.
    #[serde(default)]
    pub grants: i64,
    /// For a role, unless `grants` is 0.
    pub on_resources: Option<GrantImpact>,
}

/// What a role's grants would give from then on, and whose they are. Someone may hold the same in another way.
#[apply(output)]
pub struct GrantImpact {
    pub gained: Vec<String>,
    pub lost: Vec<String>,
    /// How many members and groups have one. Everyone counts as one.
    pub grantees: i64,
    /// The first of them, by name.
    pub names: Vec<String>,
}

#[apply(output)]
pub struct PermissionImpact {
    pub permission: String,
    pub members: i64,
    /// The first of them, by name.
    pub names: Vec<String>,
}

#[apply(input)]
#[required("members")]
pub struct RoleHolders {
    /// Afterwards exactly these hold the role.
    pub members: Option<Vec<Uuid>>,
}

#[apply(input)]
#[required("role")]
pub struct Adoption {
    /// The shared role's id.
    pub role: Option<Uuid>,
    /// Another name, where the role's own is taken.
    pub name: Option<String>,
}

#[apply(input)]
#[required("permissions")]
pub struct Approval {
    /// Named one by one, so that a widening made a moment ago is not approved unseen.
    pub permissions: Vec<String>,
}

/// A role that the platform offers to every organization.
#[apply(output)]
pub struct PlatformRole {
    pub id: Uuid,
    pub name: String,
    pub description: Option<String>,
    pub permissions: Vec<String>,
}

/// What of a role its editor sets.
#[derive(Default, PartialEq, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub struct RoleDefinition {
    pub name: String,
    pub description: Option<String>,
    pub permissions: Vec<String>,
    pub is_shared: bool,
}
