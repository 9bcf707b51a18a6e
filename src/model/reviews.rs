use super::*;

choice! {
    ReviewStage in "review_stage" {
        Open = "open";
        Applying = "applying";
        SignedOff = "signedOff";
    }
}

#[apply(output)]
pub struct Review {
    pub id: Uuid,
    pub name: String,
    pub stage: ReviewStage,
    /// When it froze who holds what.
    pub started_at: Time,
    pub started_by: String,
    /// Who may decide, besides those who manage members.
    pub reviewers: Vec<Party>,
    pub signed_off_at: Option<Time>,
    pub signed_off_by: Option<String>,
    /// The trail's head, just after the sign-off.
    pub trail: Option<AuditHead>,
    pub progress: ReviewProgress,
    /// How many decisions would give someone more than they held at the freeze.
    pub widening: i64,
    /// Until the sign-off, the roles that decisions give and that have been deleted since.
    pub deleted_roles: Vec<String>,
    /// How many grants on resources it froze.
    #[serde(default)]
    pub grants: i64,
    /// Moves with each decision.
    pub version: i32,
}

/// Each counts members.
#[apply(output)]
pub struct ReviewProgress {
    pub total: i64,
    pub keep: i64,
    pub change: i64,
    pub remove: i64,
    /// Whose change or removal the ordinary rules refused at the sign-off.
    pub refused: i64,
    /// Who came after the freeze, and so are not in it.
    pub newcomers: i64,
}

impl ReviewProgress {
    pub fn decided(&self) -> i64 {
        self.keep + self.change + self.remove
    }
}

#[apply(input)]
pub struct ReviewInput {
    /// The quarter's, unless given.
    pub name: Option<String>,
    /// Members who hold `viewMembers`.
    pub reviewers: Vec<Uuid>,
}

choice! {
    ReviewDecision in "review_decision" {
        Keep = "keep";
        Change = "change";
        Remove = "remove";
    }
}

/// One member as they were at the freeze, and what was decided.
#[apply(output)]
pub struct ReviewItem {
    pub member_id: Uuid,
    pub full_name: String,
    /// As it is now, or was at the sign-off.
    pub email: Option<String>,
    pub status: MemberStatus,
    /// Why they had no access. The roles and permissions are then what they would hold with it.
    pub blocked_by: Option<Block>,
    /// All that they held, directly or through a group.
    pub roles: Vec<Uuid>,
    pub role_names: Vec<String>,
    /// By name, the roles of their own that have an end.
    pub role_ends: BTreeMap<String, Time>,
    pub group_roles: Vec<GroupRole>,
    pub overrides: BTreeMap<String, bool>,
    pub group_names: Vec<String>,
    pub permissions: Vec<String>,
    pub token_names: Vec<String>,
    pub is_guest: bool,
    /// The first 100 of their own grants on resources, and the first 10 of their groups' and everyone's.
    pub grants: Vec<Grant>,
    /// How many further grants were theirs. The review's export of grants has them all.
    pub more_grants: i64,
    pub last_active_at: Option<Time>,
    /// For 90 days or more, so that removing them is suggested.
    pub is_inactive: bool,
    /// Their status, access, roles, permissions or grants differ from the frozen ones, or did at the sign-off.
    pub has_changed: bool,
    pub decision: Option<ReviewDecision>,
    pub new_roles: Option<Vec<Uuid>>,
    pub new_role_names: Option<Vec<String>>,
    /// The permissions whose override the decision takes away.
    pub taken_overrides: Vec<String>,
    /// Those of their own grants that the decision ends.
    pub taken_grants: Vec<Uuid>,
    /// The decision gives them something that they did not hold.
    pub widens_access: bool,
    /// Those that this one has replaced, oldest first.
    pub earlier_decisions: Vec<EarlierDecision>,
    pub reason: Option<String>,
    pub decided_by: Option<String>,
    pub decided_at: Option<Time>,
    pub is_self_review: bool,
    pub applied_at: Option<Time>,
    /// Why the decision could not be applied. With `appliedAt`, what it takes was taken, and what it gives was not.
    pub refusal: Option<String>,
    /// Their status now, or once the review was signed off.
    pub status_after: Option<MemberStatus>,
    /// What they held once the review was signed off, read from the access rule.
    pub role_names_after: Option<Vec<String>>,
    pub permissions_after: Option<Vec<String>>,
    pub blocked_by_after: Option<Block>,
    /// Those of `grants` that they no longer had by then, as after leaving a group.
    #[serde(default)]
    pub lost_grants: Vec<Uuid>,
    /// How many grants they had by then, new ones included.
    pub grant_count_after: Option<i64>,
    /// They were removed and invited again before the sign-off. What they held afterwards is the new membership's.
    pub came_back: bool,
}

impl ReviewItem {
    /// The roles that the decision takes, and that they held after the sign-off all the same.
    pub fn roles_still_held(&self) -> Vec<String> {
        let (Some(wanted), Some(after)) = (&self.new_role_names, &self.role_names_after) else { return Vec::new() };
        self.role_names.iter().filter(|role| !wanted.contains(role) && after.contains(role)).cloned().collect()
    }
}

/// A role that someone holds through a group.
#[apply(output)]
pub struct GroupRole {
    pub role_id: Uuid,
    pub role_name: String,
    pub group_id: Uuid,
    pub group_name: String,
}

#[apply(output)]
pub struct EarlierDecision {
    pub decision: ReviewDecision,
    pub new_role_names: Option<Vec<String>>,
    pub reason: Option<String>,
    pub decided_by: String,
    pub decided_at: Time,
}

choice! {
    ReviewView in "review_view" {
        Undecided = "undecided";
        Inactive = "inactive";
        Flagged = "flagged";
        Changes = "changes";
    }
}

#[apply(input)]
pub struct ReviewFilter {
    /// `flagged` is changed since the freeze, reviewed by themselves, given more, or refused.
    pub view: Option<ReviewView>,
    /// Part of a name, address or title.
    pub q: Option<String>,
}

#[apply(input)]
#[required("members", "decision")]
pub struct DecisionInput {
    pub members: Vec<Uuid>,
    pub decision: Option<ReviewDecision>,
    /// With `change`, the roles that each is to hold in place of the frozen ones. To lose a role that a group gives,
    /// they leave that group.
    pub roles: Option<Vec<Uuid>>,
    /// With `change`, the permissions that an override may go on allowing. All, unless given.
    pub keep_overrides: Option<Vec<String>>,
    /// With `change`, those of their own frozen grants that are to end.
    pub take_grants: Vec<Uuid>,
    /// Needed to replace someone else's `remove` or `change` with anything but `remove`.
    pub replace: bool,
    /// Needed unless an active member other than the reviewer is kept.
    pub reason: Option<String>,
}

#[apply(input)]
pub struct SignOffInput {
    /// With it, a sign-off is refused if anything has been decided since the signer looked.
    pub version: Option<i32>,
}

#[apply(output)]
pub struct ReviewSchedule {
    /// Null unless reviews start by themselves.
    pub next_at: Option<Time>,
    /// Why one that is due cannot start, where that is its size.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub obstacle: Option<String>,
}

#[apply(input)]
#[required("isQuarterly")]
pub struct ReviewScheduleInput {
    /// Starts one on the first day of each quarter, in UTC.
    pub is_quarterly: Option<bool>,
}
