use super::*;

#[apply(output)]
pub struct Group {
    pub id: Uuid,
    pub name: String,
    pub description: Option<String>,
    pub roles: Vec<Uuid>,
    /// Empty with `withMembers=false`.
    pub members: Vec<Uuid>,
    /// Null for a caller who may not view members.
    pub member_count: Option<i64>,
    /// The directory that manages it.
    pub directory_id: Option<Uuid>,
    pub version: i32,
    /// In a write's reply, the fields that are empty because the caller may not read them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub withheld: Vec<String>,
}

/// Creating needs `name`. A change touches only the fields given.
#[apply(input)]
pub struct GroupInput {
    pub name: Patch<String>,
    pub description: Patch<String>,
    pub roles: Patch<Vec<Uuid>>,
    pub members: Patch<Vec<Uuid>>,
    /// Applied after `members`. These two reach groups of any size.
    pub add_members: Vec<Uuid>,
    pub remove_members: Vec<Uuid>,
    pub version: Option<i32>,
}

/// A group as it would be. For a deletion, no roles.
#[apply(input)]
pub struct GroupProposal {
    /// None for a new one.
    pub group: Option<Uuid>,
    pub roles: Vec<Uuid>,
    pub add_members: Vec<Uuid>,
    pub remove_members: Vec<Uuid>,
    /// Its grants would go too.
    pub is_deletion: bool,
    pub version: Option<i32>,
}

#[apply(input)]
pub struct SomeMembers {
    pub members: Vec<Uuid>,
}

#[apply(input)]
pub struct GroupDetail {
    /// With `false`, the reply leaves `members` empty, and costs the same for a group of any size.
    pub with_members: Option<bool>,
}
