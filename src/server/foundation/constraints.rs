//! Turning what Postgres refuses into what a caller is told.

use super::prelude::*;
use super::{connection::READ_ONLY, waiting};
use sqlx::postgres::PgDatabaseError;

const LOCK_NOT_AVAILABLE: &str = "55P03";
const DEADLOCK: &str = "40P01";
const IDLE_IN_TRANSACTION: &str = "25P03";

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error::{Io, PoolClosed, PoolTimedOut, Protocol, Tls};
        let refusal = error.as_database_error().and_then(|error| error.try_downcast_ref::<PgDatabaseError>());
        if let Some(known) = refusal.and_then(|refusal| from_constraint(refusal.constraint()?, refusal.detail())) {
            return known;
        }
        if refusal.is_some_and(|refusal| [LOCK_NOT_AVAILABLE, DEADLOCK].contains(&refusal.code())) {
            return waiting::busy();
        }
        let is_passing = match refusal.map(|refusal| refusal.code().get(..2).unwrap_or_default()) {
            Some("22") => return Code::ValidationFailed.because("A value is out of range, or holds a NUL character."),
            // Connection lost, rolled back, out of resources, not ready, shutting down.
            Some(class) => ["08", "40", "53", "55", "57"].contains(&class),
            None => matches!(error, Io(_) | Tls(_) | Protocol(_) | PoolTimedOut | PoolClosed),
        };
        let has_moved = refusal.is_some_and(|refusal| [READ_ONLY, IDLE_IN_TRANSACTION].contains(&refusal.code()));
        if is_passing || has_moved { waiting::database_unavailable(error) } else { internal(error) }
    }
}

/// What a caller is told when Postgres refuses by this name. A test fails for any name that is missing here.
pub fn from_constraint(name: &str, detail: Option<&str>) -> Option<Error> {
    use Code::*;
    Some(match name {
        "users_email_unique" => EmailTaken.because("An account already uses this email. Sign in instead.").on("email"),
        "users_external_id_unique" => NameTaken.because("An account already has this external id."),
        "users_vouched_without_password" | "users_vouching_is_fixed" => {
            Forbidden.because("An account is an application's or a person's from the start, and stays so.")
        }
        "organizations_external_id_unique" => {
            NameTaken.because("Another organization now has this external id.").on("externalId")
        }
        "oauth_grants_application_id_fkey" => not_found!("application"),
        "refresh_tokens_one_live" | "refresh_tokens_one_previous" => {
            Forbidden.because("A sign-in has one refresh token at a time.")
        }
        "identities_unique" => NameTaken.because("That sign-in is already connected to an account."),
        "domains_claimed_once" => NameTaken.because("This organization has already added that domain.").on("name"),
        "domains_verified_once" => DomainTaken
            .because("Another organization has verified this domain. If it is yours, ask the support of this service."),
        "sso_connections_one_of_each" => {
            VersionConflict.because("The provider has just been changed. Reload the page.")
        }
        "sso_identities_one_each" => NameTaken.because("That account is already connected to someone at the provider."),
        "sso_identities_domain_exists" | "sso_proofs_domain_exists" | "sso_proofs_identity_exists" => {
            Unauthenticated.because("The organization has just changed its single sign-on. Sign in again.")
        }
        "directory_users_name_unique" => MemberExists.because("A user already has this userName."),
        "directory_users_one_for_a_member" => {
            MemberExists.because("The member with this address already stands for another user of a directory.")
        }
        "reviews_one_at_a_time" => WrongReviewStage.because("A review is under way. Sign it off, or cancel it, first."),
        "reviews_are_evidence" => WrongReviewStage.because("This review is signed off, and can no longer change."),
        "members_email_unique" => MemberExists.because("A member already has this email.").on("email"),
        "members_user_unique" => MemberExists.because("That account is already a member.").on("user"),
        "members_external_id_unique" => MemberExists.because("A member already has this external id.").on("externalId"),
        "members_schedule_in_order" => Error::invalid("accessEndsAt", "Access must end after it starts."),
        "roles_name_unique" | "platform_roles_name_unique" => {
            RoleNameTaken.because("A role already has this name.").on("name")
        }
        "roles_adopted_once" | "roles_platform_role_adopted_once" => {
            Error::invalid("role", "That role is already adopted.")
        }
        "groups_name_unique" | "legends_name_unique" | "security_types_name_unique" => {
            NameTaken.because("This name is already in use.").on("name")
        }
        "security_types_legend_exists" => Error::invalid("legendId", "There is no such legend in this organization."),
        "holdings_member_exists" => Error::invalid("memberId", "There is no such member in this organization."),
        "holdings_security_type_exists" => {
            Error::invalid("securityTypeId", "There is no such security type in this organization.")
        }
        "security_types_within_authorized" => AuthorizedUnitsExceeded
            .because("Issued units would exceed the authorized ones. Issue fewer, or authorize more."),
        "member_limits_plan_exists" => Error::invalid("plan", "There is no such plan."),
        "members_within_seat_limit" => {
            let (used, limit) = detail?.split_once('/')?;
            seat_limit_error(used.parse().ok()?, limit.parse().ok()?)
        }
        "organizations_keep_an_owner" => LastOwner
            .because("An organization needs an active owner with no end date. Make someone else an owner first."),
        "users_within_membership_limit" => {
            MembershipLimitReached.because("One account can belong to 20 organizations. Leave one to make room.")
        }
        "members_access_needs_account" => WrongMemberStatus.because("Only a member with an account can have access."),
        "invitations_one_live" | "invitations_live_is_latest" => {
            InvitationPending.because("This member already has an open invitation. Resend it instead.")
        }
        "invitations_spent_once" => NotFound.because("This invitation was already used, replaced or withdrawn."),
        "invitations_invited_user_id_fkey" => Error::invalid("user", "That account has just been deleted."),
        "roles_owner_is_fixed" | "roles_one_owner" => {
            RoleReadOnly.because("There is one Owner role, and it cannot be changed or deleted.")
        }
        "roles_adopt_only_shared" => Error::invalid("role", "No other organization shares a role with this id."),
        "audit_entries_are_permanent" => Forbidden.because("An audit entry cannot be changed or deleted."),
        "contents_are_immutable" => Forbidden.because("Stored content cannot be changed. Add a new version."),
        "counts_are_derived" => Forbidden.because("A count follows from what it counts, and cannot be set."),
        "member_counts_are_derived" => Forbidden.because("The counts follow from the members, and cannot be set."),
        "security_types_issued_units_are_derived" => {
            Forbidden.because("Issued units follow from the holdings, and cannot be set.")
        }
        // The account, the key or the session was deleted while its own request was under way.
        name if ["user_id_fkey", "creator_id_fkey", "key_id_fkey", "session_id_fkey"]
            .iter()
            .any(|end| name.ends_with(end)) =>
        {
            Error::unauthenticated()
        }
        _ => return None,
    })
}
