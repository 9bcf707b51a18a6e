use super::*;

pub type Result<T, E = Error> = std::result::Result<T, E>;

choice! {
    /// Why a request was refused. The label is what a page says when it has only the code.
    Code {
        ValidationFailed = "VALIDATION_FAILED", "Some of the input is not valid";
        CannotInviteSelf = "CANNOT_INVITE_SELF", "You cannot invite yourself";
        Unauthenticated = "UNAUTHENTICATED", "Sign in to continue";
        SecondFactorRequired = "SECOND_FACTOR_REQUIRED", "Enter the code from your authenticator app";
        Forbidden = "FORBIDDEN", "You do not have permission";
        EscalationDenied = "ESCALATION_DENIED", "That goes beyond your own permissions";
        RoleReadOnly = "ROLE_READ_ONLY", "This role cannot be changed";
        DocumentsReadOnly = "DOCUMENTS_READ_ONLY", "Documents are read-only";
        SecondFactorNotEnrolled = "SECOND_FACTOR_NOT_ENROLLED", "This organization requires two-step sign-in";
        NetworkNotAllowed = "NETWORK_NOT_ALLOWED", "You cannot use this organization from this network";
        RecentSignInRequired = "RECENT_SIGN_IN_REQUIRED", "Sign in again first";
        SingleSignOnRequired = "SINGLE_SIGN_ON_REQUIRED", "This organization requires single sign-on";
        NotInPlan = "NOT_IN_PLAN", "Not part of this plan";
        NotFound = "NOT_FOUND", "Not found";
        MethodNotAllowed = "METHOD_NOT_ALLOWED", "This route does not take that method";
        Timeout = "TIMEOUT", "The request arrived too slowly";
        MemberExists = "COMPANY_MEMBER_EXISTS", "Already a member";
        InvitationPending = "INVITATION_PENDING", "Already invited";
        RoleNameTaken = "ROLE_NAME_TAKEN", "A role already has this name";
        NameTaken = "NAME_TAKEN", "This name is already in use";
        EmailTaken = "EMAIL_TAKEN", "An account already uses this address";
        VersionConflict = "VERSION_CONFLICT", "Someone else changed this meanwhile";
        ReplyNotKept = "REPLY_NOT_KEPT", "That was carried out, but its reply was not kept";
        DomainTaken = "DOMAIN_TAKEN", "Another organization has this domain";
        InvitationExpired = "INVITATION_EXPIRED", "This invitation has expired";
        TooLarge = "TOO_LARGE", "Too large";
        SeatLimitReached = "SEAT_LIMIT_REACHED", "Member limit reached";
        LastOwner = "COMPANY_LAST_ADMIN", "An organization needs an owner";
        MembershipLimitReached = "COMPANY_MEMBER_LIMIT_REACHED", "You already belong to 20 organizations";
        MemberNotPending = "MEMBER_NOT_PENDING", "This member has no open invitation";
        WrongMemberStatus = "WRONG_MEMBER_STATUS", "This member's status does not allow that";
        AuthorizedUnitsExceeded = "AUTHORIZED_UNITS_EXCEEDED", "More units than are authorized";
        DomainNotVerified = "DOMAIN_NOT_VERIFIED", "The domain is not verified";
        WrongReviewStage = "WRONG_REVIEW_STAGE", "The review's stage does not allow that";
        RoleHeldThroughGroup = "ROLE_HELD_THROUGH_GROUP", "A group gives them this role";
        IdempotencyKeyReused = "IDEMPOTENCY_KEY_REUSED", "That key was used for another request";
        RateLimited = "RATE_LIMITED", "Too many attempts. Wait a while and try again";
        Internal = "INTERNAL", "Something went wrong on our side";
        Unavailable = "UNAVAILABLE", "The service cannot be reached just now";
    }
}

impl Code {
    pub fn status(self) -> u16 {
        use Code::*;
        match self {
            ValidationFailed | CannotInviteSelf => 400,
            Unauthenticated | SecondFactorRequired => 401,
            Forbidden
            | EscalationDenied
            | RoleReadOnly
            | DocumentsReadOnly
            | SecondFactorNotEnrolled
            | NetworkNotAllowed
            | SingleSignOnRequired
            | NotInPlan
            | RecentSignInRequired => 403,
            NotFound => 404,
            MethodNotAllowed => 405,
            Timeout => 408,
            MemberExists | InvitationPending | RoleNameTaken | NameTaken | EmailTaken | DomainTaken
            | VersionConflict | ReplyNotKept => 409,
            InvitationExpired => 410,
            TooLarge => 413,
            SeatLimitReached
            | LastOwner
            | MembershipLimitReached
            | MemberNotPending
            | WrongMemberStatus
            | DomainNotVerified
            | WrongReviewStage
            | RoleHeldThroughGroup
            | IdempotencyKeyReused
            | AuthorizedUnitsExceeded => 422,
            RateLimited => 429,
            Internal => 500,
            Unavailable => 503,
        }
    }

    pub fn because(self, detail: impl Into<String>) -> Error {
        Error { code: self, detail: detail.into(), errors: BTreeMap::new(), limit: None, used: None, retry_after: None }
    }
}

/// A refusal. The API sends it as an RFC 9457 problem document, with `type`, `title` and `status` added.
#[apply(output)]
pub struct Error {
    pub code: Code,
    /// What went wrong and what to do about it.
    pub detail: String,
    /// A message for each field at fault.
    pub errors: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<i32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub used: Option<i32>,
    /// Seconds to wait, as in the `Retry-After` header.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retry_after: Option<u32>,
}

impl Error {
    pub fn invalid(field: &str, message: impl Into<String>) -> Self {
        Code::ValidationFailed.because(message).on(field)
    }

    pub fn not_found(what: &str) -> Self {
        Code::NotFound.because(format!("That {what} does not exist, or you have no access to it."))
    }

    pub fn unauthenticated() -> Self {
        Code::Unauthenticated.because("Sign in, or send a valid token.")
    }

    /// Marks `field` with this error's detail.
    pub fn on(mut self, field: &str) -> Self {
        self.errors.insert(field.to_owned(), self.detail.clone());
        self
    }

    pub fn retry_after(self, seconds: u32) -> Self {
        Self { retry_after: Some(seconds), ..self }
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.detail)
    }
}

impl std::error::Error for Error {}

/// Refuses a write that was based on an older state than the present one.
pub fn check_version(sent: Option<i32>, current: i32) -> Result<()> {
    match sent {
        Some(sent) if sent != current => Err(Code::VersionConflict.because(
            "Someone else changed this after you opened it. Reload to see their change, then make yours again.",
        )),
        _ => Ok(()),
    }
}
