//! Reading members. Filters and sorts vary, so these statements are built at run time.

use crate::server::organizations;
use crate::server::prelude::*;
use base64::prelude::*;
use sqlx::postgres::PgRow;
use sqlx::types::Json;
use sqlx::{Postgres, QueryBuilder, Row};

/// Everything about the members that the subquery `m` picks: one statement, however many they are.
const DETAILS: &str = "
    SELECT m.id, m.organization_id, m.full_name, m.email::text, m.phone, m.title, m.date_of_birth,
           (SELECT as_typed FROM addresses a WHERE a.organization_id = m.organization_id AND a.member_id = m.id),
           m.is_individual, m.user_id, m.external_id,
           ARRAY(SELECT (role_id, expires_at, coalesce(expires_at <= statement_timestamp(), false))
                 FROM members_roles a WHERE a.organization_id = m.organization_id AND a.member_id = m.id),
           ARRAY(SELECT (permission, allowed) FROM member_overrides v WHERE v.organization_id = m.organization_id AND v.member_id = m.id),
           m.status, m.access_starts_at, m.access_ends_at, m.allowed_networks,
           CASE WHEN m.invited_at IS NOT NULL THEN (
               SELECT (i.status, i.expires_at, mail.delivery, mail.reason, CASE WHEN i.status <= 2 THEN NOT sender_can_grant(i) ELSE false END)
               FROM invitations i JOIN mails mail ON mail.invitation_id = i.id
               WHERE i.organization_id = m.organization_id AND i.member_id = m.id AND i.is_latest) END,
           m.invited_by, m.invited_at, m.accepted_at, m.removed_at, m.removed_by, m.last_active_at, m.version, m.sort_key::text
    FROM (";

/// A member, and their place in the order that was asked for.
struct Listed(Member, String);

impl sqlx::FromRow<'_, PgRow> for Listed {
    fn from_row(row: &PgRow) -> Result<Self, sqlx::Error> {
        let assignments: Vec<(Uuid, Option<Time>, bool)> = row.try_get(11)?;
        let (ended, assignments): (Vec<_>, Vec<_>) = assignments.into_iter().partition(|(.., has_ended)| *has_ended);
        let invitation: Option<(i16, Time, Delivery, Option<String>, bool)> = row.try_get(17)?;
        let member = Member {
            id: row.try_get(0)?,
            organization_id: row.try_get(1)?,
            full_name: row.try_get(2)?,
            email: row.try_get(3)?,
            phone: row.try_get(4)?,
            title: row.try_get(5)?,
            date_of_birth: row.try_get(6)?,
            address: row.try_get::<Option<Json<Address>>, _>(7)?.map(|address| address.0),
            is_individual: row.try_get(8)?,
            user_id: row.try_get(9)?,
            external_id: row.try_get(10)?,
            roles: distinct(assignments.iter().map(|(role, ..)| *role)),
            role_expiries: assignments.iter().filter_map(|(role, end, _)| Some((*role, (*end)?))).collect(),
            overrides: row.try_get::<Vec<(String, bool)>, _>(12)?.into_iter().collect(),
            status: row.try_get(13)?,
            access_starts_at: row.try_get(14)?,
            access_ends_at: row.try_get(15)?,
            allowed_networks: row.try_get(16)?,
            invitation: invitation.map(|(status, expires_at, delivery, delivery_reason, needs_resending)| Invitation {
                status: InvitationStatus::from_stored(status, expires_at <= chrono::Utc::now()),
                delivery,
                delivery_reason,
                expires_at,
                needs_resending,
            }),
            invited_by: row.try_get(18)?,
            invited_at: row.try_get(19)?,
            accepted_at: row.try_get(20)?,
            removed_at: row.try_get(21)?,
            removed_by: row.try_get(22)?,
            last_active_at: row.try_get(23)?,
            // A role's end is a change too: a form that was opened before it must not bring the role back.
            version: row.try_get::<i32, _>(24)? + ended.len() as i32,
            invite_url: None,
            withheld: Vec::new(),
        };
        Ok(Self(member, row.try_get(25)?))
    }
}

