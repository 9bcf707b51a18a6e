//! Writing every account and organization as an import reads them, from one snapshot.

use super::credentials;
use crate::server::prelude::*;
use crate::server::records::portable_accounts::{self, Portable};
use crate::server::records::{members, roles::RoleBook};
use std::io::Write;

/// So many accounts are loaded at a time, and so many members stand on one line.
const AT_ONCE: i64 = 1_000;

#[derive(Default, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Exported {
    pub accounts: u64,
    pub organizations: u64,
    pub memberships: u64,
    /// Invited, or only on record. The form has no place for them.
    pub members_without_account: i64,
}

/// What is written holds password hashes and second factors, so only the command line may ask for it.
pub async fn export(caller: &Caller, file: &mut impl Write) -> Result<Exported, Failure> {
    let staff = caller.operate()?;
    let mut db = staff.db().acquire().await?.into_snapshot().await?;
    let mut exported = Exported::default();
    let mut after = None;
    loop {
        let ids = query_scalar!(
            "SELECT id FROM users
             WHERE id > coalesce($1, '00000000-0000-0000-0000-000000000000'::uuid) AND NOT is_abandoned(id)
             ORDER BY id LIMIT $2",
            after as Option<Uuid>,
            AT_ONCE
        );
        let ids = ids.fetch_all(&mut *db).await?;
        let Some(last) = ids.last() else { break };
        after = Some(*last);
        for (account, _) in portable_accounts::load(&caller.app, &mut db, &ids).await?.into_values() {
            write_line(file, &row_of(account))?;
            exported.accounts += 1;
        }
    }
    let organizations = query_scalar!("SELECT id FROM organizations WHERE deleted_at IS NULL ORDER BY id");
    for organization in organizations.fetch_all(&mut *db).await? {
        write_organization(&mut db, organization, file, &mut exported).await?;
    }
    db.commit().await?;
    let mut change = staff.change().await?;
    change.record(Action::PlatformExported, Party::new("platform", None, "Muster"), Value::Null, json!(exported));
    change.commit().await?;
    Ok(exported)
}

fn write_line(file: &mut impl Write, row: &impl serde::Serialize) -> Result<(), Failure> {
    serde_json::to_writer(&mut *file, row)?;
    Ok(file.write_all(b"\n")?)
}

fn row_of(account: Portable) -> MovedAccount {
    let mut row = MovedAccount {
        external_id: account.external_id,
        email: account.user.email,
        full_name: Some(account.user.full_name),
        email_verified: Some(account.is_confirmed),
        language: account.language.map_or(Patch::Keep, Patch::Set),
        ..MovedAccount::default()
    };
    credentials::write_into(&mut row, account.password, account.second_factor);
    row
}

/// Owners come first, so that a large organization's first line can make it.
async fn write_organization(
    db: &mut Db,
    id: Uuid,
    file: &mut impl Write,
    exported: &mut Exported,
) -> Result<(), Failure> {
    let found = query!(
        r#"SELECT coalesce(o.external_id, o.id::text) AS "external_id!", o.name, o.preset, o.require_second_factor,
                  l.plan,
                  c.listed + c.pending AS "without_account!",
                  ARRAY(
                      SELECT m.id FROM members m
                      WHERE m.organization_id = $1 AND m.status IN ('active', 'suspended')
                      ORDER BY m.id IN (
                          SELECT member_id FROM members_roles WHERE organization_id = $1 AND role_id = o.owner_role_id
                      ) DESC, m.id
                  ) AS "members!"
           FROM organizations o
           JOIN member_limits l ON l.organization_id = o.id
           JOIN member_counts c ON c.organization_id = o.id
           WHERE o.id = $1"#,
        id
    );
    let found = found.fetch_one(&mut *db).await?;
    let book = RoleBook::load(db, id).await?;
    let role = |role: &Role| MovedRole {
        key: role.key.clone(),
        name: role.name.clone(),
        description: role.description.clone(),
        permissions: role.permissions.clone(),
    };
    let mut row = MovedOrganization {
        external_id: found.external_id,
        name: Some(found.name),
        preset: Some(found.preset),
        plan: Some(found.plan),
        require_second_factor: found.require_second_factor.then_some(true),
        roles: book.roles.iter().filter(|role| !role.is_system).map(role).collect(),
        members: Vec::new(),
    };
    for some in found.members.chunks(AT_ONCE as usize) {
        row.members = rows_of(db, id, &book, some).await?;
        write_line(file, &row)?;
        row = MovedOrganization { external_id: row.external_id, roles: row.roles, ..MovedOrganization::default() };
    }
    exported.organizations += 1;
    exported.memberships += found.members.len() as u64;
    exported.members_without_account += i64::from(found.without_account);
    Ok(())
}

/// The form has no groups, so a role that one carries is written as the member's own.
async fn rows_of(db: &mut Db, organization: Uuid, book: &RoleBook, ids: &[Uuid]) -> Result<Vec<Value>> {
    let ties = query!(
        r#"SELECT id, coalesce(external_id_of(user_id), user_id::text) AS "user!", carried_roles($1, id) AS "carried!"
           FROM members
           WHERE organization_id = $1 AND id = ANY ($2)"#,
        organization,
        ids
    );
    let mut ties = BTreeMap::from_iter(ties.fetch_all(&mut *db).await?.into_iter().map(|one| (one.id, one)));
    let row_of = |member: Member| {
        let ties = ties.remove(&member.id)?;
        let details = member.details();
        let ending = member.role_expiries.iter().filter(|(role, _)| !ties.carried.contains(role));
        let given = |time: Option<Time>| time.map_or(Patch::Keep, Patch::Set);
        Some(json!(MovedMember {
            role_expiries: ending.map(|(role, end)| (book.names(&[*role]).concat(), *end)).collect(),
            roles: Some(book.names(&distinct(member.roles.into_iter().chain(ties.carried)))),
            user: ties.user,
            overrides: Some(member.overrides).filter(|overrides| !overrides.is_empty()),
            is_suspended: member.status == MemberStatus::Suspended,
            is_guest: details.is_guest.then_some(true),
            access_starts_at: given(details.access_starts_at),
            access_ends_at: given(details.access_ends_at),
            allowed_networks: match details.allowed_networks {
                none if none.is_empty() => Patch::Keep,
                networks => Patch::Set(networks),
            },
        }))
    };
    Ok(members::load_several(db, organization, ids).await?.into_iter().filter_map(row_of).collect())
}
