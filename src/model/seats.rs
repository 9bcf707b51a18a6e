use super::*;

/// Every member that is not removed holds a seat.
#[apply(output)]
pub struct Seats {
    pub plan: String,
    /// Null for none.
    pub limit: Option<i32>,
    pub used: i32,
    pub can_add: bool,
}

pub fn seat_limit_error(used: i32, limit: i32) -> Error {
    let detail = phrase!("refusal.seat_limit", used, limit);
    Error { limit: Some(limit), used: Some(used), ..Code::SeatLimitReached.because(detail) }
}

/// A seat that nobody is using.
#[apply(output)]
pub struct FreeableSeat {
    pub member_id: Uuid,
    pub full_name: String,
    pub status: MemberStatus,
    pub reason: IdleReason,
}

choice! {
    /// Each label follows the member's name.
    IdleReason in "idle_reason" {
        Suspended = "suspended";
        AccessEnded = "accessEnded";
        DeadInvitation = "deadInvitation";
        Revoked = "revoked";
        Declined = "declined";
    }
}

choice! {
    /// What a plan can leave out.
    Feature in "feature" {
        SingleSignOn = "singleSignOn";
        Directories = "directories";
        AccessReviews = "accessReviews";
    }
}

#[apply(output)]
pub struct Plan {
    pub name: String,
    pub member_limit: Option<i32>,
    pub without: Vec<Feature>,
}

#[apply(output)]
pub struct Billing {
    pub seats: Seats,
    pub plans: Vec<Plan>,
}

#[apply(input)]
pub struct PlanChange {
    /// A plan sent alone also drops a limit of the organization's own.
    pub plan: Option<String>,
    /// A limit of the organization's own. `null` goes back to the plan's.
    pub member_limit: Patch<i32>,
}