pub(in crate::server) async fn load(db: &mut PgConnection, organization: Uuid, member: Uuid) -> Result<Member> {
    let mut statement = QueryBuilder::new(DETAILS);
    statement.push("SELECT *, '' AS sort_key FROM members WHERE organization_id = ").push_bind(organization);
    statement.push(" AND id = ").push_bind(member).push(") m");
    let found: Option<Listed> = statement.build_query_as().fetch_optional(db).await?;
    found.map(|listed| listed.0).ok_or_else(|| Error::not_found("member"))
}

pub(in crate::server) async fn of_user(db: &mut PgConnection, organization: Uuid, user: Uuid) -> Result<Uuid> {
    let member = query_scalar!(
        "SELECT id FROM members WHERE organization_id = $1 AND user_id = $2 AND status <> 'removed'",
        organization,
        user
    );
    member.fetch_optional(db).await?.ok_or_else(|| Error::not_found("member"))
}

pub async fn get(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    load(&mut db, organization, access.require_about(member, VIEW_SELF, VIEW_MEMBERS)?).await
}

/// The last row of a page: its id, and its sort key as text.
struct Cursor(Uuid, String);

impl Cursor {
    fn after(Listed(member, key): &Listed) -> String {
        BASE64_URL_SAFE_NO_PAD.encode([member.id.as_bytes(), key.as_bytes()].concat())
    }
}

impl std::str::FromStr for Cursor {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(text)?;
        let (id, key) = bytes.split_first_chunk().ok_or("too short")?;
        Ok(Self(Uuid::from_bytes(*id), String::from_utf8(key.to_vec())?))
    }
}

struct Order {
    key: &'static str,
    key_type: &'static str,
    is_reversed: bool,
}

impl Order {
    fn parse(sort: Option<&str>) -> Result<Self> {
        let sort = sort.filter(|sort| !sort.is_empty()).unwrap_or("fullName");
        let (key, key_type) = match sort.strip_prefix('-').unwrap_or(sort) {
            "fullName" | "name" => ("sort_name", "text"),
            "email" => ("coalesce(lower(email::text), '')", "text"),
            "createdAt" => ("id", "uuid"),
            "lastActiveAt" => ("coalesce(last_active_at, 'epoch')", "timestamptz"),
            _ => {
                return Err(Error::invalid(
                    "sort",
                    "Sort by fullName, email, createdAt or lastActiveAt, with a leading - to reverse it.",
                ));
            }
        };
        Ok(Self { key, key_type, is_reversed: sort.starts_with('-') })
    }
}

fn search_text(filter: &MemberFilter) -> Option<&str> {
    filter.q.as_deref().map(str::trim).filter(|text| !text.is_empty())
}

fn push_filter(statement: &mut QueryBuilder<Postgres>, organization: Uuid, filter: &MemberFilter) {
    statement.push(" FROM members m WHERE organization_id = ").push_bind(organization);
    match filter.status {
        Some(status) => statement.push(format_args!(" AND status = '{}'", status.name())),
        None => statement.push(" AND status <> 'removed'"),
    };
    if let Some(role) = filter.role {
        statement
            .push(" AND id IN (SELECT member_id FROM current_assignments a WHERE a.organization_id = $1 AND role_id = ")
            .push_bind(role)
            .push(")");
    }
    if let Some(group) = filter.group {
        statement
            .push(" AND id IN (SELECT member_id FROM groups_members g WHERE g.organization_id = $1 AND group_id = ")
            .push_bind(group)
            .push(")");
    }
    // Each word on its own, so that "lee ann" finds Ann Lee.
    for word in search_text(filter).unwrap_or_default().split_whitespace().take(10) {
        statement.push(" AND search_text LIKE like_anywhere(fold(").push_bind(word).push("))");
    }
}

/// How selective these are differs from call to call, so their plan must not be kept.
fn is_narrowed(filter: &MemberFilter) -> bool {
    filter.role.is_some() || filter.group.is_some() || search_text(filter).is_some()
}

