//! Every size that Muster refuses to go past.

pub const NAME: usize = 200;
pub const EMAIL: usize = 254;
pub const PARAGRAPH: usize = 2_000;
pub const IDEMPOTENCY_KEY: usize = 255;
pub const URL: usize = 2_000;
pub const PASSWORD: std::ops::RangeInclusive<usize> = 8..=256;

pub const MIB: usize = 1024 * 1024;
pub const BODY_BYTES: usize = MIB;
pub const LOGO_BYTES: usize = 2 * MIB;
pub const DOCUMENT_BYTES: usize = 25 * MIB;
pub const IMPORT_BYTES: usize = 10 * MIB;
/// A workbook is a zip file, so a small upload can hide a very large one.
pub const UNPACKED_WORKBOOK_BYTES: usize = 50 * MIB;
pub const IMPORT_ROWS: usize = 20_000;
pub const IMPORT_COLUMNS: usize = 100;

pub const IDS_PER_CALL: usize = 1_000;
/// Of each text in an AuthZEN batch's defaults, which every one of its evaluations repeats.
pub const AUTHZEN_DEFAULT: usize = 1_000;
/// Of a SCIM filter or path.
pub const SCIM_EXPRESSION: usize = 10_000;
/// Okta sends a whole group at once.
pub const SCIM_GROUP_BYTES: usize = 4 * MIB;
pub const SCIM_CHANGES: usize = 1_000;
/// A PATCH's changes, each times the length of the list that it goes through.
pub const SCIM_COMPARISONS: usize = 2_000_000;
/// Of those who gain or lose one permission.
pub const IMPACT_NAMES: u32 = 1_000;
/// Of the objects and lists in a JSON body, each of which takes far more memory than its text.
pub const JSON_PARTS: usize = 20_000;
pub const SCIM_GROUP_PARTS: usize = 100_000;
pub const SCIM_USER_BYTES: usize = 64 * 1024;
/// A search's comparisons, each times the values that it meets.
pub const SCIM_SEARCH_COMPARISONS: usize = 100_000_000;
pub const QUERY_PARAMETERS: usize = 200;
/// Over all of an import's rows.
pub const IMPORT_ROLES: usize = 200_000;
/// Of the members that one page of groups lists.
pub const GROUP_PAGE_MEMBERS: i64 = 500_000;
/// Of the roles and groups that an explanation names for one permission.
pub const SOURCES: usize = 100;
/// Of the ways in which roles are held, directly or through a group: by one member, and by all in a review.
pub const REVIEWED_HOLDINGS_EACH: i64 = 2_000;
pub const REVIEWED_HOLDINGS: i64 = 5_000_000;
/// One decision's members times its roles.
pub const DECIDED_ROLES: usize = 50_000;
pub const DECISIONS_PER_MEMBER: usize = 20;
pub const DOCUMENT_VERSIONS: i64 = 10_000;
/// And as many security types.
pub const LEGENDS: i64 = 1_000;
/// Of one member.
pub const HOLDINGS: i64 = 10_000;
/// Of one account, by each way in.
pub const SESSIONS: i64 = 1_000;
/// Of one page of allowed resources or members.
pub const RUN: u32 = 1_000;
/// Of a member's own grants, and of their groups' and everyone's, that a review's item lists.
pub const REVIEWED_OWN_GRANTS: i64 = 100;
pub const REVIEWED_SHARED_GRANTS: i64 = 10;
/// A group's members times its grants, up to which the permissions export has a row for each member.
pub const EXPORTED_GRANT_PAIRS: i64 = 10_000;
pub const GRANTS_PER_INVITATION: usize = 100;
pub const ROLES: usize = 500;
pub const GROUPS: usize = 500;
pub const DOMAINS: usize = 100;
pub const DIRECTORIES: usize = 10;
pub const TOKENS_PER_MEMBER: usize = 100;
pub const NETWORKS_PER_MEMBER: usize = 100;
pub const MEMBERSHIPS: usize = 20;

pub const RECENT_SIGN_IN_MINUTES: i32 = 10;
pub const PORTAL_LINK_MINUTES: i32 = 5;
pub const SINGLE_SIGN_ON_HOURS: i32 = 24;
pub const INVITATION_DAYS: i32 = 7;
pub const RESTORE_DAYS: i32 = 30;
pub const INACTIVE_DAYS: i32 = 90;
