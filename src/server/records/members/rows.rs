//! Reading a member whole.

use crate::server::prelude::*;
use sqlx::QueryBuilder;
use sqlx::types::Json;

/// Everything about the members that the subquery `m` picks: one statement, however many they are. `$1` is their
/// organization, and what nobody there has is not looked up for each. `ORDER BY` keeps that question on an index, where
/// `EXISTS` would scan a table that another organization fills.
pub(super) const SELECT_MEMBERS_FROM: &str = "
    SELECT m.id, m.organization_id, m.full_name, m.email::text, m.phone, m.title, m.date_of_birth, m.is_individual,
           m.user_id, m.external_id, m.status, m.access_starts_at, m.access_ends_at, m.allowed_networks,
           m.invited_by, m.invited_at, m.accepted_at, m.removed_at, m.removed_by, m.last_active_at, m.version,
           m.is_guest, m.created_at, m.updated_at, m.sort_key::text AS sort_text,
           why_blocked(
               m.status, m.access_starts_at, m.access_ends_at, m.user_id,
               (SELECT require_second_factor FROM organizations WHERE id = $1)
           ) AS blocked_by,
           CASE WHEN (SELECT true FROM directories WHERE organization_id = $1 ORDER BY id LIMIT 1) THEN (
               SELECT (directory_id, is_active, awaits_proof)
               FROM directory_users d
               WHERE d.organization_id = m.organization_id AND d.member_id = m.id
           ) END AS directory_user,
           CASE WHEN (
               SELECT member_id IS NOT NULL FROM addresses WHERE organization_id = $1 ORDER BY member_id LIMIT 1
           ) THEN (
               SELECT as_typed
               FROM addresses a
               WHERE a.organization_id = m.organization_id AND a.member_id = m.id
           ) END AS address,
           ARRAY(
               SELECT (role_id, expires_at, coalesce(expires_at <= statement_timestamp(), false))
               FROM members_roles a
               WHERE a.organization_id = m.organization_id AND a.member_id = m.id
           ) AS assignments,
           CASE WHEN (
               SELECT true FROM member_overrides WHERE organization_id = $1 ORDER BY member_id LIMIT 1
           ) THEN ARRAY(
               SELECT (permission, allowed)
               FROM member_overrides v
               WHERE v.organization_id = m.organization_id AND v.member_id = m.id
           ) END AS overrides,
           CASE WHEN m.invited_at IS NOT NULL THEN (
               SELECT (i.status, i.expires_at, i.used_at, mail.delivery, mail.reason,
                       CASE WHEN is_live(i.status) THEN NOT sender_can_grant(i) ELSE false END)
               FROM invitations i
               JOIN mails mail ON mail.invitation_id = i.id
               WHERE i.organization_id = m.organization_id AND i.member_id = m.id AND i.is_latest
           ) END AS invitation
    FROM (";

#[derive(sqlx::FromRow)]
pub(super) struct MemberRow {
    pub id: Uuid,
    organization_id: Uuid,
    full_name: String,
    email: Option<String>,
    phone: Option<String>,
    title: Option<String>,
    date_of_birth: Option<Date>,
    is_individual: bool,
    is_guest: bool,
    user_id: Option<Uuid>,
    external_id: Option<String>,
    /// Its directory, whether it is active, and whether it awaits proof.
    directory_user: Option<(Uuid, bool, bool)>,
    status: MemberStatus,
    blocked_by: Option<Block>,
    access_starts_at: Option<Time>,
    access_ends_at: Option<Time>,
    allowed_networks: Vec<String>,
    invited_by: Option<Uuid>,
    invited_at: Option<Time>,
    accepted_at: Option<Time>,
    removed_at: Option<Time>,
    removed_by: Option<Uuid>,
    last_active_at: Option<Time>,
    created_at: Time,
    updated_at: Time,
    version: i32,
    /// Their place in the order that was asked for.
    pub sort_text: String,
    address: Option<Json<Address>>,
    /// Each role, its end, and whether that has passed.
    assignments: Vec<(Uuid, Option<Time>, bool)>,
    overrides: Option<Vec<(String, bool)>>,
    invitation: Option<InvitationColumns>,
}

type InvitationColumns = (i16, Time, Option<Time>, Delivery, Option<String>, bool);

impl From<MemberRow> for Member {
    fn from(row: MemberRow) -> Self {
        let (ended, held): (Vec<_>, Vec<_>) = row.assignments.into_iter().partition(|(.., has_ended)| *has_ended);
        let invitation =
            row.invitation.map(|(status, expires_at, used_at, delivery, delivery_reason, needs_resending)| {
                let status = InvitationStatus::from_stored(status, expires_at <= chrono::Utc::now());
                Invitation { status, delivery, delivery_reason, expires_at, used_at, needs_resending }
            });
        Self {
            id: row.id,
            organization_id: row.organization_id,
            full_name: row.full_name,
            email: row.email,
            phone: row.phone,
            title: row.title,
            date_of_birth: row.date_of_birth,
            address: row.address.map(|address| address.0),
            is_individual: row.is_individual,
            is_guest: row.is_guest,
            user_id: row.user_id,
            external_id: row.external_id,
            directory_id: row.directory_user.and_then(|(id, _, awaits_proof)| (!awaits_proof).then_some(id)),
            is_deactivated_in_directory: row.directory_user.is_some_and(|(_, is_active, _)| !is_active),
            roles: distinct(held.iter().map(|(role, ..)| *role)),
            role_expiries: held.iter().filter_map(|(role, end, _)| Some((*role, (*end)?))).collect(),
            overrides: row.overrides.into_iter().flatten().collect(),
            status: row.status,
            blocked_by: row.blocked_by,
            access_starts_at: row.access_starts_at,
            access_ends_at: row.access_ends_at,
            allowed_networks: row.allowed_networks,
            invitation,
            invited_by: row.invited_by,
            invited_at: row.invited_at,
            accepted_at: row.accepted_at,
            removed_at: row.removed_at,
            removed_by: row.removed_by,
            last_active_at: row.last_active_at,
            created_at: row.created_at,
            updated_at: row.updated_at,
            // A role's end is a change too: a form that was opened before it must not bring the role back.
            version: row.version + ended.len() as i32,
            invite_url: None,
            note: None,
            withheld: Vec::new(),
        }
    }
}

pub async fn load(db: &mut Db, organization: Uuid, member: Uuid) -> Result<Member> {
    let mut statement = QueryBuilder::new(SELECT_MEMBERS_FROM);
    statement.push("SELECT *, '' AS sort_key FROM members WHERE organization_id = ").push_bind(organization);
    statement.push(" AND id = ").push_bind(member).push(") m");
    let found: Option<MemberRow> = statement.build_query_as().fetch_optional(db).await?;
    found.map(Member::from).ok_or_else(|| not_found!("member"))
}

pub async fn load_several(db: &mut Db, organization: Uuid, members: &[Uuid]) -> Result<Vec<Member>> {
    let mut statement = QueryBuilder::new(SELECT_MEMBERS_FROM);
    statement.push("SELECT *, '' AS sort_key FROM members WHERE organization_id = ").push_bind(organization);
    statement.push(" AND id = ANY (").push_bind(members).push(")) m");
    let found: Vec<MemberRow> = statement.build_query_as().fetch_all(db).await?;
    Ok(found.into_iter().map(Member::from).collect())
}

pub async fn commit_and_load(access: &Access, mut change: Change, member: Uuid, sent: &Sent) -> Result<Member> {
    let organization = change.organization();
    let member = load(change.db(), organization, member).await?;
    change.commit().await?;
    Ok(access.reply(member, sent))
}

pub async fn of_user(db: &mut Db, organization: Uuid, user: Uuid) -> Result<Uuid> {
    let member = query_scalar!(
        "SELECT id FROM members WHERE organization_id = $1 AND user_id = $2 AND status <> 'removed'",
        organization,
        user
    );
    member.fetch_optional(db).await?.ok_or_else(|| not_found!("member"))
}

pub async fn load_figures(db: &mut Db, organization: Uuid) -> Result<TeamFigures> {
    Ok(query_as!(
        TeamFigures,
        r#"SELECT listed + pending + active + suspended AS "total!", active, pending, listed, suspended,
                  (
                      SELECT count(*)::int
                      FROM members
                      WHERE organization_id = $1 AND status = 'active'
                        AND is_outside_schedule(access_starts_at, access_ends_at)
                  ) AS "outside_schedule!"
           FROM member_counts
           WHERE organization_id = $1"#,
        organization
    )
    .fetch_one(db)
    .await?)
}

pub async fn is_last_owner(db: &mut Db, organization: Uuid, member: Uuid) -> Result<bool> {
    let owners = query_scalar!(
        r#"SELECT member_id AS "id!" FROM lasting_owners WHERE organization_id = $1 LIMIT 2"#,
        organization
    );
    Ok(owners.fetch_all(db).await? == [member])
}