async fn select(
    db: &mut PgConnection,
    organization: Uuid,
    filter: &MemberFilter,
    after: Option<&Cursor>,
    offset: i64,
    limit: i64,
) -> Result<Vec<Listed>> {
    let Order { key, key_type, is_reversed } = Order::parse(filter.sort.as_deref())?;
    let (direction, beyond) = if is_reversed { ("DESC", "<") } else { ("ASC", ">") };
    let mut statement = QueryBuilder::new(DETAILS);
    statement.push(format_args!("SELECT *, {key} AS sort_key"));
    push_filter(&mut statement, organization, filter);
    if let Some(Cursor(id, last_key)) = after {
        statement
            .push(format_args!(" AND ({key}, id) {beyond} ("))
            .push_bind(last_key)
            .push(format_args!("::{key_type}, "))
            .push_bind(id)
            .push(")");
    }
    // A bound LIMIT would make Postgres plan the statement anew at each call.
    statement.push(format_args!(" ORDER BY sort_key {direction}, id {direction} LIMIT {limit}"));
    if offset > 0 {
        statement.push(" OFFSET ").push_bind(offset);
    }
    statement.push(format_args!(") m ORDER BY m.sort_key {direction}, m.id {direction}"));
    Ok(statement.build_query_as().persistent(!is_narrowed(filter)).fetch_all(db).await?)
}

async fn count(db: &mut PgConnection, organization: Uuid, filter: &MemberFilter) -> Result<i64> {
    if is_narrowed(filter) || filter.status == Some(MemberStatus::Removed) {
        let mut statement = QueryBuilder::new("SELECT count(*)");
        push_filter(&mut statement, organization, filter);
        return Ok(statement.build_query_scalar().persistent(false).fetch_one(db).await?);
    }
    let team = load_figures(db, organization).await?;
    Ok(i64::from(match filter.status {
        Some(MemberStatus::Listed) => team.listed,
        Some(MemberStatus::Pending) => team.pending,
        Some(MemberStatus::Active) => team.active,
        Some(MemberStatus::Suspended) => team.suspended,
        Some(MemberStatus::Removed) | None => team.total,
    }))
}

pub async fn list(caller: &Caller, organization: Uuid, filter: MemberFilter, paging: Paging) -> Result<Page<Member>> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    Faults::check(|faults| faults.line("q", &mut filter.q.clone()))?;
    let window = paging.window()?;
    let rows = select(&mut db, organization, &filter, window.after.as_ref(), window.offset(), window.fetch()).await?;
    let is_everything = window.after.is_none() && window.offset() == 0 && (rows.len() as i64) < window.fetch();
    let total = if is_everything { rows.len() as i64 } else { count(&mut db, organization, &filter).await? };
    Ok(window.page(rows, total, Cursor::after).map(|listed| listed.0))
}

/// Every member that is not removed, by name.
pub async fn all(caller: &Caller, organization: Uuid) -> Result<Vec<Member>> {
    let _turn = caller.turn_for_long_read(organization).await?;
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    load_all(&mut db, organization).await
}

pub(in crate::server) async fn load_all(db: &mut PgConnection, organization: Uuid) -> Result<Vec<Member>> {
    let rows = select(db, organization, &MemberFilter::default(), None, 0, i64::MAX).await?;
    Ok(rows.into_iter().map(|listed| listed.0).collect())
}

/// A user's own member records, in every organization whose gate lets them in.
pub async fn of_account(caller: &Caller, user: Uuid) -> Result<Vec<Member>> {
    let account = caller.account().await?;
    if user != account.user.id {
        let shared = query!(
            "SELECT 1 AS one FROM memberships theirs JOIN member_access own USING (organization_id)
             WHERE theirs.user_id = $1 AND own.user_id = $2 AND own.has_access LIMIT 1",
            user,
            account.user.id
        );
        let is_colleague = shared.fetch_optional(account.db()).await?.is_some();
        return Err(if is_colleague {
            Code::Forbidden.because("Only that user can list their records.")
        } else {
            Error::not_found("user")
        });
    }
    let mut records = Vec::new();
    for membership in organizations::list(caller).await? {
        match caller.read(membership.id, Need::Membership).await {
            Ok((access, mut db)) => records.push(load(&mut db, access.organization, access.member).await?),
            Err(error) if error.code.status() < 500 => {}
            Err(error) => return Err(error),
        }
    }
    Ok(records)
}

pub async fn figures(caller: &Caller, organization: Uuid) -> Result<TeamFigures> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    load_figures(&mut db, organization).await
}

pub(in crate::server) async fn load_figures(db: &mut PgConnection, organization: Uuid) -> Result<TeamFigures> {
    Ok(query_as!(
        TeamFigures,
        r#"SELECT listed + pending + active + suspended AS "total!", active, pending, listed, suspended FROM member_counts WHERE organization_id = $1"#,
        organization
    )
    .fetch_one(db)
    .await?)
}
