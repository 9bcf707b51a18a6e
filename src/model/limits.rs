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
