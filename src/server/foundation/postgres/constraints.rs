//! Turning what Postgres refuses into what a caller is told.

use super::{connection::OUT_OF_TIME, connection::READ_ONLY, waiting};
use crate::server::foundation::basics::*;
use sqlx::postgres::PgDatabaseError;

const LOCK_NOT_AVAILABLE: &str = "55P03";
const DEADLOCK: &str = "40P01";
const IDLE_IN_TRANSACTION: &str = "25P03";

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error::{Io, PoolClosed, PoolTimedOut, Protocol, Tls};
        if matches!(&error, Io(cause) if cause.kind() == OUT_OF_TIME) {
            tracing::warn!(%error, "stopping a read");
            return Code::Unavailable.because(phrase!("service.took_too_long")).retry_after(10);
        }
        let refusal = error.as_database_error().and_then(|error| error.try_downcast_ref::<PgDatabaseError>());
        if let Some(known) = refusal.and_then(|refusal| from_constraint(refusal.constraint()?, refusal.detail())) {
            return known;
        }
        if refusal.is_some_and(|refusal| [LOCK_NOT_AVAILABLE, DEADLOCK].contains(&refusal.code())) {
            return waiting::busy();
        }
        let is_passing = match refusal.map(|refusal| refusal.code().get(..2).unwrap_or_default()) {
            Some("22") => return Code::ValidationFailed.because(phrase!("stored.value_out_of_range")),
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
        "users_email_unique" => EmailTaken.because(phrase!("sign_up.email_taken")).on("email"),
        "users_external_id_unique" => NameTaken.because(phrase!("vouched.external_id_taken")),
        "users_known_once" => NameTaken.because(phrase!("vouched.is_imported")),
        "users_vouched_without_password" | "users_vouched_or_imported" | "users_vouching_is_fixed" => {
            Forbidden.because(phrase!("vouched.kind_is_fixed"))
        }
        "organizations_external_id_unique" => {
            NameTaken.because(phrase!("organization.external_id_taken")).on("externalId")
        }
        name if name.ends_with("application_id_fkey") => not_found!("application"),
        "refresh_tokens_one_live" | "refresh_tokens_one_previous" => {
            Forbidden.because(phrase!("oauth.one_refresh_token"))
        }
        "identities_unique" => NameTaken.because(phrase!("sign_in.already_connected")),
        "domains_claimed_once" => NameTaken.because(phrase!("domain.already_added")).on("name"),
        "domains_verified_once" => DomainTaken.because(phrase!("domain.verified_by_another")),
        "sso_connections_one_of_each" => VersionConflict.because(phrase!("single_sign_on.provider_just_changed")),
        "sso_identities_one_each" => NameTaken.because(phrase!("single_sign_on.account_already_connected")),
        "sso_identities_domain_exists" | "sso_proofs_domain_exists" | "sso_proofs_identity_exists" => {
            Unauthenticated.because(phrase!("single_sign_on.just_changed"))
        }
        "directory_users_name_unique" => MemberExists.because(phrase!("directory.user_name_taken")),
        "directory_users_one_for_a_member" => MemberExists.because(phrase!("directory.member_taken")),
        "directory_requests_one_wrong_token" => Error::unauthenticated(),
        "reviews_one_at_a_time" => WrongReviewStage.because(phrase!("review.one_is_open")),
        "reviews_are_evidence" => WrongReviewStage.because(phrase!("review.is_signed_off")),
        "members_email_unique" => MemberExists.because(phrase!("member.email_taken")).on("email"),
        "members_user_unique" => MemberExists.because(phrase!("member.account_taken")).on("user"),
        "members_external_id_unique" => MemberExists.because(phrase!("member.external_id_taken")).on("externalId"),
        "members_schedule_in_order" => Error::invalid("accessEndsAt", phrase!("member.ends_before_start")),
        "roles_name_unique" | "platform_roles_name_unique" => {
            RoleNameTaken.because(phrase!("role.name_taken")).on("name")
        }
        "roles_key_unique" => RoleNameTaken.because(phrase!("role.key_taken")),
        "roles_adopted_once" | "roles_platform_role_adopted_once" => {
            Error::invalid("role", phrase!("role.already_adopted"))
        }
        "groups_name_unique" | "legends_name_unique" | "security_types_name_unique" => {
            NameTaken.because(phrase!("stored.name_taken")).on("name")
        }
        "names_are_visible" => Error::invalid("name", phrase!("stored.name_invisible")),
        "templates_type_unique" => NameTaken.because(phrase!("stored.name_taken")).on("type"),
        "security_types_legend_exists" => Error::invalid("legendId", phrase!("capital.no_such_legend")),
        "holdings_member_exists" => Error::invalid("memberId", phrase!("member.no_such_member")),
        "holdings_security_type_exists" => Error::invalid("securityTypeId", phrase!("capital.no_such_security_type")),
        "security_types_within_authorized" => AuthorizedUnitsExceeded.because(phrase!("capital.exceeds_authorized")),
        "member_limits_plan_exists" => Error::invalid("plan", phrase!("plan.no_such_plan")),
        "members_within_seat_limit" => {
            let (used, limit) = detail?.split_once('/')?;
            seat_limit_error(used.parse().ok()?, limit.parse().ok()?)
        }
        "organizations_keep_an_owner" => LastOwner.because(phrase!("ownership.last_owner")),
        "users_within_membership_limit" => MembershipLimitReached.because(phrase!("member.too_many_memberships")),
        "members_access_needs_account" => WrongMemberStatus.because(phrase!("member.needs_an_account")),
        "invitations_one_live" | "invitations_live_is_latest" => {
            InvitationPending.because(phrase!("invitation.member_has_one"))
        }
        "invitations_spent_once" => NotFound.because(phrase!("invitation.already_spent")),
        "invitations_invited_user_id_fkey" => Error::invalid("user", phrase!("member.account_just_deleted")),
        "roles_owner_is_fixed" | "roles_one_owner" => RoleReadOnly.because(phrase!("role.owner_is_fixed")),
        "roles_adopt_only_shared" => Error::invalid("role", phrase!("role.not_shared")),
        "resources_form_no_circle" => Error::invalid("parent", phrase!("resource.circle", resource = detail?)),
        "resources_within_depth" => Error::invalid("parent", phrase!("resource.too_deep", resource = detail?)),
        "resources_parent_fits" | "resources_parent_exists" => Error::invalid("parent", phrase!("resource.bad_parent")),
        "resources_id_unique" | "resources_identity_is_fixed" => NameTaken.because(phrase!("resource.id_is_fixed")),
        "grants_unique" => NameTaken.because(phrase!("grant.exists")),
        "grants_have_one_grantee" => Error::invalid("member", phrase!("grant.one_grantee")),
        "grants_never_give_owner" => Error::invalid("role", phrase!("grant.never_owner")),
        "owners_are_no_guests" => Error::invalid("isGuest", phrase!("ownership.never_a_guest")),
        "audit_entries_are_permanent" => Forbidden.because(phrase!("stored.audit_is_fixed")),
        "contents_are_immutable" => Forbidden.because(phrase!("stored.content_is_fixed")),
        "counts_are_derived" => Forbidden.because(phrase!("stored.count_is_derived")),
        "member_counts_are_derived" => Forbidden.because(phrase!("stored.member_counts_are_derived")),
        "security_types_issued_units_are_derived" => Forbidden.because(phrase!("stored.issued_units_are_derived")),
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
