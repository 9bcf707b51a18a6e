use super::*;

/// An entry of an organization's catalogue.
#[apply(output)]
pub struct Permission {
    /// The same on every installation.
    pub id: Uuid,
    pub name: String,
    pub area: String,
    pub description: String,
    /// Internal permissions appear in no editor.
    pub internal: bool,
    /// The editor ticks it for a new role.
    pub basic: bool,
    /// The editor ticks that one with this one. No permission implies another.
    pub suggests: Option<String>,
    /// The preset hides its area. It appears in no editor, and checks on it still answer.
    pub hidden: bool,
    /// The lesser permission that is enough for a resource of one's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub own: Option<String>,
}

impl Permission {
    pub fn is_in_editors(&self) -> bool {
        !self.internal && !self.hidden
    }
}

/// Asks about the caller, or about the one subject that is named.
#[apply(input)]
#[required("permission")]
pub struct Check {
    pub permission: String,
    pub member: Option<Uuid>,
    pub user: Option<Uuid>,
    pub external_id: Option<String>,
    /// Without one, the check is about the whole organization.
    pub resource: Option<CheckedResource>,
    /// Adds why. Not in a batch.
    pub explain: bool,
}

impl Check {
    pub fn names_a_subject(&self) -> bool {
        self.member.is_some() || self.user.is_some() || self.external_id.is_some()
    }
}

#[apply(input)]
#[required("checks")]
pub struct CheckBatch {
    pub checks: Vec<Check>,
}

#[apply(output)]
pub struct Decision {
    pub allowed: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub explanation: Option<Explanation>,
}

#[apply(output)]
pub struct Decisions {
    /// In the order of the checks.
    pub results: Vec<Decision>,
}

#[apply(output)]
pub struct EffectivePermissions {
    pub permissions: Vec<String>,
    /// One for each permission that something gives or takes.
    pub explanation: Vec<Explanation>,
    pub blocked_by: Option<Block>,
}

#[apply(output)]
pub struct Explanation {
    pub permission: String,
    pub allowed: bool,
    pub sources: Vec<Source>,
    /// How many further roles and groups give it, beyond the 100 that `sources` names.
    pub more_sources: i64,
    pub blocked_by: Option<Block>,
    /// A token asked about itself, and does not name this permission.
    #[serde(default)]
    pub is_beyond_token: bool,
}

#[apply(output)]
pub struct Source {
    pub kind: SourceKind,
    pub role_id: Option<Uuid>,
    pub role_name: Option<String>,
    pub group_id: Option<Uuid>,
    pub group_name: Option<String>,
    /// For the kind `grant`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grant: Option<Grant>,
    /// The lesser permission that it gives or denies, where the resource is their own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub own: Option<String>,
}

impl Source {
    pub fn of_kind(kind: SourceKind) -> Self {
        Self { kind, role_id: None, role_name: None, group_id: None, group_name: None, grant: None, own: None }
    }

    /// Each in words, and then how many `more` there are.
    pub fn all_in_words(named: &[Self], more: i64) -> Vec<String> {
        named.iter().map(Self::in_words).chain((more > 0).then(|| say!("source.more", count = more))).collect()
    }

    pub fn in_words(&self) -> String {
        if let Some(grant) = &self.grant {
            return grant.in_words();
        }
        match (&self.role_name, &self.group_name) {
            (Some(role), Some(group)) => say!("source.role_through_group", role, group),
            (Some(role), None) => say!("source.role", role),
            _ => self.kind.label().to_owned(),
        }
    }
}

choice! {
    /// The areas of Muster's own permissions and pages. A preset adds others, in its own words.
    Area in "area" {
        Organization = "organization";
        People = "people";
        CapTable = "capTable";
        IncentivePlans = "incentivePlans";
        Documents = "documents";
        Voting = "voting";
        Site = "site";
        Incorporation = "incorporation";
    }
}

choice! {
    SourceKind in "source_kind" {
        Role = "role";
        Group = "group";
        Allow = "allow";
        Deny = "deny";
        Grant = "grant";
    }
}

choice! {
    /// Why someone holds nothing just now, whatever their roles.
    Block in "block" {
        NotAMember = "notAMember";
        NotActive = "notActive";
        OutsideSchedule = "outsideSchedule";
        NoSecondFactor = "noSecondFactor";
    }
}

#[apply(output)]
pub struct Holder {
    pub member_id: Uuid,
    pub user_id: Uuid,
    pub full_name: String,
}

/// What the caller is and holds in one organization.
#[apply(output)]
pub struct OwnAccess {
    pub organization_id: Uuid,
    pub organization_name: String,
    pub member_id: Uuid,
    pub is_owner: bool,
    pub permissions: Vec<String>,
    /// Every permission that exists here, with its words.
    pub catalogue: Vec<Permission>,
    pub one_role_per_member: bool,
    /// Whether the caller is the only owner without an end date, and so cannot leave.
    pub is_last_owner: bool,
    /// Null without `viewOrganization`.
    pub seats: Option<Seats>,
    pub upgrade_url: Option<String>,
    /// What the pages tick for a new invitation. Null for someone who may not invite.
    pub default_role: Option<Uuid>,
    /// What the preset keeps out of the pages.
    pub hidden_areas: Vec<String>,
    /// Those of them that are Muster's own.
    pub hidden_area_keys: Vec<Area>,
    /// What the plan leaves out.
    pub without: Vec<Feature>,
    /// What the preset lets people share.
    #[serde(default)]
    pub resource_types: Vec<ResourceType>,
}

impl OwnAccess {
    pub fn shows(&self, area: Area) -> bool {
        !self.hidden_area_keys.contains(&area)
    }

    /// By its words, as `hidden_areas` has them.
    pub fn hides(&self, area: &str) -> bool {
        self.hidden_areas.iter().any(|hidden| hidden == area)
    }

    pub fn resource_type(&self, name: &str) -> Option<&ResourceType> {
        self.resource_types.iter().find(|kind| kind.name == name)
    }

    pub fn may_invite(&self) -> bool {
        self.holds(permission::EDIT_MEMBERS) || self.holds(permission::INVITE_MEMBERS)
    }

    pub fn holds(&self, permission: &str) -> bool {
        self.permissions.iter().any(|held| held == permission)
    }
}
