use super::*;

/// A role on a resource, which holds on everything beneath it too.
#[apply(output)]
pub struct Grant {
    pub id: Uuid,
    /// Where it stands.
    pub resource: NamedResource,
    pub role: Uuid,
    pub role_name: String,
    pub member: Option<Uuid>,
    pub group: Option<Uuid>,
    /// It is for every member who is not a guest.
    pub everyone: bool,
    /// The member's or the group's.
    pub grantee_name: Option<String>,
    pub ends_at: Option<Time>,
    /// For a grant to a member, where grants are listed, given or ended.
    pub standing: Option<GranteeStanding>,
}

/// How a member with a grant stands now.
#[apply(output)]
pub struct GranteeStanding {
    pub is_guest: bool,
    /// False while the grant gives them nothing, as before they accept their invitation.
    pub has_access: bool,
    /// Only for a caller who may view this member.
    pub status: Option<MemberStatus>,
}

impl GranteeStanding {
    /// Nothing for a full member who has access.
    pub fn in_words(&self) -> Vec<&'static str> {
        let why = match self.status {
            Some(status) if status != MemberStatus::Active => Some(status.label()),
            _ => None,
        };
        let guest = self.is_guest.then(|| say!("standing.guest"));
        guest.into_iter().chain(why).chain((!self.has_access).then(|| say!("standing.no_access"))).collect()
    }
}

impl Grant {
    pub fn grantee_in_words(&self) -> String {
        self.grantee_name.clone().unwrap_or_else(|| say!("source.everyone").to_owned())
    }

    /// As a source of one member's permission.
    pub fn in_words(&self) -> String {
        let (role, resource) = (&self.role_name, self.resource.in_words());
        match (self.group.and(self.grantee_name.as_ref()), self.everyone) {
            (Some(group), _) => say!("source.grant_to_group", role, resource, group),
            (None, true) => say!("source.grant_to_everyone", role, resource),
            (None, false) => say!("source.grant", role, resource),
        }
    }
}

/// Names exactly one of `member`, `group` and `everyone`.
#[apply(input)]
#[required("role")]
pub struct GrantInput {
    pub role: Option<Uuid>,
    pub member: Option<Uuid>,
    pub group: Option<Uuid>,
    pub everyone: bool,
    /// `null` is never. Left out of a single grant, one that exists keeps its end.
    pub ends_at: Patch<Time>,
}

/// A grant that an invitation carries. It holds once that is accepted.
#[apply(input)]
#[required("resource", "role")]
pub struct InvitedGrant {
    pub resource: ResourceRef,
    pub role: Option<Uuid>,
    pub ends_at: Patch<Time>,
}

/// Names exactly one of the three.
#[apply(input)]
pub struct GrantFilter {
    /// Their own, their groups', and everyone's unless they are a guest.
    pub member: Option<Uuid>,
    pub group: Option<Uuid>,
    pub role: Option<Uuid>,
}

/// What a resource's page shows about it, apart from its lists.
#[apply(output)]
pub struct Sharing {
    pub resource: RegisteredResource,
    /// Those above it, from the top.
    pub above: Vec<NamedResource>,
    /// What the caller holds on it.
    pub permissions: Vec<String>,
    pub may_share: bool,
    /// The caller is a guest, and finds people only by their whole address.
    pub needs_whole_address: bool,
    /// Those that give something on resources. Empty unless the caller may share.
    pub roles: Vec<SharedRole>,
}

#[apply(output)]
pub struct SharedRole {
    pub id: Uuid,
    pub name: String,
    /// Those that count on resources.
    pub permissions: Vec<String>,
    /// The caller holds all of them here.
    pub is_givable: bool,
    /// Somebody holds it across the organization, and so has it here without a grant.
    pub is_held_everywhere: bool,
}

/// Whom a resource could be shared with.
#[apply(output)]
pub struct Grantees {
    pub members: Vec<Candidate>,
    pub groups: Vec<Candidate>,
}
