//! The members and their permissions, as CSV.

use super::grant_export;
use crate::server::foundation::content::{
    sheet::{Sheet, text},
    spool::Spooled,
};
use crate::server::prelude::*;
use crate::server::records::{catalogue::Catalogue, explanations::Holdings, members::search::Walk, roles::RoleBook};

pub use super::audit::export::{spool_audit_trail, spool_audit_trail_in};

/// The columns that end the member export, by which an import knows such a file. The first releases had only four.
pub(super) const CLOSING_HEADERS: [&str; 9] = [
    "Invited",
    "Joined",
    "Last active",
    "Groups",
    "Blocked by",
    "Roles through groups",
    "Access ends",
    "Access ended",
    "Guest",
];

/// Imports back unchanged.
pub async fn spool_members(caller: &Caller, organization: Uuid) -> Result<Spooled> {
    spool_matching_members(caller, organization, MemberFilter::default()).await
}

/// Those whom the member list shows for `filter`, in its order.
pub async fn spool_matching_members(caller: &Caller, organization: Uuid, filter: MemberFilter) -> Result<Spooled> {
    let (mut export, spool) = caller.export(organization, VIEW_MEMBERS).await?;
    Faults::check(|faults| faults.line("q", &mut filter.q.clone()))?;
    let book = RoleBook::load(&mut export.db, organization).await?;
    let headers = ["Full name", "Email", "Phone", "Title", "Date of birth", "Type", "Roles", "External ID", "Status"];
    let mut sheet =
        Sheet::new(spool, headers.into_iter().chain(Address::PARTS.map(|(_, label)| label)).chain(CLOSING_HEADERS))?;
    let mut walk = Walk::through(filter);
    while let Some(members) = walk.next(&mut export.db, organization).await? {
        let mut groups = groups_of(&mut export.db, organization, &column(&members, |member| member.id)).await?;
        for member in members {
            add_member(&mut sheet, &book, groups.remove(&member.id).unwrap_or_default(), member)?;
        }
    }
    sheet.finish("members.csv")
}

#[derive(Default)]
struct Groups {
    names: String,
    roles: Vec<Uuid>,
}

async fn groups_of(db: &mut Db, organization: Uuid, members: &[Uuid]) -> Result<BTreeMap<Uuid, Groups>> {
    let found = query!(
        r#"SELECT p.member_id, string_agg(g.name, '; ' ORDER BY g.name COLLATE unicode_rules) AS "names!",
                  ARRAY(SELECT DISTINCT unnest(carried_roles($1, p.member_id)) ORDER BY 1) AS "roles!"
           FROM groups_members p
           JOIN groups g ON g.organization_id = $1 AND g.id = p.group_id
           WHERE p.organization_id = $1 AND p.member_id = ANY ($2)
           GROUP BY p.member_id"#,
        organization,
        members
    );
    let found = found.fetch_all(db).await?.into_iter();
    Ok(found.map(|row| (row.member_id, Groups { names: row.names, roles: row.roles })).collect())
}

fn add_member(sheet: &mut Sheet, book: &RoleBook, groups: Groups, member: Member) -> Result<()> {
    let born = member.date_of_birth.map(|date| date.to_string());
    let roles = book.names(&member.roles).join("; ");
    let address = member.address.unwrap_or_default();
    let kind = if member.is_individual { "individual" } else { "organization" };
    let cells = [
        &member.full_name,
        text(&member.email),
        text(&member.phone),
        text(&member.title),
        text(&born),
        kind,
        &roles,
        text(&member.external_id),
        member.status.name(),
    ];
    let days = [member.invited_at, member.accepted_at, member.last_active_at]
        .map(|time| time.map(|time| time.date_naive().to_string()));
    let ends_at = member.access_ends_at.map(|end| end.to_rfc3339_opts(chrono::SecondsFormat::Secs, true));
    let has_ended = member.access_ends_at.is_some_and(|end| end <= chrono::Utc::now());
    let access = [
        groups.names.as_str(),
        member.blocked_by.map_or("", Choice::name),
        &book.names(&groups.roles).join("; "),
        text(&ends_at),
        if has_ended { "yes" } else { "" },
        if member.is_guest { "yes" } else { "no" },
    ];
    sheet.row(cells.into_iter().chain(address.parts().into_iter().chain(&days).map(text)).chain(access))
}

/// One row for each permission that someone holds now: across the organization, and then on resources.
pub async fn spool_permission_holders(caller: &Caller, organization: Uuid) -> Result<Spooled> {
    let (mut export, spool) = caller.export(organization, VIEW_MEMBERS).await?;
    let db = &mut *export.db;
    let mut walk = Walk::default();
    let catalogue = Catalogue::load(db, organization).await?;
    let headers = ["Member", "Email", "Permission", "Description", "Through"];
    let resource_headers = grant_export::headers(db, organization).await?;
    let mut sheet = Sheet::new(spool, headers.iter().chain(resource_headers).copied())?;
    let at_once = Holdings::members_at_once(db, organization).await?;
    while let Some(members) = walk.next(db, organization).await? {
        for some in members.chunks(at_once) {
            add_holders(db, organization, &catalogue, some, resource_headers.len(), &mut sheet).await?;
        }
    }
    grant_export::add_grants(db, &export.access, &catalogue, &mut sheet).await?;
    sheet.finish("permissions.csv")
}

async fn add_holders(
    db: &mut Db,
    organization: Uuid,
    catalogue: &Catalogue,
    members: &[Member],
    empty_cells: usize,
    sheet: &mut Sheet,
) -> Result<()> {
    let held = held_now(db, organization, &column(members, |member| member.id)).await?;
    let holdings = Holdings::of(db, organization, &Vec::from_iter(held.keys().copied()), None).await?;
    for (member, held) in members.iter().filter_map(|member| Some((member, held.get(&member.id)?))) {
        let sources = holdings.sources_of(member.id);
        for permission in catalogue.0.iter().filter(|permission| held.contains(&permission.name)) {
            let through =
                sources.get(&permission.name).map(|all| Source::all_in_words(&all.named, all.more).join("; "));
            let email = text(&member.email);
            let cells = [&*member.full_name, email, &permission.name, &permission.description, text(&through)];
            sheet.row(cells.into_iter().chain(std::iter::repeat_n("", empty_cells)))?;
        }
        tokio::task::consume_budget().await;
    }
    Ok(())
}

async fn held_now(db: &mut Db, organization: Uuid, members: &[Uuid]) -> Result<BTreeMap<Uuid, Vec<String>>> {
    let held = query!(
        r#"SELECT member_id AS "id!", ARRAY(SELECT DISTINCT unnest(permissions)) AS "permissions!"
           FROM member_access
           WHERE organization_id = $1 AND member_id = ANY ($2) AND blocked_by IS NULL"#,
        organization,
        members
    );
    Ok(held.fetch_all(db).await?.into_iter().map(|member| (member.id, member.permissions)).collect())
}

/// This and the next two give the same files in memory.
pub async fn members(caller: &Caller, organization: Uuid) -> Result<Download> {
    spool_members(caller, organization).await?.read_whole()
}

pub async fn permission_holders(caller: &Caller, organization: Uuid) -> Result<Download> {
    spool_permission_holders(caller, organization).await?.read_whole()
}

pub async fn audit_trail(caller: &Caller, organization: Uuid, filter: AuditFilter) -> Result<Download> {
    spool_audit_trail(caller, organization, filter).await?.read_whole()
}
