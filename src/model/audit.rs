use super::*;

/// Stands for a value that is not shown.
pub const HIDDEN: &str = "(hidden)";
/// Stands for a new value that is not shown.
pub const CHANGED: &str = "(changed)";

#[apply(output)]
pub struct AuditEntry {
    pub id: Uuid,
    /// Its place in the chain, from 1.
    pub position: i64,
    /// Such as `member.removed`.
    pub action: String,
    pub actor: Party,
    /// The token that the actor acted through.
    pub token: Option<Party>,
    pub target: Party,
    /// The fields that changed, as they were.
    pub before: Option<serde_json::Value>,
    pub after: Option<serde_json::Value>,
    /// `before` and `after` are null, because the reader may not read their source.
    pub details_withheld: bool,
    pub at: Time,
    pub ip_address: Option<String>,
    pub user_agent: Option<String>,
    pub hash: String,
}

/// Who acted, or what on, under the name that it had then.
#[apply(output)]
pub struct Party {
    #[serde(rename = "type")]
    pub kind: String,
    pub id: Option<Uuid>,
    pub name: String,
}

impl Party {
    pub fn new(kind: &str, id: impl Into<Option<Uuid>>, name: &str) -> Self {
        Self { kind: kind.to_owned(), id: id.into(), name: name.to_owned() }
    }

    pub fn member(id: Uuid, name: &str) -> Self {
        Self::new("member", id, name)
    }

    pub fn key(id: Uuid, name: &str) -> Self {
        Self::new("key", id, name)
    }

    pub fn is_member(&self) -> bool {
        self.kind == "member"
    }
}

#[apply(input)]
pub struct AuditFilter {
    pub actor: Option<Uuid>,
    pub target: Option<Uuid>,
    /// Entries by or about this member.
    pub member: Option<Uuid>,
    /// An action, or the part before its dot. Several are separated by commas.
    pub action: Option<String>,
    /// The first day, in UTC.
    pub from: Option<Date>,
    /// The last day, in UTC.
    pub to: Option<Date>,
    /// From this moment on.
    pub since: Option<Time>,
    /// Before this moment.
    pub until: Option<Time>,
}

/// For the last two columns of the export. UTC unless given.
#[apply(input)]
pub struct ReadersZone {
    /// Such as `Europe/Berlin`.
    pub time_zone: Option<String>,
    /// Minutes ahead of UTC. Stands in where `timeZone` is left out, or Postgres does not know it.
    pub utc_offset: Option<i16>,
}

/// The entries that one change wrote.
#[apply(output)]
pub struct Act {
    /// Newest first. Of a large change, only some.
    pub entries: Vec<AuditEntry>,
    /// How many members it was about.
    pub members: i64,
}

impl Act {
    pub const ENTRIES_KEPT: usize = 10;

    /// `entries` are newest first. Those of one change have one time.
    pub fn group(entries: &[AuditEntry]) -> Vec<Self> {
        let one = |entries: &[AuditEntry]| {
            let members = entries.iter().map(|entry| &entry.target).filter(|target| target.is_member());
            let members = std::collections::BTreeSet::from_iter(members.map(|member| member.id)).len() as i64;
            // The first entry of a change often says best what it was.
            let (newer, first) = entries.split_at(entries.len() - 1);
            Self { entries: newer.iter().take(Self::ENTRIES_KEPT).chain(first).cloned().collect(), members }
        };
        entries.chunk_by(|one, other| one.at == other.at && one.actor == other.actor).map(one).collect()
    }
}

#[apply(output)]
pub struct Acts {
    pub acts: Vec<Act>,
    /// The cursor for the older ones, if there are any.
    pub older: Option<i64>,
}

#[apply(output)]
pub struct MemberActivity {
    pub member_id: Uuid,
    pub full_name: String,
    /// Entries in the trail.
    pub changes: i64,
}

/// Keep a copy elsewhere: it shows later whether the entries up to here were rewritten.
#[apply(output)]
pub struct AuditHead {
    pub length: i64,
    pub hash: String,
}

