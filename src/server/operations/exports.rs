//! The members, their permissions and the trail, as CSV.

use crate::server::foundation::sheet::{Sheet, text};
use crate::server::prelude::*;
use crate::server::records::{audit, catalogue::Catalogue, explanations, groups, members::search, roles::RoleBook};

/// The last columns of the member export, which an import cannot set.
pub(super) const HISTORY_HEADERS: [&str; 4] = ["Invited", "Joined", "Last active", "Groups"];

/// Imports back unchanged.
pub async fn members(caller: &Caller, organization: Uuid) -> Result<Download> {
    let _turn = caller.turn_for_long_read(organization).await?;
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    let book = RoleBook::load(&mut db, organization).await?;
    let headers = ["Full name", "Email", "Phone", "Title", "Date of birth", "Type", "Roles", "External ID", "Status"];
    let mut sheet =
        Sheet::new(headers.into_iter().chain(Address::PARTS.map(|(_, label)| label)).chain(HISTORY_HEADERS))?;
    let mut groups_of: BTreeMap<Uuid, Vec<String>> = BTreeMap::new();
    for group in groups::load_some(&mut db, organization, None).await? {
        group.members.iter().for_each(|member| groups_of.entry(*member).or_default().push(group.name.clone()));
    }
    for member in search::load_all(&mut db, organization).await? {
        let born = member.date_of_birth.map(|date| date.to_string());
        let (roles, address) = (book.names(&member.roles).join("; "), member.address.unwrap_or_default());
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
        let groups = groups_of.get(&member.id).map(|names| names.join("; "));
        sheet.row(cells.into_iter().chain(address.parts().into_iter().chain(&days).chain([&groups]).map(text)))?;
    }
    sheet.finish("members.csv")
}

/// One row for each permission that someone holds now.
pub async fn permission_holders(caller: &Caller, organization: Uuid) -> Result<Download> {
    let _turn = caller.turn_for_long_read(organization).await?;
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    let catalogue = Catalogue::load(&mut db, organization).await?;
    let sources = explanations::sources(&mut db, organization, None).await?;
    let holders = query!(
        r#"SELECT m.id, m.full_name, m.email, a.permissions AS "permissions!"
           FROM member_access a
           JOIN members m ON m.organization_id = $1 AND m.id = a.member_id
           WHERE a.organization_id = $1 AND a.has_access AND NOT a.lacks_second_factor
           ORDER BY m.sort_name, m.id"#,
        organization
    );
    let mut sheet = Sheet::new(["Member", "Email", "Permission", "Description", "Through"])?;
    for holder in holders.fetch_all(&mut *db).await? {
        for permission in catalogue.0.iter().filter(|permission| holder.permissions.contains(&permission.name)) {
            let through = sources
                .get(&(holder.id, permission.name.clone()))
                .map(|sources| column(sources, Source::in_words).join("; "));
            sheet.row([
                &holder.full_name,
                text(&holder.email),
                &permission.name,
                &permission.description,
                text(&through),
            ])?;
        }
    }
    sheet.finish("permissions.csv")
}

/// What the caller may read of the trail, newest first. A reader of the whole trail also gets its head, as the first
/// row.
pub async fn audit_trail(caller: &Caller, organization: Uuid, filter: AuditFilter) -> Result<Download> {
    const BATCH: i64 = 5_000;
    let _turn = caller.turn_for_long_read(organization).await?;
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    let scope = audit::admit_reader(&access)?;
    let mut sheet = Sheet::new([
        "Position",
        "Time",
        "Action",
        "Actor",
        "Target",
        "Description",
        "Before",
        "After",
        "Address",
        "User agent",
        "Hash",
    ])?;
    let head = audit::load_head(&mut db, organization).await?;
    if audit::reads_all(&access) {
        sheet.row([&head.length.to_string(), "", "", "", "", "Head of the chain", "", "", "", "", &head.hash])?;
    }
    let mut before = head.length + 1;
    loop {
        let entries = scope.entries(&mut db, &filter, Some(before), 0, BATCH).await?;
        let Some(last) = entries.last() else { return sheet.finish("activity.csv") };
        before = last.position;
        for entry in entries {
            let [old, new] = [&entry.before, &entry.after].map(|state| state.as_ref().map(Value::to_string));
            let (position, time) =
                (entry.position.to_string(), entry.at.to_rfc3339_opts(chrono::SecondsFormat::Secs, true));
            let (actor, target, sentence) = (&entry.actor.name, &entry.target.name, entry.sentence());
            sheet.row([
                &position,
                &time,
                &entry.action,
                actor,
                target,
                &sentence,
                text(&old),
                text(&new),
                text(&entry.ip_address),
                text(&entry.user_agent),
                &entry.hash,
            ])?;
        }
    }
}
