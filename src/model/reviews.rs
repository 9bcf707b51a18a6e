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
    /// As it is now.
    pub email: Option<String>,
    pub status: MemberStatus,
    pub roles: Vec<Uuid>,
    pub role_names: Vec<String>,
    pub group_names: Vec<String>,
    pub permissions: Vec<String>,
    pub token_names: Vec<String>,
    pub last_active_at: Option<Time>,
    /// For 90 days or more, so that removing them is suggested.
    pub is_inactive: bool,
    /// Their status, roles or permissions are no longer the frozen ones. After the sign-off: were no longer then.
    pub has_changed: bool,
    pub decision: Option<ReviewDecision>,
    pub new_role_names: Option<Vec<String>>,
    pub reason: Option<String>,
    pub decided_by: Option<String>,
    pub decided_at: Option<Time>,
    pub is_self_review: bool,
    pub applied_at: Option<Time>,
    /// Why the decision could not be applied.
    pub refusal: Option<String>,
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
    /// `flagged` is changed since the freeze, reviewed by themselves, or refused.
    pub view: Option<ReviewView>,
    /// Part of a name, address or title.
    pub q: Option<String>,
}

#[apply(input)]
#[required("members", "decision")]
pub struct DecisionInput {
    pub members: Vec<Uuid>,
    pub decision: Option<ReviewDecision>,
    /// With `change`, the roles that each is to hold in place of the frozen ones.
    pub roles: Option<Vec<Uuid>>,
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
}

#[apply(input)]
#[required("isQuarterly")]
pub struct ReviewScheduleInput {
    /// Starts one on the first day of each quarter, in UTC.
    pub is_quarterly: Option<bool>,
}
