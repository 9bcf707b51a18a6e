use super::*;

choice! {
    /// Only an active member has access.
    MemberStatus in "member_status" {
        Listed = "listed";
        Pending = "pending";
        Active = "active";
        Suspended = "suspended";
        Removed = "removed";
    }
}

/// A person or an entity on an organization's record, with or without an account.
#[apply(output)]
pub struct Member {
    pub id: Uuid,
    pub organization_id: Uuid,
    pub full_name: String,
    pub email: Option<String>,
    pub phone: Option<String>,
    pub title: Option<String>,
    pub date_of_birth: Option<Date>,
    pub address: Option<Address>,
    pub is_individual: bool,
    /// What is shared with everyone is not shared with a guest.
    #[serde(default)]
    pub is_guest: bool,
    /// Set once an account has accepted.
    pub user_id: Option<Uuid>,
    pub external_id: Option<String>,
    /// The directory that manages them.
    pub directory_id: Option<Uuid>,
    /// Until the directory activates them again, they cannot be invited or join.
    #[serde(default)]
    pub is_deactivated_in_directory: bool,
    pub roles: Vec<Uuid>,
    /// When each of the roles that has an end ends.
    pub role_expiries: BTreeMap<Uuid, Time>,
    pub overrides: BTreeMap<String, bool>,
    pub status: MemberStatus,
    /// Why they have no access just now. Null if they have.
    pub blocked_by: Option<Block>,
    pub access_starts_at: Option<Time>,
    pub access_ends_at: Option<Time>,
    /// Address ranges that the member may come from. Empty allows all.
    pub allowed_networks: Vec<String>,
    /// The latest invitation.
    pub invitation: Option<Invitation>,
    /// A member's id, like `removedBy`.
    pub invited_by: Option<Uuid>,
    pub invited_at: Option<Time>,
    pub accepted_at: Option<Time>,
    pub removed_at: Option<Time>,
    pub removed_by: Option<Uuid>,
    pub last_active_at: Option<Time>,
    pub created_at: Time,
    pub updated_at: Time,
    pub version: i32,
    /// Only in the reply that sent an invitation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub invite_url: Option<String>,
    /// Only in a write's reply, where the outcome is not simply what was asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// In a write's reply, the fields that are empty because the caller may not read them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub withheld: Vec<String>,
}

/// The part of a member that is plain record.
#[apply(output)]
pub struct MemberDetails {
    pub full_name: String,
    pub email: Option<String>,
    pub phone: Option<String>,
    pub title: Option<String>,
    pub date_of_birth: Option<Date>,
    pub address: Option<Address>,
    pub is_individual: bool,
    #[serde(default)]
    pub is_guest: bool,
    pub external_id: Option<String>,
    pub access_starts_at: Option<Time>,
    pub access_ends_at: Option<Time>,
    pub allowed_networks: Vec<String>,
}

/// Adding needs `fullName`. A change touches only the fields given; `null` clears one, and a list
/// or a map is replaced whole.
#[apply(input)]
pub struct MemberInput {
    pub full_name: Patch<String>,
    pub email: Patch<String>,
    pub phone: Patch<String>,
    /// Another name for `phone`, which goes first if both are sent.
    pub phone_number: Patch<String>,
    pub title: Patch<String>,
    pub date_of_birth: Patch<Date>,
    pub address: Patch<Address>,
    pub is_individual: Option<bool>,
    pub is_guest: Option<bool>,
    /// An account's id or exact address. That account is invited, and only it can accept. With a `manage` key, an
    /// account that is vouched for joins at once.
    #[serde(alias = "userId")]
    pub user: Option<String>,
    pub external_id: Patch<String>,
    pub roles: Patch<Vec<Uuid>>,
    /// Replaced whole too: a timed role that it leaves out no longer ends. To set one role's end, use
    /// `POST …/members/{member}/roles`.
    pub role_expiries: Patch<BTreeMap<Uuid, Time>>,
    pub overrides: Patch<BTreeMap<String, bool>>,
    pub access_starts_at: Patch<Time>,
    pub access_ends_at: Patch<Time>,
    pub allowed_networks: Patch<Vec<String>>,
    pub version: Option<i32>,
}

