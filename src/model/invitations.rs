use super::*;

choice! {
    /// The first six are stored as 1 to 6. `expired` follows from the date.
    InvitationStatus in "invitation_status" {
        Invited = "invited";
        Registered = "registered";
        Joined = "joined";
        Bounced = "bounced";
        Revoked = "revoked";
        Declined = "declined";
        Expired = "expired";
    }
}

impl InvitationStatus {
    pub fn stored(self) -> i16 {
        self as i16 + 1
    }

    pub fn from_stored(stored: i16, is_past_expiry: bool) -> Self {
        let status = Self::ALL.iter().copied().find(|status| status.stored() == stored).unwrap_or(Self::Revoked);
        if status.is_live() && is_past_expiry { Self::Expired } else { status }
    }

    pub fn is_live(self) -> bool {
        matches!(self, Self::Invited | Self::Registered)
    }
}

choice! {
    Delivery in "delivery" {
        Queued = "queued";
        Sent = "sent";
        Failed = "failed";
        NotConfigured = "notConfigured";
    }
}

#[apply(output)]
pub struct Invitation {
    pub status: InvitationStatus,
    pub delivery: Delivery,
    /// Why the mail failed, or why it is still queued.
    pub delivery_reason: Option<String>,
    pub expires_at: Time,
    /// When it was accepted.
    pub used_at: Option<Time>,
    /// Its sender could no longer grant what it gives, so the link does not work.
    pub needs_resending: bool,
}

#[apply(input)]
#[required("email")]
pub struct InvitationInput {
    pub email: String,
    /// Unless given, a member on record keeps theirs.
    pub roles: Option<Vec<Uuid>>,
    /// A member on record who holds any role keeps what they hold, and `roles` is for anyone else.
    pub keep_roles: bool,
    pub full_name: Option<String>,
    pub message: Option<String>,
    /// Unless given, someone new is no guest, and a member on record stays as they are.
    pub is_guest: Option<bool>,
    /// Up to 100, each on a resource that the sender may share. They end if the invitation is revoked or declined.
    pub grants: Vec<InvitedGrant>,
}

#[apply(input)]
pub struct BulkInvitation {
    /// Addresses as people paste them: separated by commas, semicolons or lines, with or without names.
    pub addresses: String,
    /// For those addresses. A member on record who holds any role keeps their own.
    pub roles: Option<Vec<Uuid>>,
    pub members: Vec<Uuid>,
    pub message: Option<String>,
    /// This and `grants` are for the addresses, as in a single invitation.
    pub is_guest: Option<bool>,
    pub grants: Vec<InvitedGrant>,
}

#[apply(output)]
pub struct InvitationPreview {
    pub organization_name: String,
    pub logo_url: Option<String>,
    /// Names, since the holder of a link cannot look ids up.
    pub roles: Vec<String>,
    #[serde(default)]
    pub is_guest: bool,
    pub invited_by_name: String,
    pub invited_at: Time,
    pub expires_at: Time,
    pub email: Option<String>,
    pub has_existing_account: bool,
    /// That account is one that an application vouches for, so it has no way to sign in here.
    pub has_vouched_account: bool,
    /// Set where the invited address signs in through the organization's own provider.
    pub single_sign_on_url: Option<String>,
    /// Set where someone without an account is to sign up at the operator's application.
    pub sign_up_url: Option<String>,
    pub message: Option<String>,
    pub require_matching_email: bool,
}

/// What a link leads to.
#[apply(output)]
#[allow(clippy::large_enum_variant, reason = "a box would change the released type")]
pub enum InvitationLink {
    Open(InvitationPreview),
    /// The caller accepted it earlier, and is in this organization.
    Joined(Uuid),
}

/// The reply to accepting or declining.
#[apply(output)]
pub struct InvitationAnswer {
    pub member_id: Uuid,
    pub organization_id: Uuid,
    pub organization_name: String,
    pub roles: Vec<Uuid>,
    pub role_names: Vec<String>,
    pub status: MemberStatus,
    pub accepted_at: Option<Time>,
}

/// An open invitation to the address of the signed-in account.
#[apply(output)]
pub struct WaitingInvitation {
    pub organization_id: Uuid,
    pub organization_name: String,
}
