use super::*;

/// Stands for a value that is not shown.
pub const HIDDEN: &str = "(hidden)";
/// Stands for a new value that is not shown.
pub const CHANGED: &str = "(changed)";

/// The field of an entry that has its roles' ids and keys beside their names. It is for programs.
pub const ROLE_DETAILS: &str = "roleDetails";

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
    Action in "action" {
        OrganizationCreated = "organization.created";
        OrganizationUpdated = "organization.updated";
        OrganizationDeleted = "organization.deleted";
        OrganizationRestored = "organization.restored";
        LogoChanged = "organization.logo_changed";
        PlanChanged = "plan.changed";
        MemberAdded = "member.added";
        MemberUpdated = "member.updated";
        MemberRolesChanged = "member.roles_changed";
        MemberOverridesChanged = "member.overrides_changed";
        MemberGroupsChanged = "member.groups_changed";
        MemberLinked = "member.linked";
        MemberSuspended = "member.suspended";
        MemberReactivated = "member.reactivated";
        MemberRemoved = "member.removed";
        MemberLeft = "member.left";
        MemberErased = "member.erased";
        MemberUnlinked = "member.unlinked";
        OwnershipGranted = "ownership.granted";
        OwnershipRevoked = "ownership.revoked";
        OwnershipTransferred = "ownership.transferred";
        InvitationSent = "invitation.sent";
        InvitationResent = "invitation.resent";
        InvitationRevoked = "invitation.revoked";
        InvitationRegistered = "invitation.registered";
        InvitationAccepted = "invitation.accepted";
        InvitationDeclined = "invitation.declined";
        InvitationBounced = "invitation.bounced";
        RoleCreated = "role.created";
        RoleUpdated = "role.updated";
        RoleDeleted = "role.deleted";
        RoleAdopted = "role.adopted";
        RoleWideningApproved = "role.widening_approved";
        RoleNarrowed = "role.narrowed";
        RoleDetached = "role.detached";
        PresetApplied = "role.preset_applied";
        GroupCreated = "group.created";
        GroupUpdated = "group.updated";
        GroupDeleted = "group.deleted";
        ResourceMoved = "resource.moved";
        InheritanceChanged = "resource.inheritance_changed";
        ResourceDeleted = "resource.deleted";
        GrantGiven = "resource.grant_given";
        GrantChanged = "resource.grant_changed";
        GrantEnded = "resource.grant_ended";
        DomainAdded = "sign_in.domain_added";
        DomainVerified = "sign_in.domain_verified";
        DomainRemoved = "sign_in.domain_removed";
        ProviderEntered = "sign_in.provider_entered";
        ProviderConnected = "sign_in.provider_connected";
        ProviderRemoved = "sign_in.provider_removed";
        SignInPolicyChanged = "sign_in.policy_changed";
        MemberJoinedBySingleSignOn = "member.joined";
        DirectoryCreated = "directory.created";
        DirectoryUpdated = "directory.updated";
        DirectoryTokenReplaced = "directory.token_replaced";
        DirectoryDeleted = "directory.deleted";
        MemberTakenOver = "member.taken_over";
        ReviewStarted = "review.started";
        ReviewDecided = "review.decided";
        ReviewCancelled = "review.cancelled";
        ReviewClosed = "review.closed";
        ReviewSignedOff = "review.signed_off";
        ReviewScheduleChanged = "review.schedule_changed";
        TokenCreated = "token.created";
        TokenRevoked = "token.revoked";
        DocumentUploaded = "document.uploaded";
        DocumentDropped = "document.dropped";
        SecurityTypeCreated = "security_type.created";
        SecurityTypeUpdated = "security_type.updated";
        SecurityTypeDeleted = "security_type.deleted";
        LegendCreated = "legend.created";
        LegendUpdated = "legend.updated";
        LegendDeleted = "legend.deleted";
        HoldingIssued = "holding.issued";
        HoldingUpdated = "holding.updated";
        HoldingMoved = "holding.moved";
        HoldingDeleted = "holding.deleted";
        AccountCreated = "account.created";
        AccountUpdated = "account.updated";
        AccountDeleted = "account.deleted";
        AccountVouchedFor = "account.vouched_for";
        AccountImported = "account.imported";
        VouchedAccountDeleted = "account.deleted_by_key";
        SignedIn = "account.signed_in";
        SignedInToApplication = "account.signed_in_to_application";
        ApplicationTokensEnded = "account.application_tokens_ended";
        SessionsEnded = "account.sessions_ended";
        LinkIssued = "account.link_issued";
        EmailConfirmed = "account.email_confirmed";
        EmailChangeCancelled = "account.email_change_cancelled";
        PasswordChanged = "account.password_changed";
        PasswordReset = "account.password_reset";
        SecondFactorChanged = "account.second_factor_changed";
        IdentityLinked = "account.identity_linked";
        IdentityUnlinked = "account.identity_unlinked";
        AdminGranted = "platform.admin_granted";
        AdminRevoked = "platform.admin_revoked";
        KeyCreated = "platform.key_created";
        KeyRevoked = "platform.key_revoked";
        ApplicationCreated = "platform.application_created";
        ApplicationUpdated = "platform.application_updated";
        ApplicationSecretsChanged = "platform.application_secrets_changed";
        ApplicationRevoked = "platform.application_revoked";
        SigningKeyRotated = "platform.signing_key_rotated";
        PlatformRoleSaved = "platform.role_saved";
        PlatformRoleDeleted = "platform.role_deleted";
        WebhookCreated = "platform.webhook_created";
        WebhookUpdated = "platform.webhook_updated";
        WebhookDeleted = "platform.webhook_deleted";
        WebhookReplayed = "platform.webhook_replayed";
        PlatformExported = "platform.exported";
        SecretKeyRotated = "platform.secret_key_rotated";
        AccountEventsDropped = "platform.account_events_dropped";
        OrganizationPurged = "platform.organization_purged";
    }
}

impl AuditEntry {
    pub fn sentence(&self) -> String {
        // An entry written by a later release may carry an action that this one does not know.
        let deed = match Action::parse(&self.action) {
            Some(action) => action.done_to(&self.target.name),
            None => format!("{}: {}", self.action, self.target.name),
        };
        let actor = &self.actor.name;
        match &self.token {
            Some(token) => say!("activity_sentence.with_token", actor, deeds = deed, token = token.name),
            None => say!("activity_sentence.plain", actor, deeds = deed),
        }
    }
}

impl Action {
    /// What follows the actor's name.
    pub fn done_to(self, target: &str) -> String {
        texts::filled(&format!("action.{}", self.name()), &[("target", &target)])
    }
}