impl Member {
    pub fn details(&self) -> MemberDetails {
        MemberDetails {
            full_name: self.full_name.clone(),
            email: self.email.clone(),
            phone: self.phone.clone(),
            title: self.title.clone(),
            date_of_birth: self.date_of_birth,
            address: self.address.clone(),
            is_individual: self.is_individual,
            is_guest: self.is_guest,
            external_id: self.external_id.clone(),
            access_starts_at: self.access_starts_at,
            access_ends_at: self.access_ends_at,
            allowed_networks: self.allowed_networks.clone(),
        }
    }
}

impl MemberDetails {
    pub fn person(full_name: &str, email: Option<&str>) -> Self {
        Self {
            full_name: full_name.to_owned(),
            email: email.map(str::to_owned),
            phone: None,
            title: None,
            date_of_birth: None,
            address: None,
            is_individual: true,
            is_guest: false,
            external_id: None,
            access_starts_at: None,
            access_ends_at: None,
            allowed_networks: Vec::new(),
        }
    }

    pub fn with(mut self, input: MemberInput) -> Result<Self> {
        input.full_name.replace(&mut self.full_name);
        input.email.apply(&mut self.email);
        input.phone_number.apply(&mut self.phone);
        input.phone.apply(&mut self.phone);
        input.title.apply(&mut self.title);
        input.date_of_birth.apply(&mut self.date_of_birth);
        input.address.apply(&mut self.address);
        input.external_id.apply(&mut self.external_id);
        input.access_starts_at.apply(&mut self.access_starts_at);
        input.access_ends_at.apply(&mut self.access_ends_at);
        input.allowed_networks.replace(&mut self.allowed_networks);
        self.is_individual = input.is_individual.unwrap_or(self.is_individual);
        self.is_guest = input.is_guest.unwrap_or(self.is_guest);
        self.validate()?;
        Ok(self)
    }

    pub fn validate(&mut self) -> Result<()> {
        Faults::check(|faults| {
            faults.name("fullName", &mut self.full_name);
            faults.optional_email("email", &mut self.email);
            faults.line("phone", &mut self.phone);
            faults.line("title", &mut self.title);
            faults.line("externalId", &mut self.external_id);
            faults.address("address", &mut self.address);
            faults.year("dateOfBirth", self.date_of_birth);
            faults.year("accessStartsAt", self.access_starts_at);
            faults.year("accessEndsAt", self.access_ends_at);
        })
    }
}

/// A member's id, or `me`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum MemberRef {
    Me,
    Id(Uuid),
}

impl std::str::FromStr for MemberRef {
    type Err = uuid::Error;

    fn from_str(text: &str) -> Result<Self, uuid::Error> {
        if text == "me" { Ok(Self::Me) } else { text.parse().map(Self::Id) }
    }
}

impl TryFrom<String> for MemberRef {
    type Error = uuid::Error;

    fn try_from(text: String) -> Result<Self, uuid::Error> {
        text.parse()
    }
}

impl From<MemberRef> for String {
    fn from(member: MemberRef) -> Self {
        match member {
            MemberRef::Me => "me".to_owned(),
            MemberRef::Id(id) => id.to_string(),
        }
    }
}

impl From<Uuid> for MemberRef {
    fn from(id: Uuid) -> Self {
        Self::Id(id)
    }
}

#[apply(input)]
pub struct Erasure {
    /// Leaves the name, which the cap table shows beside any holdings.
    pub keep_name: bool,
}

#[apply(input)]
pub struct MemberFilter {
    /// Removed members are listed only when asked for here.
    pub status: Option<MemberStatus>,
    pub role: Option<Uuid>,
    /// With `role`, also those who hold this one.
    pub or_role: Option<Uuid>,
    /// With `role`, also those who hold it through a group.
    pub through_groups: bool,
    pub group: Option<Uuid>,
    /// Only those whose access has begun and not ended, or with `false` only the others.
    pub in_schedule: Option<bool>,
    /// Part of a name, address, title, external id or phone, whatever its case and accents.
    pub q: Option<String>,
    /// `fullName` (the default), `email`, `createdAt` or `lastActiveAt`. A leading `-` reverses it.
    pub sort: Option<String>,
}