choice! {
    /// Each label is a sentence to follow the actor's name, with `{}` for the target's.
    Action {
        OrganizationCreated = "organization.created", "created {}";
        OrganizationUpdated = "organization.updated", "changed the settings of {}";
        OrganizationDeleted = "organization.deleted", "deleted {}";
        OrganizationRestored = "organization.restored", "restored {}";
        LogoChanged = "organization.logo_changed", "changed the logo of {}";
        PlanChanged = "plan.changed", "changed the plan of {}";
        MemberAdded = "member.added", "added {}";
        MemberUpdated = "member.updated", "changed the details of {}";
        MemberRolesChanged = "member.roles_changed", "changed the roles of {}";
        MemberOverridesChanged = "member.overrides_changed", "changed the overrides of {}";
        MemberGroupsChanged = "member.groups_changed", "changed the groups of {}";
        MemberLinked = "member.linked", "gave {} access with their account";
        MemberSuspended = "member.suspended", "suspended {}";
        MemberReactivated = "member.reactivated", "reactivated {}";
        MemberRemoved = "member.removed", "removed {}";
        MemberLeft = "member.left", "left the organization";
        MemberErased = "member.erased", "erased personal details of {}";
        MemberUnlinked = "member.unlinked", "restored the organization without {}, who now belongs to 20 others";
        OwnershipGranted = "ownership.granted", "made {} an owner";
        OwnershipRevoked = "ownership.revoked", "ended the ownership of {}";
        OwnershipTransferred = "ownership.transferred", "transferred ownership to {}";
        InvitationSent = "invitation.sent", "invited {}";
        InvitationResent = "invitation.resent", "sent a new invitation to {}";
        InvitationRevoked = "invitation.revoked", "revoked the invitation of {}";
        InvitationRegistered = "invitation.registered", "noted that an account now has the email of {}";
        InvitationAccepted = "invitation.accepted", "accepted an invitation and joined";
        InvitationDeclined = "invitation.declined", "declined the invitation for {}";
        InvitationBounced = "invitation.bounced", "noted that the invitation to {} bounced";
        RoleCreated = "role.created", "created the role {}";
        RoleUpdated = "role.updated", "changed the role {}";
        RoleDeleted = "role.deleted", "deleted the role {}";
        RoleAdopted = "role.adopted", "adopted the shared role {}";
        RoleWideningApproved = "role.widening_approved", "approved new permissions for the role {}";
        RoleNarrowed = "role.narrowed", "narrowed the role {}, following its original";
        RoleDetached = "role.detached", "kept a copy of the role {}, which is no longer shared";
        GroupCreated = "group.created", "created the group {}";
        GroupUpdated = "group.updated", "changed the group {}";
        GroupDeleted = "group.deleted", "deleted the group {}";
        DomainAdded = "sign_in.domain_added", "added the domain {}";
        DomainVerified = "sign_in.domain_verified", "verified the domain {}";
        DomainRemoved = "sign_in.domain_removed", "removed the domain {}";
        ProviderEntered = "sign_in.provider_entered", "entered the sign-in provider {}, to be tried";
        ProviderConnected = "sign_in.provider_connected", "tried and connected the sign-in provider {}";
        ProviderRemoved = "sign_in.provider_removed", "removed the sign-in provider {}";
        SignInPolicyChanged = "sign_in.policy_changed", "changed the single sign-on rules of {}";
        MemberJoinedBySingleSignOn = "member.joined", "joined by single sign-on";
        DirectoryCreated = "directory.created", "connected the directory {}";
        DirectoryUpdated = "directory.updated", "changed the directory {}";
        DirectoryTokenReplaced = "directory.token_replaced", "replaced the token of the directory {}";
        DirectoryDeleted = "directory.deleted", "disconnected the directory {}";
        MemberTakenOver = "member.taken_over", "began to manage {}";
        ReviewStarted = "review.started", "started the access review {}";
        ReviewDecided = "review.decided", "made decisions in the access review {}";
        ReviewCancelled = "review.cancelled", "cancelled the access review {}";
        ReviewClosed = "review.closed", "closed the decisions of the access review {}";
        ReviewSignedOff = "review.signed_off", "signed off the access review {}";
        ReviewScheduleChanged = "review.schedule_changed", "changed when {} reviews access";
        TokenCreated = "token.created", "created the token {}";
        TokenRevoked = "token.revoked", "revoked the token {}";
        DocumentUploaded = "document.uploaded", "uploaded a version of {}";
        DocumentDropped = "document.dropped", "dropped a version of {}";
        SecurityTypeCreated = "security_type.created", "created the security type {}";
        SecurityTypeUpdated = "security_type.updated", "changed the security type {}";
        SecurityTypeDeleted = "security_type.deleted", "deleted the security type {}";
        LegendCreated = "legend.created", "created the legend {}";
        LegendUpdated = "legend.updated", "changed the legend {}";
        LegendDeleted = "legend.deleted", "deleted the legend {}";
        HoldingIssued = "holding.issued", "issued a holding to {}";
        HoldingUpdated = "holding.updated", "changed a holding of {}";
        HoldingMoved = "holding.moved", "moved a holding away from {}";
        HoldingDeleted = "holding.deleted", "deleted a holding of {}";
        AccountCreated = "account.created", "created an account";
        AccountUpdated = "account.updated", "changed their name";
        AccountDeleted = "account.deleted", "deleted their account";
        AccountVouchedFor = "account.vouched_for", "vouched for the account of {}";
        VouchedAccountDeleted = "account.deleted_by_key", "deleted the account of {}";
        SignedIn = "account.signed_in", "signed in";
        SignedInToApplication = "account.signed_in_to_application", "signed in to {}";
        ApplicationTokensEnded = "account.application_tokens_ended", "ended a sign-in of {} whose secret was misused";
        SessionsEnded = "account.sessions_ended", "signed out";
        LinkIssued = "account.link_issued", "asked for a link for {}";
        EmailConfirmed = "account.email_confirmed", "confirmed their email";
        EmailChangeCancelled = "account.email_change_cancelled", "cancelled the change of their email";
        PasswordChanged = "account.password_changed", "changed their password";
        PasswordReset = "account.password_reset", "reset their password";
        SecondFactorChanged = "account.second_factor_changed", "changed their two-step sign-in";
        IdentityLinked = "account.identity_linked", "connected a sign-in provider";
        IdentityUnlinked = "account.identity_unlinked", "disconnected a sign-in provider";
        AdminGranted = "platform.admin_granted", "made {} a platform administrator";
        AdminRevoked = "platform.admin_revoked", "ended the platform administration of {}";
        KeyCreated = "platform.key_created", "created the platform key {}";
        KeyRevoked = "platform.key_revoked", "revoked the platform key {}";
        ApplicationCreated = "platform.application_created", "registered the application {}";
        ApplicationRevoked = "platform.application_revoked", "revoked the application {}";
        SigningKeyRotated = "platform.signing_key_rotated", "rotated the key that signs ID tokens";
        PlatformRoleSaved = "platform.role_saved", "published the shared role {}";
        PlatformRoleDeleted = "platform.role_deleted", "withdrew the shared role {}";
        WebhookCreated = "platform.webhook_created", "added the webhook {}";
        WebhookDeleted = "platform.webhook_deleted", "removed the webhook {}";
        WebhookReplayed = "platform.webhook_replayed", "replayed a delivery to {}";
        SecretKeyRotated = "platform.secret_key_rotated", "rotated the secret key";
        AccountEventsDropped = "platform.account_events_dropped", "dropped old account events";
        OrganizationPurged = "platform.organization_purged", "purged a deleted organization";
    }
}

impl AuditEntry {
    pub fn sentence(&self) -> String {
        // An entry written by a later release may carry an action that this one does not know.
        let deed = match Action::parse(&self.action) {
            Some(action) => action.label().replace("{}", &self.target.name),
            None => format!("{}: {}", self.action, self.target.name),
        };
        let means = self.token.as_ref().map(|token| format!(", with the token {}", token.name));
        format!("{} {deed}{}", self.actor.name, means.unwrap_or_default())
    }
}
