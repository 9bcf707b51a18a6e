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
    ConcernKind in "concern_kind" {
        Bounced = "bounced";
        Expired = "expired";
        AccessEnds = "accessEnds";
        RoleEnds = "roleEnds";
    }
}

choice! {
    NextStep in "next_step" {
        Invite = "invite";
        Roles = "roles";
        Details = "details";
        Holdings = "holdings";
    }
}