#[apply(output)]
pub struct TeamFigures {
    pub total: i32,
    pub active: i32,
    pub pending: i32,
    pub listed: i32,
    pub suspended: i32,
    /// Those of `active` whose access has ended, or not begun.
    pub outside_schedule: i32,
}

/// A page of members, with what it takes to show their roles.
#[apply(output)]
pub struct Roster {
    pub members: Page<Member>,
    pub roles: Vec<Role>,
    /// Every group, with those of its members who are on this page.
    pub groups: Vec<Group>,
    pub figures: TeamFigures,
}

/// One member, with as much about them as the caller may read.
#[apply(output)]
pub struct MemberProfile {
    pub member: Member,
    pub effective: EffectivePermissions,
    pub history: Vec<AuditEntry>,
    pub roles: Vec<Role>,
    pub groups: Vec<Group>,
    pub access_log: Vec<AccessEvent>,
    pub holdings: Vec<Holding>,
    /// Whether there may be any on resources to list.
    pub has_grants: bool,
}

choice! {
    BulkAction in "bulk_action" {
        Suspend = "suspend";
        Reactivate = "reactivate";
        Remove = "remove";
        AddRole = "addRole";
        RemoveRole = "removeRole";
    }
}

#[apply(input)]
#[required("action", "members")]
pub struct BulkChange {
    pub action: Option<BulkAction>,
    pub members: Vec<Uuid>,
    pub role: Option<Uuid>,
    /// With `addRole`, when the role ends. `null` is never. Left out, someone who holds it already keeps their end.
    pub ends_at: Patch<Time>,
    /// With `addRole` or `removeRole`, for the audit trail.
    pub reason: Option<String>,
    /// Where each member has exactly one role, `addRole` replaces theirs. With this it is refused instead.
    pub keep_other_roles: bool,
}

#[apply(input)]
#[required("role")]
pub struct RoleAssignment {
    pub role: Option<Uuid>,
    /// When the role ends. `null` is never. Left out, someone who holds it already keeps their end.
    pub ends_at: Patch<Time>,
    /// For the audit trail.
    pub reason: Option<String>,
}

/// Someone to choose from a list.
#[apply(output)]
pub struct Candidate {
    pub id: Uuid,
    pub name: String,
    /// What tells them from a namesake.
    pub detail: String,
}

/// What became of one of several members or addresses. Each stands or falls alone.
#[apply(output)]
pub struct Outcome {
    pub member_id: Option<Uuid>,
    pub email: Option<String>,
    /// `invited`, `done` or `refused`.
    pub outcome: String,
    pub code: Option<Code>,
    pub reason: Option<String>,
    pub invite_url: Option<String>,
    /// False where it was refused, or already so.
    pub changed: bool,
    /// Where the outcome is not simply what was asked for.
    pub note: Option<String>,
}

impl Outcome {
    pub fn of(member_id: Option<Uuid>, email: Option<String>, result: Result<Member>, changed: bool) -> Self {
        match result {
            Ok(member) => Self {
                member_id: Some(member.id),
                email: member.email,
                outcome: if member.invite_url.is_some() { "invited" } else { "done" }.to_owned(),
                code: None,
                reason: None,
                invite_url: member.invite_url,
                changed,
                note: member.note,
            },
            Err(error) => Self {
                member_id,
                email,
                outcome: "refused".to_owned(),
                code: Some(error.code),
                reason: Some(error.detail),
                invite_url: None,
                changed,
                note: None,
            },
        }
    }
}

#[apply(input)]
#[required("member")]
pub struct OwnershipTransfer {
    pub member: Option<Uuid>,
    /// The caller's roles afterwards. Unless given: their other roles, or else Admin.
    pub roles: Option<Vec<Uuid>>,
}

/// The first use of a session or token, or a refusal.
#[apply(output)]
pub struct AccessEvent {
    pub id: Uuid,
    /// `session` or `token`.
    pub credential: String,
    pub refusal: Option<String>,
    pub ip_address: Option<String>,
    pub user_agent: Option<String>,
    pub at: Time,
}
