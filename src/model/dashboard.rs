use super::*;

/// A part is null for someone who may not read its source.
#[apply(output)]
pub struct Dashboard {
    pub team: Option<TeamFigures>,
    pub seats: Seats,
    pub recent_actions: Vec<AuditEntry>,
    pub capital: Option<CapitalSummary>,
    /// The names of the caller's roles, those through groups too.
    pub own_roles: Vec<String>,
    /// For those who may view and manage members: the most urgent, up to 20.
    pub concerns: Vec<Concern>,
    /// Those that are not done, and that the caller could do.
    pub next_steps: Vec<NextStep>,
}

#[apply(output)]
pub struct Concern {
    pub kind: ConcernKind,
    pub member_id: Uuid,
    pub full_name: String,
    /// When the invitation expires, or the access or role ends.
    pub at: Time,
}

choice! {
    ConcernKind {
        Bounced = "bounced", "Invitation bounced";
        Expired = "expired", "Invitation expired";
        AccessEnds = "accessEnds", "Access ends";
        RoleEnds = "roleEnds", "A role ends";
    }
}

choice! {
    NextStep {
        Invite = "invite", "Invite your team";
        Roles = "roles", "Shape the roles";
        Details = "details", "Fill in the details";
        Holdings = "holdings", "Record who owns what";
    }
}
